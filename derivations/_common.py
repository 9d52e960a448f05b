"""What the derivations of several theories share."""

import sympy as sp


def vector(entries: sp.Matrix | list[sp.Expr]) -> sp.Array:
    """A kernel's output with one axis."""
    return sp.Array(list(entries))


def mean(polynomial: sp.Expr, fraction: sp.Symbol) -> sp.Expr:
    """As `fraction` runs from 0 to 1."""
    return sp.Poly(polynomial, fraction).integrate().eval(1)


def second_moment(depth: sp.Expr) -> sp.Expr:
    """Of a rectangle of unit breadth."""
    offset = sp.Dummy(real=True)
    return sp.integrate(offset**2, (offset, -depth / 2, depth / 2))
