"""A derivation of your own: a cantilever under a tip load, from its complementary energy.

    ribforge build examples/cantilever.py --out my_kernels
    python -c "from my_kernels import cantilever; print(cantilever.deflection(10, 3, 9000))"

The deflection is P L³ / (3 EI), here 0.01.
"""

from typing import Annotated

import sympy as sp

from ribforge import Quantity, kernel

Load = Annotated[sp.Expr, Quantity("the load at the tip", "force", (-1e6, 1e6))]
Span = Annotated[sp.Expr, Quantity("the span", "length", (0.1, 100))]
Rigidity = Annotated[sp.Expr, Quantity("the bending stiffness", "force*length^2", (1, 1e12))]


@kernel
def deflection(P: Load, L: Span, EI: Rigidity) -> Annotated[sp.Expr, Quantity("w", "length")]:
    """The deflection under the load, by Castigliano's theorem."""
    x = sp.Symbol("x")
    moment = P * (L - x)
    energy = sp.integrate(moment**2 / (2 * EI), (x, 0, L))
    return energy.diff(P)
