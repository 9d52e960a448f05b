"""Says why a kernel is wrong at a point: which subexpression overflows, or cancels."""

import sys
from collections.abc import Sequence
from typing import Any

import sympy as sp
from mpmath import mp

from ribforge.codegen import symbolic
from ribforge.codegen.description import Description
from ribforge.codegen.exact_functions import EXACT
from ribforge.codegen.reference import Evaluation
from ribforge.codegen.walk import brief

_ROUNDING = 2.0**-53
_UNEXPLAINED = "no subexpression explains it: the kernel may not be built from this expression"
_HIDDEN = "digits may be lost inside a derivative, a determinant or an inverse"


def diagnose(
    description: Description, output: sp.Basic, point: Sequence[Any], precision: int, error: float
) -> str:
    with mp.workprec(precision):
        evaluation = Evaluation(description.notation, point)
        evaluation.value_of(output)
        found = [
            pair for pair in evaluation.walk.found.values() if isinstance(pair[1], mp.mpf | mp.mpc)
        ]
        values = {id(part): value for part, value in found}
        parts = [part for part, _ in found if part.args]
        return (
            _short_series(evaluation, parts, error)
            or _out_of_range(description, parts, values)
            or _cancellation(parts, values, error)
            or _underflow(parts, values)
            or (_HIDDEN if any(isinstance(p, symbolic.Deferred) for p in parts) else _UNEXPLAINED)
        )


def _short_series(evaluation: Evaluation, parts: list[sp.Basic], error: float) -> str | None:
    for part in parts:
        if isinstance(part, symbolic.Series):
            value, polynomial, offset, radius = map(evaluation.value_of, (part, *part.args[1:]))
            if abs(offset) < abs(radius) and 100 * abs(polynomial - value) > min(error, 1) * abs(
                value
            ):
                return f"the series of {brief(part.args[0])} is too short for its radius"
    return None


def _cancellation(parts: list[sp.Basic], values: dict[int, Any], error: float) -> str | None:
    gains = [_gain(part, values) for part in parts]
    gain = max(gains, default=0)
    # A mild cancellation does not explain a large error, and would hide its true cause.
    if gain < 50 or 1000 * gain * _ROUNDING < min(error, 1):
        return None
    part = parts[gains.index(gain)]
    verb = "cancels" if isinstance(part, sp.Add) else "magnifies the rounding of its argument"
    lost = "all" if gain * _ROUNDING >= 1 else f"{float(mp.log10(gain)):.0f} of 16"
    return f"{brief(part)} {verb}: {lost} digits are lost"


def _out_of_range(
    description: Description, parts: list[sp.Basic], values: dict[int, Any]
) -> str | None:
    for part in parts:
        value = values[id(part)]
        if mp.im(value) and not description.is_complex:
            return f"{brief(part)} is not real: compile with dtype=complex"
        if abs(value) > sys.float_info.max:
            return f"{brief(part)} overflows"
    return None


def _underflow(parts: list[sp.Basic], values: dict[int, Any]) -> str | None:
    for part in parts:
        if 0 < abs(values[id(part)]) < sys.float_info.min:
            return f"{brief(part)} underflows"
    return None


def _gain(part: sp.Basic, values: dict[int, Any]) -> Any:
    """By how much the part magnifies the rounding errors of its arguments."""
    if type(part) not in EXACT or isinstance(part, sp.Mul):
        return 0
    arguments = [values.get(id(argument)) for argument in part.args]
    if any(argument is None or not mp.isfinite(argument) for argument in arguments):
        return 0
    # Inputs and whole numbers carry no rounding, but a partial sum of three terms does.
    rounded = [
        k
        for k, a in enumerate(part.args)
        if not (a.is_Symbol or a.is_Integer) or len(arguments) > 2
    ]
    step, value = mp.ldexp(1, -mp.prec // 2), values[id(part)]
    if isinstance(part, sp.Add):
        change = mp.fsum(abs(arguments[k]) for k in rounded)  # type: ignore[arg-type]
    else:
        moved = [[x * (1 + step * (i == k)) for i, x in enumerate(arguments)] for k in rounded]
        try:
            change = mp.fsum(abs(EXACT[type(part)](*each) - value) for each in moved) / step
        except (ArithmeticError, ValueError):
            return 0
    return 0 if not change or mp.isnan(change) else change / abs(value) if value else 1 / _ROUNDING
