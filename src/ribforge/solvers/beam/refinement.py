"""Where a sampled margin of safety may dip below zero between its samples."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ribforge.errors import ModelError
from ribforge.solvers.arrays import Flags, Floats, Indices

_MOST_ROUNDS = 40
_NARROWEST_CELL = 1e-11


class Samples(NamedTuple):
    """Places from 0 to 1 along each of several stretches, in order. Neighbours bound a cell."""

    stretch: Indices
    place: Floats

    @classmethod
    def even(cls, cells: Indices) -> Self:
        stretch = np.repeat(np.arange(len(cells)), cells + 1)
        return cls(stretch, np.concatenate([np.arange(count + 1) / count for count in cells]))

    def dips(self, margin: Floats) -> Floats:
        """How far the margin may sag in each cell: four times what the curvature near it gives,
        which is enough for a kink too.
        """
        is_cell = np.diff(self.stretch) == 0
        widths = np.where(is_cell, np.diff(self.place), 1.0)
        bends = np.diff(np.diff(margin) / widths) / (widths[1:] + widths[:-1])
        bends = np.pad(np.where(is_cell[1:] & is_cell[:-1], bends, 0.0), 2)
        nearby = np.max([bends[k : k + len(widths)] for k in range(4)], axis=0, initial=0)
        return np.where(is_cell & (widths > _NARROWEST_CELL), nearby * widths**2, 0.0)

    def doubtful(self, margin: Floats, tolerance: float) -> Flags:
        """The cells in which it may fall below minus the tolerance."""
        dips = self.dips(margin)
        return (dips > tolerance) & (np.minimum(margin[1:], margin[:-1]) - dips < -tolerance)

    def inside(self, cells: Flags, parts: int) -> Self:
        """The new samples that cut these cells into parts."""
        low, high = self.place[:-1][cells], self.place[1:][cells]
        places = np.linspace(low, high, parts + 1, axis=1)[:, 1:-1]
        return type(self)(np.repeat(self.stretch[:-1][cells], parts - 1), places.ravel())

    def merged(self, new: Self, values: Floats, new_values: Floats) -> tuple[Self, Floats]:
        """Both sets in order, with their values, along whose last axis the samples run."""
        stretch, place = np.append(self.stretch, new.stretch), np.append(self.place, new.place)
        order = np.lexsort((place, stretch))
        joined = np.concatenate([values, new_values], axis=-1)
        return type(self)(stretch[order], place[order]), joined[..., order]


def rounds(what: str) -> Iterator[int]:
    """For a loop that returns once it has settled."""
    yield from range(_MOST_ROUNDS)
    raise ModelError(f"{what} did not settle in {_MOST_ROUNDS} rounds of refinement")
