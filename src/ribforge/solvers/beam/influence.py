"""The elastic beam by the force method: its influence lines, and the effects of its dead load."""

from typing import NamedTuple

import numpy as np

from ribforge.errors import ModelError, Problem
from ribforge.generated import beam as kernels
from ribforge.solvers.arrays import EPSILON, Floats, Indices
from ribforge.solvers.beam.structure import Structure, at_nodes

_LARGEST_ERROR, _WORST_CONDITION = 1e-8, 1e13
_PASSES = 4


class Influence(NamedTuple):
    """For a unit force in each span, cubics in its place: the last two axes are (spans, 4)."""

    moments: Floats
    """(spans, 2, ...), at the ends of each span."""
    reactions: Floats
    """(nodes, ...)"""


def influence_lines(beam: Structure) -> Influence:
    """The end moments close the gaps between the simple spans, and balance each node that sinks."""
    n, every = beam.spans, np.arange(beam.spans)
    actions = np.zeros((n, 4, n, 4))
    actions[every, :, every] = kernels.force_actions(beam.lengths, beam.EI)
    rotations, simple = actions[:, :2].reshape(2 * n, -1), at_nodes(actions[:, 2:])

    ends = (beam.unknowns[..., None] == np.arange(beam.unknowns.max() + 1)).astype(float)
    flat = ends.reshape(2 * n, -1)
    flexibility = flat.T @ (kernels.flexibility(beam.lengths, beam.EI) @ ends).reshape(flat.shape)
    reacting = at_nodes(kernels.end_reactions(beam.lengths) @ ends)
    sinks = np.isfinite(beam.stiffness)
    loads = np.vstack([flat.T @ rotations, simple[sinks].reshape(-1, 4 * n)])
    moments = _solve(beam, flexibility, reacting[sinks], beam.stiffness[sinks], -loads)

    reactions = simple + (reacting @ moments).reshape(simple.shape)
    reactions[beam.stiffness == 0] = 0.0
    return Influence((flat @ moments).reshape(n, 2, n, 4), reactions)


def _solve(
    beam: Structure, flexibility: Floats, reacting: Floats, stiffness: Floats, loads: Floats
) -> Floats:
    """With the nodes' settlements as unknowns too, no spring is too soft to be written down."""
    count = len(flexibility)
    if not count:
        return loads[:0]
    matrix = np.block([[flexibility, reacting.T], [reacting, -np.diag(stiffness)]])
    own = np.diag(flexibility)
    scale = np.concatenate([own, stiffness + reacting**2 @ (1 / own)])[:, None] ** -0.5
    matrix, loads = scale * matrix * scale.T, scale * loads
    if not np.linalg.cond(matrix) < _WORST_CONDITION:
        raise _too_uneven()
    inverse, solution = np.linalg.inv(matrix), np.zeros(loads.shape)
    # Beside the bending of a beam that floats on them, soft springs are lost in the first pass.
    for _ in range(_PASSES):
        solution += inverse @ (loads - matrix @ solution)
    rounding = EPSILON * np.abs(matrix) @ np.abs(solution)
    error = scale * (np.abs(inverse) @ (np.abs(loads - matrix @ solution) + rounding))
    if not error[:count].max() <= _LARGEST_ERROR * beam.lengths.max():
        raise _too_uneven()
    moments: Floats = (scale * solution)[:count]
    return moments


def _too_uneven() -> ModelError:
    message = (
        "the springs and spans differ so much in stiffness that the beam is almost a mechanism"
    )
    return ModelError(Problem(f"{message}, and its moments cannot be trusted", ("supports",)))


def along(at_ends: Floats, span: Indices, s: Floats) -> Floats:
    """At sections, the moments that are linear between those at the ends, (spans, 2, ...)."""
    moments: Floats = np.einsum("se,se...->s...", kernels.end_weights(s), at_ends[span])
    return moments


class DeadLoad:
    def __init__(self, beam: Structure, lines: Influence) -> None:
        powers = kernels.uniform_powers(beam.lengths, beam.dead)
        self._beam, self._at_ends = beam, np.tensordot(lines.moments, powers)
        self.reactions: Floats = np.tensordot(lines.reactions, powers)

    def moments(self, span: Indices, s: Floats) -> Floats:
        return along(self._at_ends, span, s) + simple_dead_moments(self._beam, span, s)


def simple_dead_moments(beam: Structure, span: Indices, s: Floats) -> Floats:
    return kernels.patch_moment(beam.lengths[span], beam.dead[span], 0.0, 1.0, s)
