"""The original expressions, evaluated by mpmath at a precision that rises until they settle.

Nothing here goes through the graph, the rewrites or the printer that it is there to check.
"""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp
from mpmath import mp
from mpmath.libmp import NoConvergence
from sympy.logic.boolalg import Boolean, BooleanAtom

from ribforge.codegen import symbolic
from ribforge.codegen.exact_functions import EXACT, Undefined, real
from ribforge.codegen.notation import Notation
from ribforge.codegen.walk import Visit, Walk, each

# In bits. The last two resolve a cancellation across the whole range of float64.
_PRECISIONS = (120, 200, 400, 800, 2200, 3400)
_AGREEMENT = 2.0**-64
_BELOW_FLOAT64 = mp.ldexp(1, -1100)
_RELATIONS = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne},
}
# An exact zero from one of these may be no more than a difference lost at this precision.
_ABSORBING = (
    sp.Add,
    sp.log,
    sp.acos,
    sp.acosh,
    sp.loggamma,
    symbolic.Partial,
    symbolic.Determinant,
)


class Exact(NamedTuple):
    values: list[Any]
    """None where there is no value."""
    precision: int


def evaluate(notation: Notation, expressions: Sequence[sp.Basic], point: Sequence[Any]) -> Exact:
    previous: list[Any] | None = None
    for precision in _PRECISIONS:
        with mp.workprec(precision):
            evaluation = Evaluation(notation, point)
            values = [evaluation.value_of(expression) for expression in expressions]
            settled = list(map(_agree, values, previous or ()))
        if previous is not None and all(settled) and (not evaluation.met_zero or precision > 2000):
            break
        previous = values
    tidied = [
        _without_noise(value) if ok else None for value, ok in zip(values, settled, strict=True)
    ]
    return Exact(tidied, precision)


def _agree(a: Any, b: Any) -> bool:
    if a is None or b is None or not (mp.isfinite(a) and mp.isfinite(b)):
        return bool(a == b or (a is not None and b is not None and mp.isnan(a) and mp.isnan(b)))
    return bool(abs(a - b) <= _AGREEMENT * abs(a) + _BELOW_FLOAT64)


def _without_noise(value: Any) -> Any:
    return mp.zero if value is not None and abs(value) < _BELOW_FLOAT64 else value


class Evaluation:
    """At one point and the current precision. A condition is True, False, or NaN if it compares one."""

    def __init__(self, notation: Notation, point: Sequence[Any]) -> None:
        self._notation, self._point = notation, [mp.convert(x) for x in point]
        self.walk: Walk[Any] = Walk(self._visit)
        self.met_zero = False
        self._moved: dict[tuple[int, int], Evaluation] = {}
        self._inverses: dict[int, Any] = {}

    def value_of(self, expression: sp.Basic) -> Any:
        value = self.walk(expression)
        return mp.mpf(value) if isinstance(value, bool) else value

    def _visit(self, expression: sp.Basic) -> Visit[Any]:
        if (index := self._notation.input_index(expression)) is not None:
            return self._point[index]
        if (longhand := self._notation.longhand(expression)) is not None:
            return (yield longhand)
        try:
            value = yield from self._compute(expression)
        except (ArithmeticError, ValueError, NoConvergence):
            return None
        if value is not None and not isinstance(value, bool | list):
            if not value and isinstance(expression, _ABSORBING):
                self.met_zero = True
            if expression.args and mp.isinf(value):
                return None
        return value

    def _compute(self, expression: sp.Basic) -> Visit[Any]:
        function = EXACT.get(type(expression))
        if function is not None:
            arguments = yield from each(expression.args)
            return None if any(x is None for x in arguments) else _checked(function, arguments)
        match expression:
            case sp.Piecewise():
                return (yield from self._piecewise(expression))
            case Boolean():
                return (yield from self._condition(expression))
            case sp.Tuple():
                return (yield from each(expression.args))
            case symbolic.Series():
                exact, limit, offset, _ = expression.args
                return (yield limit if (yield offset) == 0 else exact)
            case symbolic.Partial():
                return self._partial(*expression.args, (yield expression.args[0]))
            case symbolic.Deferred():
                return self._of_matrix(expression, (yield expression.args[0]))
        return _constant(expression)

    def _piecewise(self, expression: sp.Piecewise) -> Visit[Any]:
        for value, condition in expression.args:
            holds = yield condition
            if holds is None or holds != holds:
                return holds
            if holds:
                return (yield value)
        return mp.nan

    def _condition(self, expression: Boolean) -> Visit[Any]:
        if isinstance(expression, BooleanAtom):
            return bool(expression)
        if isinstance(expression, sp.Contains):
            return (yield expression.args[1].as_relational(expression.args[0]))
        parts = yield from each(expression.args)
        if isinstance(expression, sp.And | sp.Or):
            decisive = isinstance(expression, sp.Or)
            if any(part is not None and part == part and bool(part) == decisive for part in parts):
                return decisive
        if any(part is None for part in parts):
            return None
        if isinstance(expression, sp.Rel) and expression.rel_op not in ("==", "!="):
            parts = list(map(real, parts))
        if any(part != part for part in parts):
            return mp.nan
        if isinstance(expression, sp.Rel):
            return bool(_RELATIONS[expression.rel_op](*parts))
        return bool(expression.func(*map(bool, parts)))

    def _partial(self, function: sp.Basic, variable: sp.Basic, middle: Any) -> Any:
        """By differences, at twice the precision so that the result keeps the current one."""
        index, precision = self._notation.input_index(variable), mp.prec
        assert index is not None
        step = mp.ldexp(abs(self._point[index]) or 1, -precision)
        with mp.workprec(2 * precision + 20):
            below, here, above = (
                self._moved_by(index, k, step).value_of(function) for k in (-1, 0, 1)
            )
            if any(value is None for value in (middle, below, here, above)):
                raise Undefined
            backward, forward = (here - below) / step, (above - here) / step
            if abs(forward - backward) > mp.ldexp(
                abs(forward) + abs(backward) + 1, -precision // 4
            ):
                raise Undefined
            return (backward + forward) / 2

    def _moved_by(self, index: int, steps: int, step: Any) -> "Evaluation":
        key = (index if steps else -1, steps)
        if key not in self._moved:
            point = [x + steps * step * (k == index) for k, x in enumerate(self._point)]
            self._moved[key] = Evaluation(self._notation, point)
        return self._moved[key]

    def _of_matrix(self, expression: sp.Basic, rows: list[list[Any]]) -> Any:
        if any(entry is None for row in rows for entry in row):
            raise Undefined
        if isinstance(expression, symbolic.Determinant):
            return _determinant([list(row) for row in rows])
        if id(rows) not in self._inverses:
            self._inverses[id(rows)] = 1 / _determinant([list(row) for row in rows])
        i, j = map(int, expression.args[1:])
        minor = [row[:i] + row[i + 1 :] for k, row in enumerate(rows) if k != j]
        return (-1) ** (i + j) * _determinant(minor) * self._inverses[id(rows)]


def _determinant(rows: list[list[Any]]) -> Any:
    """mpmath's own takes a badly scaled matrix for a singular one."""
    if not rows:
        return mp.one
    k = max(range(len(rows)), key=lambda i: abs(rows[i][0]))
    pivot, *rest = rows.pop(k)
    if not pivot:
        return mp.zero
    reduced = [[x - row[0] / pivot * y for x, y in zip(row[1:], rest, strict=True)] for row in rows]
    return (-1) ** k * pivot * _determinant(reduced)


def _checked(function: Any, arguments: list[Any]) -> Any:
    if any(x != x for x in arguments):
        return mp.nan
    # mpmath would work out a number of 1e300 digits, or as many digits of pi.
    growing = arguments[1:] if function is EXACT[sp.Pow] else () if function in _TAME else arguments
    if any(mp.isfinite(x) and mp.mag(x) > 4000 for x in growing):
        raise Undefined
    return function(*arguments)


_TAME = {
    EXACT[kind] for kind in (sp.Add, sp.Mul, sp.log, sp.Abs, sp.Max, sp.Min, sp.atan, sp.asinh)
}


def _constant(expression: sp.Basic) -> Any:
    if expression.is_Rational:
        return mp.mpf(expression.p) / expression.q
    if expression is sp.zoo:
        raise Undefined
    parts = (
        expression.evalf(mp.dps + 5).as_real_imag()
        if not expression.is_Number
        else (expression, sp.S.Zero)
    )
    re, im = (part._to_mpmath(mp.prec, allow_ints=False) for part in parts)
    return mp.mpc(re, im) if im else re
