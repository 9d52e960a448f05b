"""When a section or a support yields, under an effect that stands and one that comes and goes.

An effect is a moment or a reaction. It and its capacity are positive in the sense that is checked.
"""

from typing import Annotated, TypeAlias

import sympy as sp

from ribforge import Quantity, kernel

Capacity: TypeAlias = Annotated[sp.Expr, Quantity("the plastic capacity", None, (1, 1e6))]
Elastic: TypeAlias = Annotated[sp.Expr, Quantity("the share of it at first yield", "1", (0.1, 1))]
Standing: TypeAlias = Annotated[sp.Expr, Quantity("the effect that stands", None, (-1e6, 1e6))]
Live: TypeAlias = Annotated[sp.Expr, Quantity("a live effect, at a factor of 1", None, (-1e6, 1e6))]
Factor: TypeAlias = Annotated[sp.Expr, Quantity("the factor on the live load", "1", (0, 100))]

_factor, _standing = sp.symbols("factor standing", real=True, cls=sp.Dummy)


@kernel
def utilisation(
    capacity: Capacity, c: Elastic, standing: Standing, live: Live, factor: Factor
) -> sp.Expr:
    """The whole effect over that of first yield; or with c = 1, over the capacity."""
    return (standing + factor * live) / (c * capacity)


@kernel
def elastic_factor(capacity: Capacity, c: Elastic, dead: Standing, live: Live) -> sp.Expr:
    """The factor of first yield: 0 if the dead load is past it, and infinite if none reaches it."""
    (factor,) = sp.solve(utilisation(capacity, c, dead, live, _factor) - 1, _factor)
    return sp.Piecewise((0, dead > c * capacity), (factor, live > 0), (sp.oo, True))


@kernel
def alternating_factor(
    sagging: Capacity, hogging: Capacity, c: Elastic, least: Live, greatest: Live
) -> sp.Expr:
    """The factor beyond which it yields both ways, whatever residual effect stands in it."""
    yields = [
        utilisation(sagging, c, _standing, greatest, _factor) - 1,
        utilisation(hogging, c, -_standing, -least, _factor) - 1,
    ]
    factor = sp.factor(sp.solve(yields, [_factor, _standing])[_factor])
    return sp.Piecewise((factor, greatest > least), (sp.oo, True))
