"""Displacements, forces and reactions under the load cases that share one set of supports."""

from dataclasses import dataclass

import numpy as np

from ribforge.errors import ModelError
from ribforge.generated import truss as kernels
from ribforge.solvers.arrays import EPSILON, TINY, Flags, Floats, largest
from ribforge.solvers.truss import mechanism, members
from ribforge.solvers.truss.motions import moving_nodes
from ribforge.solvers.truss.stiffness import Stiffness

CONVERGED = 1e-8
"""A correction this small, against the largest displacement and force, ends the refinement.

It bounds the error that is left, which is usually about its square.
"""

_UNUSABLE = 1e-4
_MOST_STEPS = 20
_STRETCHED = 1e-10  # of the largest motion: a member that stretches less may hold only rounding


@dataclass(frozen=True)
class Statics:
    """A row a case."""

    loads: Floats
    displacements: Floats
    forces: Floats
    reactions: Floats
    imbalance: Floats
    """The largest force left over at a node, relative to the largest in the truss."""
    error: Floats
    """An estimate of the relative error of displacements and forces."""
    stressed: Flags
    """Which forces are more than rounding."""
    real_force: Floats
    """The largest load or force that is surely more than rounding; infinite if there is none."""
    rounding: Floats
    """(cases, bars): that of each force, if it is taken from the displacements."""
    locked_in: Floats
    """(cases, bars): an estimate of the rounding that is still in the forces."""


def solve_statics(stiffness: Stiffness) -> Statics:
    structure, freedoms = stiffness.structure, stiffness.freedoms
    actions = structure.actions[stiffness.supports.cases]
    loads = members.applied_loads(structure, actions, structure.sections.area)
    mechanism.refuse_loads_across_plane(structure, stiffness.supports, freedoms, loads)
    settled = freedoms.restrained_part(actions.settlements)
    strains = members.free_strains(structure, actions)
    state = Balance(
        stiffness, loads, settled, members.bar_forces(structure, settled, strains, actions.misfit)
    )
    error = state.settle()
    imbalance = largest(freedoms.gather(state.unbalanced)) / state.force_scale()
    if not (np.maximum(error, imbalance) <= _UNUSABLE).all():
        raise _failure(stiffness, state)
    by_springs = members.held_by_springs(structure, state.springs)
    reactions = 0.0 - freedoms.restrained_part(state.unbalanced) - by_springs
    real, rounding = state.real_force(), state.rounding()
    locked_in = _locked_in(stiffness, rounding, real)
    noise = EPSILON * 1e3 * state.force_scale() + 10 * largest(locked_in)
    stressed = abs(state.forces) > noise[:, None]
    return Statics(
        loads, state.u, state.forces, reactions, imbalance, error, stressed,
        real, rounding, locked_in,
    )  # fmt: skip


def real_force(loads: Floats, forces: Floats, k: Floats, motion: Floats) -> Floats:
    """The largest of loads and members' forces along the last axis, leaving out mere rounding.

    Infinite where none is left, as in a truss that heat moves freely: no digits are lost there.
    """
    sizes = abs(forces)
    sizes = np.where(sizes > _STRETCHED * motion[..., None] * k, sizes, 0)
    most = np.maximum(sizes.max(axis=-1), abs(loads).max(axis=-1))
    return np.where(most > 0, most, np.inf)


def _locked_in(stiffness: Stiffness, rounding: Floats, real: Floats) -> Floats:
    """Rounding acts as a misfit, which redundant bars keep in balance, unseen by refinement.

    So where it could matter, solve for a random misfit of that size.
    """
    cases = np.flatnonzero(largest(rounding) > CONVERGED * real)
    if not cases.size:
        return rounding
    nothing = np.zeros((cases.size, *stiffness.structure.xyz.shape))
    locked_in = rounding.copy()
    locked_in[cases] = 0
    # Several, since one may happen to fit.
    for factors in np.random.default_rng(0).standard_normal((3, rounding.shape[1])):
        state = Balance(stiffness, nothing, nothing, rounding[cases] * factors)
        state.settle()
        locked_in[cases] = np.maximum(locked_in[cases], abs(state.forces))
    return locked_in


class Balance:
    """Nodes that start held, and are let go until the members balance the loads.

    What is left over is taken from the members' forces and never from the matrix, so the first
    step solves the system and later ones check and refine it. Forces add up step by step: those
    of a very stiff bar could not be had from the rounded total displacements.
    """

    def __init__(self, stiffness: Stiffness, loads: Floats, u: Floats, forces: Floats) -> None:
        self._stiffness, self._loads = stiffness, loads
        structure = stiffness.structure
        self.u, self.forces = u, forces
        self.springs = members.spring_forces(structure, u)
        self._held = forces
        self._least_force = np.maximum(np.maximum(largest(loads), EPSILON * largest(forces)), TINY)
        self.unbalanced = self._left_over()
        sections = structure.sections
        self._k = k = kernels.axial_stiffness(structure.spans, sections.E, sections.area)
        self._flexibility = np.divide(1, k, out=np.zeros(k.shape), where=k > 0)
        self._least_motion = np.maximum(largest(forces * self._flexibility), TINY)

    def settle(self) -> Floats:
        """Steps until the corrections vanish or stop shrinking; returns the last, relative."""
        previous = np.full(len(self.u), np.inf)
        for _ in range(_MOST_STEPS):
            motion, force = self._step()
            error = np.maximum(motion / self._motion_scale(), force / self.force_scale())
            if not ((error > CONVERGED) & (force < previous / 2)).any():
                break
            previous = force
        return np.asarray(error)

    def force_scale(self) -> Floats:
        return np.maximum(largest(self.forces), self._least_force)

    def real_force(self) -> Floats:
        k = np.concatenate([self._k, self._stiffness.structure.springs.k])
        loads = self._loads.reshape(len(self.u), -1)
        forces = np.concatenate([self.forces, self.springs], axis=1)
        return real_force(loads, forces, k, self._motion_scale())

    def rounding(self) -> Floats:
        """A stiff bar's force is a small difference, if the bar turns or was held at first."""
        motions = kernels.length(self._stiffness.structure.across(self.u))
        return EPSILON * (abs(self._held) + self._k * motions)

    def _motion_scale(self) -> Floats:
        stretches = largest(self.forces * self._flexibility)
        return np.maximum(np.maximum(largest(self.u), stretches), self._least_motion)

    def _step(self) -> tuple[Floats, Floats]:
        structure, freedoms = self._stiffness.structure, self._stiffness.freedoms
        motion = freedoms.scatter(self._stiffness.solve(freedoms.gather(self.unbalanced)))
        forces = members.bar_forces(structure, motion)
        springs = members.spring_forces(structure, motion)
        self.u, self.forces = self.u + motion, self.forces + forces
        self.springs = self.springs + springs
        self.unbalanced = self._left_over()
        return largest(motion), np.maximum(largest(forces), largest(springs))

    def _left_over(self) -> Floats:
        structure = self._stiffness.structure
        held = members.held_by_bars(structure, self.forces)
        return self._loads - held - members.held_by_springs(structure, self.springs)


def _failure(stiffness: Stiffness, state: Balance) -> ModelError:
    if not np.isfinite(state.unbalanced).all():
        return ModelError("the displacements or forces overflow: choose other units")
    weakest = moving_nodes(stiffness.structure, stiffness.softest)
    return ModelError(
        "the solution fails the check of equilibrium: the truss is too ill-conditioned to solve"
        f" in double precision; it is weakest at {weakest}"
    )
