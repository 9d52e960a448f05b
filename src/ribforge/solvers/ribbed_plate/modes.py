"""Vibration and buckling, as the largest μ of A x = μ K x, since A may be singular."""

from math import ceil, log

import numpy as np

from ribforge.errors import ModelError
from ribforge.generated import ribbed_forces, ribbed_waves
from ribforge.solvers.arrays import Flags, Floats
from ribforge.solvers.ribbed_plate import pencils, refinement
from ribforge.solvers.ribbed_plate.pencils import Mode, Pencil
from ribforge.solvers.ribbed_plate.plate import Plate
from ribforge.solvers.ribbed_plate.polynomials import Polynomials
from ribforge.solvers.ribbed_plate.refinement import Convergence, Counts, Trial
from ribforge.solvers.ribbed_plate.waves import Waves

_FIRST = 16  # half-waves in the length of the shorter side
_MOST_FIRST = 4096, 128
_MOST_TERMS = 2**18, 2**17, 12_000
_RUNG = 1.25  # from one number of half-waves in a survey to the next
_SHORTEST = 0.25  # half-wave in a survey, in thicknesses of the sheet
_MOST_SURVEYED = 2**16


def vibration(plate: Plate) -> tuple[Floats, list[Mode], Convergence]:
    """The lowest frequencies and their modes."""
    modes, convergence = _search(plate, _inertia(plate), plate.modes)
    if len(modes) < plate.modes:
        raise ModelError(refinement.OUT_OF_RANGE)
    return _frequencies(plate, modes), modes, convergence


def wave_frequencies(plate: Plate, n: int, m: int) -> Floats:
    x, y = (Waves.exactly(axis, plate.sides[axis], count) for axis, count in enumerate([n, m]))
    return _frequencies(plate, pencils.in_waves(_inertia(plate), x, y, 3))


def buckling(plate: Plate) -> tuple[float, Mode | None, Convergence]:
    """The least factor on the thrust that buckles the plate; infinite if none does."""
    modes, convergence = _search(plate, _stability(plate), 1)
    return (1 / modes[0].value, modes[0], convergence) if modes else (np.inf, None, convergence)


def buckling_between_ribs(plate: Plate, spacing: float, thrust_in_sheet: float) -> float:
    """The same for the sheet alone, supported by two ribs."""
    sides, thrust = (plate.sides[0], spacing), (thrust_in_sheet, plate.thrust[1])
    section = plate.section.sheet_alone()
    strip = plate._replace(sides=sides, section=section, is_clamped=False, thrust=thrust)
    return buckling(strip)[0]


def tripping(plate: Plate) -> float:
    """The factor in waves that are shorter than the spacing both ways, as where flat bars trip."""
    _, values, is_short = _survey(plate)
    value = float(values[is_short].max(initial=0))
    return 1 / value if value else np.inf


def _stability(plate: Plate) -> Pencil:
    sheet, E, moments, _ = plate.section.rigidities
    # A factor that would shorten the plate to nothing is as good as none.
    least = float(ribbed_forces.crushing_strain(max(plate.thrust), sheet, E, moments))
    return Pencil(plate.softening(), plate.stiffness(), plate.section.fields, least)


def _survey(plate: Plate) -> tuple[Floats, Floats, Flags]:
    """Wave pairs of all lengths, their values in buckling, and which are too short to smear.

    It takes the ends as supported and does not part sines from cosines, so it is only a guide.
    """
    pencil, rib, ladders = _stability(plate), plate.section.rib, []
    for axis, side in enumerate(plate.sides):
        most = min(side / plate.section.thickness / _SHORTEST, _MOST_SURVEYED)
        numbers = np.unique(np.rint(_RUNG ** np.arange(log(most, _RUNG))))
        ladders.append(Waves.exactly(axis, side, *numbers))
    x, y = ladders
    ranks = pencils.of_wave_pairs(pencil, x, y)[0][..., -1]
    pairs = np.stack(np.meshgrid(x.numbers, y.numbers, indexing="ij"), axis=-1)
    is_short = (pairs * (rib.spacing if rib else 0) > plate.sides).all(axis=-1)
    return pairs, np.where(ranks > pencil.least, ranks, 0), np.asarray(is_short)


def _expected(plate: Plate) -> Counts:
    """The half-waves that the thrust favours. Longer ones may hold a mode that hides them."""
    if max(plate.thrust) <= 0:
        return 0, 0
    pairs, values, is_short = _survey(plate)
    ranks = (values * (1 - pencils.TIE * pairs.sum(axis=-1)))[~is_short]
    if not ranks.any():
        return 0, 0
    along, across = pairs[~is_short][ranks.argmax()]
    return int(along), int(across)


def _inertia(plate: Plate) -> Pencil:
    return Pencil(plate.mass(), plate.stiffness() - plate.softening(), plate.section.fields)


def _frequencies(plate: Plate, modes: list[Mode]) -> Floats:
    assert plate.density is not None
    return ribbed_waves.frequency([mode.value for mode in modes], plate.density)


def _search(plate: Plate, pencil: Pencil, count: int) -> tuple[list[Mode], Convergence]:
    """Takes more waves for as long as a mode that is wanted lies in the later half of them."""
    expected, earlier = _expected(plate), 0.0

    def attempt(lines: dict[int, Polynomials], counts: Counts) -> Trial[list[Mode]]:
        nonlocal earlier
        x, y = refinement.lines_of(
            lines, lambda axis: Waves.exactly(axis, plate.sides[axis], *range(counts[axis] + 1))
        )
        modes = pencils.largest_modes(pencil, x, y, count, expected, earlier)
        earlier = modes[0].value if modes else 0.0
        values = np.pad([mode.value for mode in modes], (0, count - len(modes)))
        late = [any(2 * mode.half_waves(i) > counts[i] for mode in modes) for i in (0, 1)]
        late = [late[i] or (plate.in_waves[i] and 2 * expected[i] > counts[i]) for i in (0, 1)]
        return Trial(modes, values, [float(is_late) for is_late in late])

    def change(new: Floats, old: Floats) -> float:
        return float(np.divide(abs(new - old), new, out=np.zeros(count), where=new > 0).max())

    most = _MOST_FIRST[not all(plate.in_waves)]
    along, across = (min(most, _FIRST * ceil(side / min(plate.sides))) for side in plate.sides)
    return refinement.refine(
        plate,
        attempt,
        change,
        counts=(along, across),
        most=_MOST_TERMS,
        tolerance=plate.tolerance,
        half_waves=expected,
    )
