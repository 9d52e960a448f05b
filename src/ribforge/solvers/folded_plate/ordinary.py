"""The ordinary theory: the plate and slab systems together (section 4 of the paper).

Either algorithm gives, at each section, three weighted loads on the plate system: C_S Rᵗ, C_D Rᵗ
and the slope of the latter along x. All results follow from these and from stage I.
"""

from collections.abc import Iterator

import numpy as np

from ribforge.errors import MechanismError
from ribforge.generated import folded_ordinary as kernels
from ribforge.generated import folded_span
from ribforge.solvers.arrays import EPSILON, Floats, largest
from ribforge.solvers.folded_plate import cautions, summation
from ribforge.solvers.folded_plate.chain import Chain
from ribforge.solvers.folded_plate.matrices import Matrices, PlateSystem, SlabSystem
from ribforge.solvers.folded_plate.sampling import batches
from ribforge.solvers.folded_plate.structure import Solution, Structure

_UNBALANCED = 1e-9
ALGORITHMS_DIFFER = 0.01


def _plate_share(Kp: Floats, Ft: Floats, C_D: Floats, R: Floats) -> Floats:
    """Rᵗ of harmonic loads R, (..., folds, cases): (4.3) to (4.6), without inverting Fᵗ."""
    return np.linalg.solve(np.eye(len(Kp)) + C_D[..., None, None] * (Kp @ Ft), R).astype(float)


def non_harmonic(Kp: Floats, Ft: Floats, harmonic: Floats, unaided: Floats) -> Floats:
    """Table 2. `unaided`, (3, folds, cases), is the weighted loads if the slab carried nothing.

    The load R₁ that their deflections would take from the slab is given back as one harmonic,
    whose factors are `harmonic` (4.7).
    """
    relief = _plate_share(Kp, Ft, harmonic[1], Kp @ Ft @ unaided[[1, 1, 2]])
    return unaided - harmonic[[0, 1, 1], None, None] * relief


class Ordinary:
    def __init__(self, structure: Structure, chain: Chain) -> None:
        self._structure, self._chain, section = structure, chain, chain.section
        self._plates = PlateSystem(section.widths, section.directions, section.thickness, section.E)
        self._slab = SlabSystem(section.widths, section.chords[:, 0], section.thickness, section.E)
        self._stations, loads = summation.stations(structure), structure.loads
        self._in_case = loads.case[:, None] == np.arange(len(structure.cases.basic))

        plates = len(chain.plates)
        down = np.zeros((2 * plates + 1, len(loads.case)))
        down[loads.target, np.arange(len(loads.case))] = -loads.force[:, 1]
        on_plates, on_nodes = (
            down[chain.plates] * section.widths[:, None],
            down[plates + chain.nodes],
        )
        self._R, moments, rotations = self._slab.on_rigid_folds(on_plates, on_nodes)
        if plates == 2:
            self._check_balance(moments)
        here = loads.intensities(self._stations, structure.span)
        self._stage_one = [self._by_case(each, here) for each in (on_plates, moments, rotations)]

    def matrices(self) -> Matrices:
        folds = tuple(self._structure.nodes[node] for node in self._chain.nodes[1:-1])
        ids = tuple(self._structure.plates[plate] for plate in self._chain.plates)
        plates, slab = self._plates, self._slab
        return Matrices(folds, ids, plates.B, plates.St, plates.Ft, slab.Sp, slab.Kp)

    def solve(self) -> Solution:
        structure, Kp, Ft = self._structure, self._slab.Kp, self._plates.Ft
        coupling = self._factors(np.ones(1))[0, 1] * (np.abs(Kp) @ np.abs(Ft)).max()
        warnings = cautions.judge_rounding(structure, EPSILON * coupling)
        sums = summation.PartialSums(structure, self._terms, odd=structure.loads.is_symmetric)
        solution = summation.converge(structure, lambda count: self._values(sums(count)["loads"]))
        if structure.algorithm == "non-harmonic":
            solution = self._by_table_two(solution)
        solution.warnings.extend(warnings)
        return solution

    def _by_case(self, of_loads: Floats, factors: Floats) -> Floats:
        """(..., rows, cases), from (rows, loads) and each load's factors, (..., loads)."""
        sums: Floats = (of_loads * factors[..., None, :]) @ self._in_case
        return sums

    def _factors(self, m: Floats) -> Floats:
        return folded_span.harmonic_factors(folded_span.wavenumber(m, self._structure.span))

    def _along(self, m: Floats) -> Floats:
        """(stations, 3, harmonics): C_S(x), C_D(x) and its slope, for unit harmonics."""
        waves = folded_span.waves(m, self._stations[:, None])[..., [0, 0, 1]]
        return (self._factors(m) * waves).swapaxes(1, 2)

    def _terms(self, m: Floats, weights: Floats) -> Iterator[dict[str, Floats]]:
        """Table 1, as (sums, stations, 3, folds, cases)."""
        loads, Kp = self._structure.loads, self._slab.Kp
        entries = len(Kp) * (len(Kp) + len(loads.case)) + 12 * len(self._stations)
        for batch in batches(len(m), entries):
            R = self._by_case(self._R, loads.amplitudes(m[batch], self._structure.span))
            Rt = _plate_share(Kp, self._plates.Ft, self._factors(m[batch])[:, 1], R)
            along = weights[:, None, None, batch] * self._along(m[batch])
            yield {"loads": np.tensordot(along, Rt, axes=1)}

    def _by_table_two(self, series: Solution) -> Solution:
        """The non-harmonic algorithm, with a warning where the summed series shows it to be off."""
        structure, loads = self._structure, self._structure.loads
        x, Kp, Ft = self._stations[:, None], self._slab.Kp, self._plates.Ft
        factors = folded_span.beam_factors(structure.span, x, loads.centre, loads.length)
        unaided = self._by_case(self._R, factors.swapaxes(1, 2) * (loads.half_waves == 0))
        first = self._factors(np.ones(1))[0]
        weighted = np.array([non_harmonic(Kp, Ft, first, each) for each in unaided])
        for m in np.unique(loads.half_waves[loads.half_waves > 0])[:, None].astype(float):
            R = self._by_case(self._R, 1.0 * (loads.half_waves == m))
            weighted += self._along(m)[..., None] * _plate_share(Kp, Ft, self._factors(m)[:, 1], R)
        found = self._values(weighted)
        solution = summation.solution_of(structure, found, 1, {}, [])
        sizes = structure.cases.combine(found["values"])
        for name, part in (("displacements", slice(3)), ("stresses", 3), ("moments", 4)):
            gaps = largest((solution.values - series.values)[..., part]) / largest(sizes[..., part])
            if (gap := np.nanmax(gaps, initial=0)) > ALGORITHMS_DIFFER:
                fault = f"the non-harmonic algorithm is {gap:.1%} off in the {name}"
                solution.warnings.append(f'{fault}; use algorithm = "harmonic"')
        return solution

    def _values(self, weighted: Floats) -> dict[str, Floats]:
        """From the weighted loads, (stations, 3, folds, cases), to values in the model's plates."""
        plates, slab, chain, section = self._plates, self._slab, self._chain, self._chain.section
        on_plates, moments, rotations = self._stage_one
        for_stress, for_deflection, for_slope = weighted.swapaxes(0, 1)
        delta = plates.Ft @ for_deflection
        at_ends = plates.St @ for_stress, plates.St @ for_slope, moments + slab.Sp @ delta
        at_folds = plates.sway @ for_deflection, delta, rotations + slab.rotations @ delta
        # Each plate is followed from the fold at its start, and the first from that at its end.
        rows = np.arange(len(chain.plates))
        ends = np.stack(at_ends, axis=-1).reshape(len(delta), len(rows), 2, -1, 3)
        motions = np.stack(at_folds, axis=-1)[:, np.maximum(rows - 1, 0)]
        fractions = self._structure.fractions[:, None, None, None]
        values = kernels.strip_values(
            *(section.widths, section.directions, section.thickness, section.E),
            on_plates.swapaxes(1, 2),
            ends.transpose(0, 3, 1, 4, 2),
            1.0 * (rows == 0),
            motions.swapaxes(1, 2),
            np.where(chain.is_reversed, fractions[::-1], fractions),
        )
        values[..., 4] *= np.where(chain.is_reversed, -1, 1)
        return {"values": values.transpose(2, 1, 3, 0, 4)[:, :, np.argsort(chain.plates)]}

    def _check_balance(self, moments: Floats) -> None:
        """Two plates turn freely about their fold, unless loads of each shape balance there."""
        _, groups = self._structure.loads.groups
        net, gross = (np.bincount(groups, each.sum(axis=0)) for each in (moments, np.abs(moments)))
        if (np.abs(net) > _UNBALANCED * gross).any():
            raise MechanismError(
                "the ordinary theory has no torsion, so two plates under unbalanced loads turn "
                'freely about their fold; use theory = "exact"'
            )
