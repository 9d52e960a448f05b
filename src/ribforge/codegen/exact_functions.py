"""SymPy's functions in mpmath, for verification. Shares nothing with the generator's own table."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from mpmath import mp
from sympy.codegen import cfunctions


class Undefined(ArithmeticError):
    """The expression has no value at this point: a pole, 0/0, or a derivative at a kink."""


def real(x: Any) -> Any:
    """For functions of real numbers only."""
    return mp.nan if mp.im(x) else mp.re(x)


def _of_reals(function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*arguments: Any) -> Any:
        numbers = list(map(real, arguments))
        return mp.nan if any(map(mp.isnan, numbers)) else function(*numbers)

    return checked


def _mod(x: Any, y: Any) -> Any:
    with mp.extraprec(max(0, mp.mag(x / y)) if x else 0):
        return x - y * mp.floor(x / y)


def _delta(x: Any, order: Any = 0) -> Any:
    if not x:
        raise Undefined
    return mp.zero


def _bracket(x: Any, a: Any, n: Any) -> Any:
    return _delta(x - a) if n < 0 else (x - a) ** n if x >= a else mp.zero


def _atan2(y: Any, x: Any) -> Any:
    if not x and not y:
        raise Undefined
    return mp.atan2(y, x)


def _erfcinv(x: Any) -> Any:
    with mp.extraprec(abs(mp.mag(x)) if x else 0):
        return _erfinv(1 - x)


def _erfinv(x: Any) -> Any:
    return mp.erfinv(x) if abs(x) <= 1 else mp.nan


_SAME_NAME = """sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asec acsc
    asinh acosh atanh acoth asech acsch exp log sinc sign floor frac re im arg erf erfc erfi gamma
    loggamma digamma factorial binomial polygamma besselj bessely besseli besselk"""

EXACT: dict[type, Callable[..., Any]] = {
    **{getattr(sp, name): getattr(mp, name) for name in _SAME_NAME.split()},
    sp.Add: lambda *terms: mp.fsum(terms),
    sp.Mul: lambda *factors: mp.fprod(factors),
    sp.Pow: mp.power,
    sp.Abs: abs,
    sp.conjugate: mp.conj,
    sp.ceiling: mp.ceil,
    sp.Ei: mp.ei,
    sp.elliptic_k: mp.ellipk,
    sp.elliptic_e: mp.ellipe,
    sp.beta: lambda x, y=None: mp.beta(x, x if y is None else y),
    sp.erfinv: _of_reals(_erfinv),
    sp.erfcinv: _of_reals(_erfcinv),
    sp.atan2: _of_reals(_atan2),
    sp.Mod: _of_reals(_mod),
    sp.Max: _of_reals(max),
    sp.Min: _of_reals(min),
    sp.Heaviside: _of_reals(lambda x, at_zero=0.5: mp.mpf(x > 0 if x else at_zero)),
    sp.DiracDelta: _of_reals(_delta),
    sp.SingularityFunction: _of_reals(_bracket),
    sp.KroneckerDelta: lambda i, j, *_: mp.mpf(i == j),
    cfunctions.expm1: mp.expm1,
    cfunctions.log1p: mp.log1p,
    cfunctions.log2: lambda x: mp.log(x, 2),
    cfunctions.log10: mp.log10,
    cfunctions.exp2: lambda x: mp.power(2, x),
    cfunctions.hypot: lambda x, y: mp.sqrt(x**2 + y**2),
}
