"""Finds the points at which an expression changes branch, down to the last bit."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from mpmath import mp

from ribforge.codegen import symbolic
from ribforge.codegen.description import Description
from ribforge.codegen.ranges import Axis, as_inputs
from ribforge.codegen.reference import Reference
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
            return [Switch(args[0], args[1] if len(args) > 1 else sp.S.One, whole=True)]
        case symbolic.Series():
            return [Switch(args[2]), Switch(args[2], args[3]), Switch(args[2], -args[3])]
    return []


class Branches:
    def __init__(self, description: Description) -> None:
        self._notation, self._is_complex = description.notation, description.is_complex
        self._switches = switches_of(description)

    def points(self, axes: Sequence[Axis], count: int, rng: np.random.Generator) -> Points:
        """On and beside the switches, of which `count` at most are searched."""
        found = []
        for choice in sorted(rng.permutation(len(self._switches))[:count]):
            switch = self._switches[choice]
            sides = Reference(self._notation, switch[:2])
            columns = sorted(index * (1 + self._is_complex) for index in sides.inputs.values())
            moving = [k for k in rng.permutation(columns) if axes[k].low < axes[k].high]
            for k, base in zip(moving * _LINES, random_points(axes, _LINES, rng), strict=False):
                found += self._along(sides, switch.whole, base, k, axes[k])
        return np.array(found).reshape(len(found), len(axes))

    def _along(
        self, sides: Reference, whole: bool, base: Points, k: int, axis: Axis
    ) -> list[Points]:
        def at(x: float) -> Points:
            return np.where(np.arange(len(base)) == k, x, base)

        def side(x: float) -> Any:
            with mp.workprec(_PRECISION):
                pair = _real_pair(sides.at(as_inputs(at(x), self._is_complex)), whole)
                return pair and (
                    mp.floor(pair[0] / pair[1]) if whole else mp.sign(pair[0] - pair[1])
                )

        return [at(x) for x in islice(_crossings(side, axis), 3 * _CROSSINGS)]

    def is_too_close_to_call(self, inputs: Points) -> bool:
        """Whether rounding alone may take the other branch of a switch here."""
        with mp.workprec(_PRECISION):
            return any(_is_blurred(terms.at(inputs), whole) for terms, whole in self._rounded)

    @cached_property
    def _rounded(self) -> list[tuple[Reference, bool]]:
        """For each switch whose sides are rounded: those sides, then their terms."""
        return [
            (
                Reference(
                    self._notation, [left, right, *sp.Add.make_args(left), *sp.Add.make_args(right)]
                ),
                whole,
            )
            for left, right, whole in self._switches
            if not self._is_exact(left, right)
        ]

    def _is_exact(self, left: sp.Basic, right: sp.Basic) -> bool:
        """Two inputs or floats compare exactly, and their difference has the right sign."""
        terms = [t for side in (left, right) for t in sp.Add.make_args(side) if t != 0]
        sizes = [t.args[1] if t.is_Mul and t.args[:-1] == (-1,) else t for t in terms]
        return len(terms) <= 2 and all(
            _is_a_float(size) or self._notation.input_index(size) is not None for size in sizes
        )


def _is_a_float(term: sp.Basic) -> bool:
    is_finite = term.is_Number and term.is_finite and math.isfinite(term)
    return bool(is_finite and sp.Rational(float(term)) == sp.Rational(term))


def _real_pair(values: list[Any], whole: bool) -> tuple[Any, Any] | None:
    left, right = values[:2]
    if (
        left is None
        or right is None
        or not mp.isfinite(left + right)
        or (whole and not mp.re(right))
    ):
        return None
    return mp.re(left), mp.re(right)


def _is_blurred(values: list[Any], whole: bool) -> bool:
    """Whether the distance to the switch is within the rounding of its terms."""
    if (pair := _real_pair(values, whole)) is None:
        return False
    left, right = pair
    distance = abs(left - right * mp.nint(left / right)) if whole else abs(left - right)
    return bool(distance < 2.0**-48 * max(map(abs, values)))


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
