"""A beam on an elastic foundation (Winkler, 1867): EI w'''' + k w = 0 between the forces.

Deflections and forces point down, and a sagging moment is positive.
"""

from typing import Annotated

import sympy as sp

from ribforge import Quantity, kernel

Rigidity = Annotated[sp.Expr, Quantity("the bending stiffness", "force*length^2", (1, 1e12))]
Modulus = Annotated[sp.Expr, Quantity("the foundation's stiffness", "force/length^2", (1, 1e9))]
Decay = Annotated[sp.Expr, Quantity("the rate of decay", "1/length", (1e-3, 5))]
Distance = Annotated[sp.Expr, Quantity("the distance from the source", "length", (0, 100))]
Side = Annotated[sp.Expr, Quantity("1 right of the source, -1 left", "1", (-1, 1), integer=True)]
Force = Annotated[sp.Expr, Quantity("the force", "force", (-1e6, 1e6))]
Deflection = Annotated[sp.Expr, Quantity("the deflection", "length", (-1, 1))]
State = Annotated[sp.Matrix, Quantity("w, slope, M, V", ["length", "1", "force*length", "force"])]


def shapes(s: sp.Expr, beta: sp.Expr) -> sp.Matrix:
    """The two deflections that die away from their source."""
    return sp.exp(-beta * s) * sp.Matrix([[sp.cos(beta * s), sp.sin(beta * s)]])


@kernel
def decay(EI: Rigidity, k: Modulus) -> Decay:
    """The β for which both shapes satisfy the equation."""
    s, beta = sp.symbols("s beta", positive=True)
    w = shapes(s, beta)[0]
    (root,) = sp.solve(sp.expand((EI * w.diff(s, 4) + k * w) / w), beta)
    return root


@kernel
def waves(s: Distance, side: Side, beta: Decay, EI: Rigidity) -> sp.Matrix:
    """The deflection, slope, moment and shear of each shape, as columns."""
    w = shapes(s, beta)
    slope = side * w.diff(s)
    moment = -EI * side * slope.diff(s)
    return sp.Matrix.vstack(w, slope, moment, side * moment.diff(s))


@kernel
def under_force(s: Distance, side: Side, beta: Decay, EI: Rigidity, P: Force) -> State:
    """An endless beam. Under the force it is level, and each side carries half."""
    amplitudes = sp.Matrix(sp.symbols("A B"))
    _, slope, _, shear = (waves(s, 1, beta, EI) * amplitudes).subs(s, 0)
    found = sp.solve([slope, shear + P / 2], list(amplitudes))
    return (waves(s, side, beta, EI) * amplitudes.subs(found)).applyfunc(sp.factor)


@kernel
def reaction(w: Deflection, k: Modulus) -> Annotated[sp.Expr, Quantity("p", "force/length")]:
    """The foundation's push on a unit length."""
    return k * w
