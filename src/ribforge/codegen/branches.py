"""Finds the points at which an expression changes branch, down to the last bit."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from mpmath import mp

from ribforge.codegen import symbolic
from ribforge.codegen.description import Description
from ribforge.codegen.ranges import Axis, as_inputs
from ribforge.codegen.reference import Evaluation
from ribforge.codegen.sampling import Points, random_points
from ribforge.codegen.walk import subexpressions

_PRECISION = 160
_SCAN = 12
_CROSSINGS = 3
_LINES = 3


class Switch(NamedTuple):
    """The branch changes with the sign of left - right or, if `whole`, with floor(left / right)."""

    left: sp.Basic
    right: sp.Basic = sp.S.Zero
    whole: bool = False


def switches_of(description: Description) -> list[Switch]:
    parts = subexpressions(description.outputs, description.notation.parts)
    return [switch for part in parts for switch in _switches(part)]


def _switches(expression: sp.Basic) -> list[Switch]:
    args = expression.args
    match expression:
        case sp.Rel() | sp.SingularityFunction() | sp.KroneckerDelta():
            return [Switch(*args[:2])]
        case sp.Abs() | sp.sign() | sp.Heaviside() | sp.DiracDelta() | sp.atan2() | sp.sinc():
            return [Switch(args[0])]
        case sp.Max() | sp.Min():
            return [Switch(*pair) for pair in islice(combinations(args, 2), 20)]
        case sp.floor() | sp.ceiling() | sp.frac() | sp.Mod():
            return [Switch(*(*args, sp.S.One)[:2], whole=True)]
        case sp.Contains():
            return [Switch(*r.args) for r in args[1].as_relational(args[0]).atoms(sp.Rel)]
        case symbolic.Series():
            return [Switch(args[2]), Switch(args[2], args[3]), Switch(args[2], -args[3])]
    return []


class Branches:
    def __init__(self, description: Description) -> None:
        self._description = description
        self._switches = switches_of(description)

    def points(self, axes: Sequence[Axis], count: int, rng: np.random.Generator) -> Points:
        """On and beside the switches, of which `count` at most are searched."""
        found = []
        for choice in sorted(rng.permutation(len(self._switches))[:count]):
            switch = self._switches[choice]
            moving = [
                k for k in rng.permutation(self._axes_of(switch)) if axes[k].low < axes[k].high
            ]
            for k, base in zip(moving * _LINES, random_points(axes, _LINES, rng), strict=False):
                found += self._along(switch, base, k, axes[k])
        return np.array(found).reshape(len(found), len(axes))

    def _along(self, switch: Switch, base: Points, k: int, axis: Axis) -> list[Points]:
        def at(x: float) -> Points:
            return np.where(np.arange(len(base)) == k, x, base)

        crossings = _crossings(lambda x: self._side(switch, at(x)), axis)
        return [at(x) for x in islice(crossings, 3 * _CROSSINGS)]

    def is_too_close_to_call(self, point: Points) -> bool:
        """Whether rounding alone may take the other branch of a switch here."""
        notation = self._description.notation
        with mp.workprec(_PRECISION):
            evaluation = self._evaluation(point)
            for switch in self._switches:
                plain = all(
                    notation.input_index(s) is not None or _is_a_float(s) for s in switch[:2]
                )
                gap = None if plain else _gap(evaluation, switch)
                if gap is not None and gap <= 2.0**-48:
                    return True
        return False

    def _axes_of(self, switch: Switch) -> list[int]:
        notation = self._description.notation
        indices = {
            notation.input_index(part) for part in subexpressions(switch[:2], notation.parts)
        }
        return sorted(k * (1 + self._description.is_complex) for k in indices if k is not None)

    def _evaluation(self, point: Points) -> Evaluation:
        return Evaluation(
            self._description.notation, as_inputs(point, self._description.is_complex)
        )

    def _side(self, switch: Switch, point: Points) -> Any:
        with mp.workprec(_PRECISION):
            sides = _sides(self._evaluation(point), switch)
            if sides is None:
                return None
            return mp.floor(sides[0] / sides[1]) if switch.whole else mp.sign(sides[0] - sides[1])


def _is_a_float(side: sp.Basic) -> bool:
    return bool(side.is_Number and side.is_finite and sp.Rational(float(side)) == sp.Rational(side))


def _sides(evaluation: Evaluation, switch: Switch) -> tuple[Any, Any] | None:
    left, right = map(evaluation.value_of, switch[:2])
    if (
        left is None
        or right is None
        or not mp.isfinite(left + right)
        or (switch.whole and not right)
    ):
        return None
    return mp.re(left), mp.re(right)


def _gap(evaluation: Evaluation, switch: Switch) -> Any:
    """The distance to the switch, as a share of the terms whose rounding blurs it."""
    if (sides := _sides(evaluation, switch)) is None:
        return None
    left, right = sides
    terms = [evaluation.value_of(t) for side in switch[:2] for t in sp.Add.make_args(side)]
    size = max(abs(term) for term in terms)
    distance = abs(left - right * mp.nint(left / right)) if switch.whole else abs(left - right)
    return distance / size if size else None


def _crossings(side: Callable[[float], Any], axis: Axis) -> Iterator[float]:
    """For each change of side along the axis: the last number before it and the two after."""
    count, number = (int, float) if axis.integer else (_ordinal, _from_ordinal)
    even = [axis.low * (1 - share) + axis.high * share for share in np.linspace(0, 1, _SCAN)]
    scan = [(count(x), side(number(count(x)))) for x in even]
    for (low, first), (high, last) in pairwise(scan):
        if first == last:
            continue
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if side(number(middle)) == first else (low, middle)
        # Beside zero lie only subnormal numbers, which no one computes with.
        near = [x if abs(x) > 1e-300 else 0.0 for x in map(number, (low, high, high + 1))]
        yield from (x for x in near if axis.low <= x <= axis.high)


def _ordinal(x: float) -> int:
    """Counts the floats, so that neighbours differ by one."""
    return int(np.sign(x)) * int(np.float64(abs(x)).view(np.int64))


def _from_ordinal(count: int) -> float:
    return float(np.sign(count) * np.int64(abs(count)).view(np.float64))
