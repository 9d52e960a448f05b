"""The extremes of the elastic moments and reactions, exact from their piecewise cubics."""

from typing import NamedTuple

import numpy as np

from ribforge.generated import beam as kernels
from ribforge.generated import cubics
from ribforge.solvers.arrays import Floats, Indices, slices
from ribforge.solvers.beam.influence import DeadLoad, along, influence_lines
from ribforge.solvers.beam.passage import Passage, passages_of
from ribforge.solvers.beam.structure import Structure

_PIECES_AT_ONCE = 20_000


class Envelope(NamedTuple):
    """Elastic moments or reactions at places x. The live ones include the empty beam."""

    x: Floats
    dead: Floats
    live_min: Floats
    live_max: Floats


class Elastic:
    """The elastic beam under its loads."""

    def __init__(self, beam: Structure) -> None:
        self.beam, self._lines = beam, influence_lines(beam)
        self._dead = DeadLoad(beam, self._lines)
        self.passages = passages_of(beam)
        at_ends = self._lines.moments.reshape(2 * beam.spans, beam.spans, 4)
        self._end_moments = [passage.effects(at_ends) for passage in self.passages]

    def moments(self, span: Indices, s: Floats) -> Envelope:
        live = np.zeros((2, len(s)))
        pieces = len(self.passages[0].breaks) + len(self.beam.offsets)
        for part in slices(len(s), _PIECES_AT_ONCE // pieces):
            live[:, part] = self._live_moments(span[part], s[part])
        return Envelope(self.beam.x(span, s), self._dead.moments(span, s), *live)

    def reactions(self) -> Envelope:
        beam, lines = self.beam, self._lines.reactions
        live = _outermost(
            [
                cubics.extremes(p.effects(lines).swapaxes(0, 1), 0.0, p.lengths)
                for p in self.passages
            ]
        )
        if beam.lane:
            low = np.zeros(lines.shape[:2])
            live += _under_lane(lines, low, low + 1, beam.lane * beam.lengths)
        return Envelope(beam.nodes.copy(), self._dead.reactions, *live)

    def _live_moments(self, span: Indices, s: Floats) -> Floats:
        ways = zip(self.passages, self._end_moments, strict=True)
        live = _outermost([_under_axles(*way, span[:, None], s[:, None]) for way in ways])
        return live + self._lane_moments(span, s) if self.beam.lane else live

    def _lane_moments(self, span: Indices, s: Floats) -> Floats:
        """The section's own span comes twice: left of it in its place, and right of it last."""
        beam, rows = self.beam, np.arange(len(s))
        pieces = np.column_stack([np.tile(np.arange(beam.spans), (len(s), 1)), span])
        lines = along(self._lines.moments, span, s)[rows[:, None], pieces]
        own = kernels.own_influence(beam.lengths[span], s)
        lines[rows, span] += own[:, 0]
        lines[:, -1] += own[:, 1]
        low, high = np.zeros(pieces.shape), np.ones(pieces.shape)
        high[rows, span] = low[:, -1] = s
        return _under_lane(lines, low, high, beam.lane * beam.lengths[pieces])


def _outermost(ways: list[tuple[Floats, Floats]]) -> Floats:
    least = np.min([low.min(axis=1, initial=0) for low, _ in ways], axis=0)
    return np.array([least, np.max([high.max(axis=1, initial=0) for _, high in ways], axis=0)])


def _under_axles(
    passage: Passage, end_moments: Floats, span: Indices, s: Floats
) -> tuple[Floats, Floats]:
    """(sections, pieces): each stage is cut again where an axle passes the section."""
    beam, breaks = passage.beam, passage.breaks
    x = beam.x(span, s)
    cuts = np.sort(np.hstack([np.broadcast_to(breaks, (len(x), len(breaks))), x - passage.offsets]))
    low, high = cuts[:, :-1], cuts[:, 1:]
    stage = np.searchsorted(breaks[1:-1], low, side="right")
    start, rows = breaks[stage], 2 * (stage * beam.spans + span)
    moments = kernels.moving_moment(
        beam.lengths[span],
        s,
        start - beam.nodes[span],
        *passage.either_side(stage, span, x - (low + high) / 2),
        end_moments.reshape(-1, 4).take(rows, axis=0),
        end_moments.reshape(-1, 4).take(rows + 1, axis=0),
    )
    return cubics.extremes(moments, low - start, high - start)


def _under_lane(lines: Floats, low: Floats, high: Floats, loads: Floats) -> Floats:
    """The lane covers the negative parts of each influence line, and then the positive ones."""
    knots = np.sort(np.dstack([low, cubics.turning_points(lines, low, high), high]))
    constant, linear, square, cube = np.moveaxis(lines, -1, 0)[..., None]
    zeros = cubics.zero(constant, linear, square, cube, knots[..., :-1], knots[..., 1:])
    knots = np.sort(np.dstack([knots, np.where(np.isnan(zeros), knots[..., 1:], zeros)]))
    areas = loads[..., None] * cubics.area(lines[:, :, None], knots[..., :-1], knots[..., 1:])
    return np.array([part(areas, 0).sum(axis=(1, 2)) for part in (np.minimum, np.maximum)])
