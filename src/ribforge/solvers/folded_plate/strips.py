"""The plates as the exact theory solves them: whole, or in strips that a diaphragm can grip."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ribforge.solvers.arrays import Floats, Indices
from ribforge.solvers.folded_plate.loads import Loads
from ribforge.solvers.folded_plate.section import Section
from ribforge.solvers.folded_plate.structure import Structure

_STRIPS_IN_ALL = 64
_MOST_IN_A_PLATE = 8
# One strip would hold a plate's mean alone, and leave it to sag between folds that lift.
_LEAST_IN_A_WIDE_PLATE = 3
_STRIPS_IN_A_BAY = 60  # a plate narrower than the mean bay over this is a strip already
# Cuts lie on a grid, so that no point of the results falls a hair's breadth from one.
_GRID = 32


@dataclass(frozen=True)
class Strips:
    section: Section
    """The strips as plates. The model's nodes come first."""
    cuts: list[Floats] | None = None
    """The fractions at which each plate is cut, 0 and 1 included; None if none is."""

    def locate(self, fractions: Floats) -> tuple[Indices, Floats]:
        """The strip under each fraction of each plate, and the fraction of that strip."""
        if self.cuts is None:
            strips, local = np.meshgrid(np.arange(len(self.section.ends)), fractions, indexing="ij")
            return strips, local
        rows, shares, first = [], [], 0
        for cuts in self.cuts:
            inner = np.searchsorted(cuts[1:-1], fractions)
            rows.append(first + inner)
            shares.append((fractions - cuts[inner]) / np.diff(cuts)[inner])
            first += len(cuts) - 1
        return np.array(rows), np.array(shares)

    def carry(self, loads: Loads) -> Loads:
        """The same loads, with strips for their targets."""
        if self.cuts is None:
            return loads
        counts = np.array([len(cuts) - 1 for cuts in self.cuts] + [1] * len(self.section.points))
        firsts, repeats = np.cumsum(counts) - counts, counts[loads.target]
        rows = np.repeat(np.arange(len(repeats)), repeats)
        within = np.arange(len(rows)) - (np.cumsum(repeats) - repeats)[rows]
        return replace(loads[rows], target=firsts[loads.target[rows]] + within)


def cut(structure: Structure) -> Strips:
    """Strips that narrow towards the folds, where a diaphragm's grip varies most."""
    section, bay = structure.section, structure.span / (len(structure.restraints.diaphragms) + 1)
    least = np.minimum(_STRIPS_IN_A_BAY * section.widths / bay, _LEAST_IN_A_WIDE_PLATE)
    shares = np.maximum(_STRIPS_IN_ALL * section.widths / section.widths.sum(), least)
    counts = np.ceil(shares - 1e-6).clip(1, _MOST_IN_A_PLATE).astype(np.intp)
    points, ends, all_cuts = section.points.tolist(), list[tuple[int, int]](), []
    for (start, end), chord, count in zip(section.ends, section.chords, counts, strict=True):
        cuts = np.round(_GRID * np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2) / _GRID
        chain = [start, *range(len(points), len(points) + count - 1), end]
        points += (section.points[start] + cuts[1:-1, None] * chord).tolist()
        ends += pairwise(chain)
        all_cuts.append(cuts)
    properties = (
        np.repeat(values, counts) for values in (section.thickness, section.E, section.nu)
    )
    return Strips(Section(np.array(points), np.array(ends), *properties), all_cuts)
