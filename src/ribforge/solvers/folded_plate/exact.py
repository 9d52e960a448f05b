"""The exact harmonic theory: any section, held in any way."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ribforge.generated import folded_span
from ribforge.solvers.arrays import Floats
from ribforge.solvers.folded_plate import cautions, recovery, sampling, summation
from ribforge.solvers.folded_plate.loads import Loads
from ribforge.solvers.folded_plate.redundants import Redundants
from ribforge.solvers.folded_plate.stiffness import Harmonics, Layout
from ribforge.solvers.folded_plate.strips import Strips, cut
from ribforge.solvers.folded_plate.structure import FIELDS, Solution, Structure
from ribforge.solvers.series import Quantities

_FOLLOWS_COSINE = {
    "values": np.isin(FIELDS, ("ux", "shear_stress", "twisting_moment")),
    "reactions": np.array([True, False, False, False]),
}


def solve_exact(structure: Structure) -> Solution:
    analysis = _Analysis(structure)
    solution = summation.converge(structure, analysis.estimate())
    solution.warnings.extend(analysis.rounding + analysis.warnings)
    return solution


class _Analysis:
    def __init__(self, structure: Structure) -> None:
        self._structure, restraints = structure, structure.restraints
        strips = cut(structure) if restraints.diaphragms else Strips(structure.section)
        self._layout = Layout(strips.section, restraints.held)
        self._loads = strips.carry(structure.loads)
        is_plain = strips.cuts is None and structure.divisions < 2
        self._points = None if is_plain else strips.locate(structure.fractions)
        self._stations = summation.stations(structure)
        self._cases, self._strips = len(structure.cases.basic), len(strips.section.ends)
        self._targets = self._strips + len(strips.section.points)
        self.rounding: list[str] = []
        self.warnings: list[str] = []

    def estimate(self) -> summation.Estimate:
        if not self._structure.restraints.stretches:
            return self._sums(self._loads, once=False)
        self._harmonics(np.ones(1))  # to refuse before the long work, if rounding would spoil it
        redundants = Redundants(self._structure, self._layout, self._loads)
        self.warnings += redundants.warnings()

        def continuous(count: int) -> Quantities:
            forces = redundants.solve(count)
            sums = self._sums(self._loads + redundants.as_loads(forces), once=True)
            return {**sums(count), **redundants.reactions(forces)}

        return continuous

    def _sums(self, loads: Loads, *, once: bool) -> summation.Estimate:
        terms = partial(self._terms, loads)
        return summation.PartialSums(self._structure, terms, odd=loads.is_symmetric, once=once)

    def _terms(self, loads: Loads, m: Floats, weights: Floats) -> Iterator[Quantities]:
        for run in sampling.runs(m):
            waves = folded_span.waves(m[run], self._stations[:, None]).transpose(2, 0, 1)
            waves = weights[:, None, run] * waves[:, None]  # (sin or cos, sums, stations, m)
            is_cheaper = sampling.is_smooth(m[run]) and (
                sampling.SAMPLES * len(loads.groups[0].case) < len(m[run]) * self._cases
            )
            yield from (self._sampled if is_cheaper else self._one_by_one)(loads, m[run], waves)

    def _one_by_one(self, loads: Loads, m: Floats, waves: Floats) -> Iterator[Quantities]:
        for batch in self._batches(len(m), loads, self._cases):
            amplitudes = loads.amplitudes(m[batch], self._structure.span)
            found = self._respond(m[batch], loads.gather(amplitudes, self._cases, self._targets))
            yield {name: _along(name, waves[..., batch], each) for name, each in found.items()}

    def _sampled(self, loads: Loads, m: Floats, waves: Floats) -> Iterator[Quantities]:
        """Each group of loads is solved at unit amplitude; its own goes into the weights."""
        (shapes, groups), (samples, shares) = loads.groups, sampling.samples(m)
        amplitudes, count = shapes.amplitudes(m, self._structure.span), len(shapes.case)
        weights = [waves @ (amplitude[:, None] * shares) for amplitude in amplitudes.T]
        units = replace(loads, case=groups).gather(np.ones((1, len(groups))), count, self._targets)
        for batch in self._batches(len(samples), loads, count):
            found = self._respond(samples[batch], units.repeat(len(samples[batch]), axis=0))
            sums = {}
            for name, each in found.items():
                sums[name] = np.zeros(
                    (waves.shape[1], self._cases, waves.shape[2], *each.shape[2:])
                )
                for group, case in enumerate(shapes.case):
                    part = _along(name, weights[group][..., batch], each[:, group, None])
                    sums[name][:, case] += part[:, 0]
            yield sums

    def _batches(self, count: int, loads: Loads, cases: int) -> list[slice]:
        points = self._strips + len(self._structure.plates) * self._structure.divisions
        return sampling.batches(count, points * (64 + 18 * cases) + 2 * len(loads.case))

    def _harmonics(self, m: Floats) -> Harmonics:
        harmonics = Harmonics(self._layout, m, self._structure.span)
        if m[0] == 1:
            self.rounding = cautions.judge_rounding(self._structure, harmonics.rounding_error())
        return harmonics

    def _respond(self, m: Floats, applied: Floats) -> dict[str, Floats]:
        """The amplitudes of the results, under loads of (harmonics, cases, targets, 2)."""
        harmonics, held = self._harmonics(m), self._structure.restraints.held
        tractions, forces = applied[:, :, : self._strips], applied[:, :, self._strips :]
        motions = harmonics.of_plates(harmonics.respond(tractions, forces))
        if self._points is None:
            found = {"values": recovery.edge_values(harmonics, tractions, motions)}
        else:
            found = {"values": recovery.values_at(harmonics, tractions, motions, *self._points)}
        if held.any():
            needed = recovery.edge_reactions(harmonics, tractions, forces, motions)
            found["reactions"] = needed[:, :, : len(held)] * held
        return found


def _along(name: str, waves: Floats, amplitudes: Floats) -> Floats:
    """Sums amplitudes, (m, cases, ..., fields), to (sums, cases, stations, ..., fields)."""
    count, *shape = amplitudes.shape
    both = waves.reshape(-1, count) @ amplitudes.reshape(count, -1)
    sines, cosines = both.reshape(*waves.shape[:3], *shape)
    sums: Floats = np.where(_FOLLOWS_COSINE[name], cosines, sines)
    return sums.swapaxes(1, 2)
