"""Series, whose terms are doubled until each quantity has settled.

A quantity is a named array with a row a load case. Its error is estimated from what the last
blocks changed, relative to the largest entry of the row. The estimate bounds the tail of terms
that fall as 1/n² or faster.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ribforge.solvers.arrays import TINY, Floats, largest
from ribforge.solvers.wording import listing

Quantities: TypeAlias = Mapping[str, Floats]
Floors: TypeAlias = Callable[[Quantities], Mapping[str, Floats | float]]
"""For some quantities, the least size (of each case) that an error is measured against.

Without one, a quantity that is zero but for rounding, as by symmetry, never settles.
"""

NOISE = 1e3
"""How much more round-off a sum of many terms holds than a single number."""

# A block may cancel by chance, so the one before it counts too, as for terms that fall as 1/n³.
_WEIGHT_OF_EARLIER_BLOCK = 0.25


@dataclass(frozen=True)
class Sums:
    values: Quantities
    terms: int
    tolerance: float
    errors: Mapping[str, float]
    """The estimated relative error of each quantity, in its worst case."""

    @property
    def unsettled(self) -> list[str]:
        return [name for name, error in self.errors.items() if not error <= self.tolerance]

    def warnings(self, noun: str = "terms", advice: str = "") -> list[str]:
        """One sentence on the quantities that did not settle, or none."""
        if not self.unsettled:
            return []
        errors = listing(f"{name} (about {self.errors[name]:.1g})" for name in self.unsettled)
        missed = f"after {self.terms} {noun} the error is still above {self.tolerance:g}"
        return [f"{missed} in {errors}" + (f"; {advice}" if advice else "")]


def settle(
    estimate: Callable[[int], Quantities],
    tolerance: float,
    *,
    first: int,
    most: int,
    floors: Floors | None = None,
) -> Sums:
    """Calls `estimate(terms)` for `first`, twice that and so on, three times at least.

    It stops when all has settled, or before passing `most`. `first` must resolve the narrowest
    load: until then, terms need not fall.
    """
    terms = max(1, min(first, most // 4))
    values, earlier = estimate(terms), None
    while True:
        terms *= 2
        before, values = values, estimate(terms)
        changes = {name: largest(values[name] - before[name]) for name in values}
        if earlier is not None:
            least = floors(values) if floors else {}
            errors = {
                name: _relative(
                    np.maximum(change, _WEIGHT_OF_EARLIER_BLOCK * earlier[name]),
                    np.maximum(largest(values[name]), least.get(name, 0.0)),
                )
                for name, change in changes.items()
            }
            sums = Sums(values, terms, tolerance, errors)
            if not sums.unsettled or 2 * terms > most:
                return sums
        earlier = changes


def _relative(changes: Floats, sizes: Floats) -> float:
    """1 at most, which says that no digit is known."""
    return float(np.maximum.reduce(changes / (np.maximum(sizes, changes) + TINY), initial=0.0))
