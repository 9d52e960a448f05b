"""The ribbed plate in sine waves, α = nπ/a along the ribs and β = mπ/b across them."""

from typing import Annotated

import sympy as sp

from ribforge import Quantity, kernel

from ._ribbed_quantities import (
    Length,
    Modulus,
    Moments,
    Place,
    Prestress,
    Shear,
    Sheet,
    Twist,
    Wave,
)
from .ribbed_energy import ORDERS, stiffness_form, thrust_form

# The waves of u, v, w and γ that meet the conditions of a supported edge (3.13).
ALONG = (sp.cos, sp.sin, sp.sin, sp.cos)
ACROSS = (sp.sin, sp.cos, sp.sin, sp.sin)

_t = sp.Dummy("t", real=True)


def _derivative(wave: sp.Function, k: sp.Expr, order: int, at: sp.Expr) -> sp.Expr:
    return k**order * wave(_t).diff(_t, order).subs(_t, k * at)


def crest(wave: sp.Function, k: sp.Expr, order: int) -> sp.Expr:
    """A wave's derivative is a sine or a cosine: this is its factor."""
    return k**order * sum(wave(_t).diff(_t, order).subs(_t, at) for at in (0, sp.pi / 2))


@kernel
def along(alpha: Wave, x: Place) -> sp.Array:
    """How each jet of a wave varies along the ribs."""
    return sp.Array([_derivative(ALONG[f], alpha, i, x) for f, i, _ in ORDERS])


@kernel
def across(beta: Wave, y: Place) -> sp.Array:
    """How each jet of a wave varies across the ribs."""
    return sp.Array([_derivative(ACROSS[f], beta, j, y) for f, _, j in ORDERS])


@kernel
def load_wave(
    k: Wave,
    centre: Place,
    size: Annotated[sp.Expr, Quantity("the loaded length", "length", (0, 10))],
    side: Length,
) -> Annotated[sp.Expr, Quantity("the coefficient", "1/length")]:
    """The sine series of a unit force that is spread evenly over `size`, which may be 0."""
    phase, half = sp.symbols("phase half", cls=sp.Dummy, positive=True)
    antiderivative = sp.integrate(sp.sin(_t), _t)
    total = antiderivative.subs(_t, phase + half) - antiderivative.subs(_t, phase - half)
    mean = (sp.expand_trig(total) / (2 * half)).subs(sp.sin(half), half * sp.sinc(half))
    return 2 / side * mean.subs({phase: k * centre, half: k * size / 2})


def wave_matrix(form: sp.Matrix, alpha: sp.Expr, beta: sp.Expr) -> sp.Matrix:
    """An energy in the four amplitudes of one wave pair. Sines and cosines must not mix in it."""
    jets = sp.zeros(len(ORDERS), 4)
    for row, (f, i, j) in enumerate(ORDERS):
        jets[row, f] = crest(ALONG[f], alpha, i) * crest(ACROSS[f], beta, j)
    return jets.T * form * jets


def symmetric_part(moments: sp.Matrix) -> sp.Matrix:
    """Mirrored in the z axis, η and ϖ change sign, and 1 and ζ do not."""
    return sp.Matrix(4, 4, lambda i, j: 0 if (i + j) % 2 else moments[i, j])


@kernel
def wave_stiffness(
    alpha: Wave,
    beta: Wave,
    sheet: Sheet,
    E: Modulus,
    moments: Moments,
    twist: Twist,
    shear: Shear,
    prestress: Prestress,
) -> sp.Matrix:
    """The stiffness of one wave pair in u, v, w and γ, under thrust, for symmetric ribs."""
    stiffness = stiffness_form(sheet, E, symmetric_part(moments), twist, shear)
    centred = sp.Matrix([prestress[0], 0, *prestress[2:]])
    return wave_matrix(stiffness - thrust_form(centred), alpha, beta)


def _under_unit_pressure(stiffness: sp.Matrix) -> sp.MatrixExpr:
    pressure = sp.eye(stiffness.rows)[:, 2]
    return sp.MatMul(sp.Inverse(stiffness.as_immutable()), pressure.as_immutable())


@kernel
def wilde_compliance(
    K: Annotated[sp.Matrix, Quantity("a wave's stiffness", None, (-1e9, 1e9), shape=(3, 3))],
) -> sp.MatrixExpr:
    """The amplitudes of u, v and w under a unit wave of pressure (4.4)."""
    return _under_unit_pressure(K)


@kernel
def shear_compliance(
    K: Annotated[sp.Matrix, Quantity("a wave's stiffness", None, (-1e9, 1e9), shape=(4, 4))],
) -> sp.MatrixExpr:
    """The same with webs that deform in shear, and the amplitude of γ."""
    return _under_unit_pressure(K)


@kernel
def frequency(
    ratio: Annotated[
        sp.Expr,
        Quantity("a mode's `mass_form` over its stiffness", "length^4/force", (1e-20, 1e3)),
    ],
    density: Annotated[sp.Expr, Quantity("the density", "force*time^2/length^4", (1e-9, 2e4))],
) -> Annotated[sp.Expr, Quantity("cycles per unit time", "1/time")]:
    """Rayleigh's quotient: the greatest kinetic energy of a mode equals its strain energy."""
    square = sp.Dummy(positive=True)
    (root,) = sp.solve(square * density * ratio - 1, square)
    return sp.sqrt(root) / (2 * sp.pi)
