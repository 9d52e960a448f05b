"""The blocks of the ordinary theory of folded plates, after Poplewska and Wrzesniewski (1971).

Numbers in brackets are the paper's equations. Each plate is a beam in its own plane, and a
one-way slab across it. Vertical loads and the deflections δ are positive downwards; end moments
and rotations are anticlockwise.
"""

from functools import partial
from typing import Annotated, TypeAlias

import sympy as sp

from ribforge import Quantity, kernel
from ribforge.derivations._common import mean, second_moment, vector
from ribforge.derivations._folded import Direction, Modulus, Thickness, Width, plate_axes

Projection: TypeAlias = Annotated[
    sp.Expr, Quantity("the end's y less the start's", "length", (-1e2, 1e2))
]
Load: TypeAlias = Annotated[
    sp.Expr, Quantity("the plate's whole load per unit span", "force/length", (-1e6, 1e6))
]
Fraction: TypeAlias = Annotated[sp.Expr, Quantity("s/h", "1", (0, 1))]

xi = sp.Dummy("xi", real=True)  # s/h
_mean = partial(mean, fraction=xi)
LINEAR = sp.Matrix([1 - xi, xi])


# The plate system


@kernel
def fold_components(before: Direction, after: Direction) -> sp.Matrix:
    """Unit forces at a fold, resolved along the plates before and after it (2.1).

    The columns are a force along y and one downwards. The transpose gives the fold's motion from
    the plates' (2.34).
    """
    plates = sp.Matrix.hstack(before, after)
    return plates.adjugate() * sp.diag(1, -1) / plates.det()


@kernel
def plate_beam(h: Width, b: Thickness, E: Modulus) -> dict[str, sp.Matrix]:
    """A plate as a beam (2.12, 2.19, 2.37). The columns are P and each edge's N, over C_S."""
    P, start, end = causes = sp.symbols("P N_0 N_1", real=True, cls=sp.Dummy)
    moment, force = P + h / 2 * (start + end), end - start  # (2.10)
    curvature = moment / (E * b * second_moment(h))
    strain = sp.Matrix([force / (E * b * h) + curvature * s for s in (-h / 2, h / 2)])
    return {
        "strain": strain.jacobian(causes),
        "stress": E * strain.jacobian(causes),
        "deflection": sp.Matrix([curvature]).jacobian(causes),
    }


# The slab system


def _chord_shapes() -> sp.Matrix:
    """The unloaded strip's offset from its chord, over h, for a unit turn of each end."""
    weights, turns = sp.symbols("c:4", cls=sp.Dummy), sp.symbols("r:2", cls=sp.Dummy)
    cubic = sp.Poly(weights, xi).as_expr()
    conditions = [cubic.subs(xi, end) for end in (0, 1)]
    conditions += [cubic.diff(xi).subs(xi, end) - turns[end] for end in (0, 1)]
    return sp.Matrix([cubic.subs(sp.solve(conditions, weights))]).jacobian(turns).T


@kernel
def slab_strip(h: Width, a: Projection, b: Thickness, E: Modulus) -> dict[str, sp.Matrix]:
    """The blocks of K_θ, K_δ (3.2) and H (3.13) of a strip between two folds."""
    curvatures = _chord_shapes().diff(xi, 2) / h
    rotation = E * second_moment(b) * h * (curvatures * curvatures.T).applyfunc(_mean)
    deflections = sp.Matrix(sp.symbols("delta:2", cls=sp.Dummy))
    chord = (deflections[0] - deflections[1]) / a  # ψ, as the strip does not stretch
    turns = sp.Matrix([-chord, -chord]).jacobian(deflections)
    return {"rotation": rotation, "deflection": rotation * turns, "reaction": turns.T}


@kernel
def held_strip(a: Projection, load: Load) -> dict[str, sp.Array]:
    """Stage I: the moments that clamp a loaded strip, and the shares of a simply supported one."""
    work = -load * a * _chord_shapes().applyfunc(_mean)  # only the part across the strip bends it
    return {"moments": vector(-work), "shares": vector(load * LINEAR.applyfunc(_mean))}


@kernel
def cantilever_moment(
    reach: Annotated[sp.Expr, Quantity("the free edge's y less the fold's", "length", (-1e2, 1e2))],
    load: Load,
    tip: Annotated[sp.Expr, Quantity("the load on the free edge", "force/length", (-1e6, 1e6))],
) -> Annotated[sp.Expr, Quantity("the end moment", "force")]:
    """Stage I: the moment with which a fold holds an outer plate."""
    return load * _mean(reach * xi) + tip * reach


# Results


@kernel
def strip_values(
    h: Width,
    direction: Direction,
    b: Thickness,
    E: Modulus,
    load: Load,
    ends: Annotated[
        sp.Matrix,
        Quantity("rows of σ, Sᵗ Rᵗ dC_D/dx and m, at both ends", None, (-1e6, 1e6), shape=(3, 2)),
    ],
    fold: Annotated[sp.Expr, Quantity("s/h of an end at a fold", "1", (0, 1), integer=True)],
    motion: Annotated[sp.Matrix, Quantity("that fold's uy, δ and θ", None, (-1, 1), shape=(3,))],
    at: Fraction,
) -> sp.Array:
    """ux, uy, uz, σ and the sagging moment at a point of a plate."""
    across, first, last, anchor = sp.symbols("q m_0 m_1 s_0", real=True, cls=sp.Dummy)
    free = sp.integrate(across, xi, xi)  # m'' = q
    moment = LINEAR.dot([-first, last]) + free - xi * free.subs(xi, 1)
    bent = sp.Poly(moment, xi).integrate().integrate().as_expr()
    bent -= bent.subs(xi, anchor) + (xi - anchor) * bent.diff(xi).subs(xi, anchor)
    normal = plate_axes(direction)[1, :].T
    values = {across: -load * normal[1] * h, first: ends[2, 0], last: ends[2, 1], anchor: fold}
    offset = motion[2] * h * (xi - fold) + h**2 * sp.factor(bent) / (E * second_moment(b))
    moved = sp.Matrix([motion[0], -motion[1]]) + normal * offset
    stress, slope = ends[:2, :] * LINEAR
    # u' = σ/E, and C_S = -C_D''.
    return vector(sp.Matrix([-slope / E, *moved, stress, moment]).xreplace(values | {xi: at}))
