"""A beam and its loads as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ribforge.solvers.arrays import Flags, Floats, Indices


@dataclass(frozen=True)
class Structure:
    title: str
    lengths: Floats
    EI: Floats
    sagging: Floats
    hogging: Floats
    """The plastic moments, both positive."""
    c: Floats
    dead: Floats
    stiffness: Floats
    """Of each node's support: infinite if it is rigid, and 0 if there is none."""
    strength: Floats
    """Infinite if it never yields, and 0 if there is none."""
    support_c: Floats
    """The share of its strength at which a support first yields."""
    is_clamped: Flags
    offsets: Floats
    """Of the axles, rising from 0. Without a vehicle there is one axle, of no force."""
    forces: Floats
    lane: float

    @property
    def spans(self) -> int:
        return len(self.lengths)

    @cached_property
    def nodes(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.lengths)])

    @cached_property
    def unknowns(self) -> Indices:
        """(spans, 2): which unknown moment acts at each end of each span; -1 where none can.

        Two spans share one at a node, unless a clamp takes up the difference.
        """
        is_new = np.ones((self.spans, 2), bool)
        is_new[:, 0], is_new[-1, 1] = self.is_clamped[:-1], self.is_clamped[-1]
        numbers: Indices = np.cumsum(is_new).reshape(-1, 2) - 1
        numbers[-1, 1] = numbers[-1, 1] if self.is_clamped[-1] else -1
        return numbers

    def x(self, span: Indices, s: Floats) -> Floats:
        return self.nodes[span] + s * self.lengths[span]

    def locate(self, x: Floats) -> tuple[Indices, Floats]:
        """The span and the fraction of it; a node belongs to the span on its right."""
        span = np.searchsorted(self.nodes[1:-1], x, side="right")
        return span, np.clip((x - self.nodes[span]) / self.lengths[span], 0, 1)


def at_nodes(at_ends: Floats) -> Floats:
    """Sums what the spans' ends bring to each node: (spans, 2, ...) to (nodes, ...)."""
    total = np.zeros((len(at_ends) + 1, *at_ends.shape[2:]))
    total[:-1] += at_ends[:, 0]
    total[1:] += at_ends[:, 1]
    return total
