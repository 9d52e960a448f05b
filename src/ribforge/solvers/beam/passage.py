"""The vehicle's way across the beam, cut into stages in which no axle passes a node."""

import numpy as np

from ribforge.generated import beam as kernels
from ribforge.solvers.arrays import Floats, Indices
from ribforge.solvers.beam.structure import Structure

# The beam is taken as this much longer, so that axles may stand on both of its tips at once.
_TIP = 1e-13


class Passage:
    """One way round. The vehicle's position is that of its leftmost axle."""

    def __init__(self, beam: Structure, offsets: Floats, forces: Floats) -> None:
        self.beam, self.offsets, self.forces = beam, offsets, forces
        nodes = beam.nodes.copy()
        nodes[[0, -1]] += np.array([-_TIP, _TIP]) * (nodes[-1] + offsets[-1])
        self.breaks = np.unique(nodes[:, None] - offsets)
        self.starts, self.lengths = self.breaks[:-1], np.diff(self.breaks)
        places = (self.starts + self.lengths / 2)[:, None] + offsets
        self.span_of = np.searchsorted(nodes, places) - 1
        """(stages, axles); -1 before the beam, and the number of spans after it."""
        self._left_of = (self.span_of[:, None] < np.arange(len(nodes))[:, None]).sum(axis=-1)
        each = np.column_stack([forces, forces * offsets])
        self._sums = np.vstack([[0.0, 0.0], np.cumsum(each, axis=0)])

    def on_span(self, stage: Indices, span: Indices) -> Floats:
        """The axles on a span, as the kernels take a group of them."""
        return self._between(self._left_of[stage, span], self._left_of[stage, span + 1])

    def either_side(self, stage: Indices, span: Indices, offset: Floats) -> tuple[Floats, Floats]:
        """Those left and right of the section that lies at this offset along the vehicle."""
        first, last = self._left_of[stage, span], self._left_of[stage, span + 1]
        cut = np.clip(np.searchsorted(self.offsets, offset), first, last)
        return self._between(first, cut), self._between(cut, last)

    def _between(self, first: Indices, last: Indices) -> Floats:
        group: Floats = self._sums.take(last, axis=0) - self._sums.take(first, axis=0)
        return group

    def effects(self, lines: Floats) -> Floats:
        """From influence lines (effects, spans, 4) to cubics in the travel (stages, effects, 4)."""
        beam, by_span = self.beam, np.ascontiguousarray(lines.swapaxes(0, 1))
        span = np.clip(self.span_of, 0, beam.spans - 1)
        leads = self.starts[:, None] + self.offsets - beam.nodes[span]
        powers = kernels.axle_powers(
            beam.lengths[span], leads, self.forces * (span == self.span_of)
        )
        total = np.zeros((len(self.starts), len(lines), 4))
        for axle in range(len(self.offsets)):
            total += by_span[span[:, axle]] @ np.ascontiguousarray(powers[:, axle])
        return total


def passages_of(beam: Structure) -> list[Passage]:
    """Both ways round, unless they are the same."""
    ways = [(beam.offsets, beam.forces), (beam.offsets[-1] - beam.offsets[::-1], beam.forces[::-1])]
    is_symmetric = np.array_equal(ways[0], ways[1])
    return [Passage(beam, *way) for way in ways[: 1 if is_symmetric else 2]]
