"""Vibration and buckling, as the largest μ of A x = μ K x, since A may be singular."""

from contextlib import suppress
from math import ceil, log
from typing import NamedTuple

import numpy as np

from ribforge.errors import ModelError
from ribforge.generated import ribbed_forces, ribbed_waves
from ribforge.solvers.arrays import Flags, Floats
from ribforge.solvers.eigen import largest_eigenpairs
from ribforge.solvers.linear import IndefiniteError, factorise, is_definite_band
from ribforge.solvers.ribbed_plate import matrices, refinement
from ribforge.solvers.ribbed_plate.matrices import Line
from ribforge.solvers.ribbed_plate.places import Grid, Tile
from ribforge.solvers.ribbed_plate.plate import Plate
from ribforge.solvers.ribbed_plate.polynomials import Polynomials
from ribforge.solvers.ribbed_plate.refinement import Convergence, Counts, Trial
from ribforge.solvers.ribbed_plate.waves import JET_OF_FIELD, Waves

_FIRST = 16  # half-waves in the length of the shorter side
_MOST_FIRST = 4096, 128
_MOST_TERMS = 2**18, 2**17, 12_000
_SAMPLES = 240
_TIE = 1e-10  # of equal values, the longer wave comes first
_RUNG = 1.25  # from one number of half-waves in a survey to the next
_SHORTEST = 0.25  # half-wave in a survey, in thicknesses of the sheet
_MOST_SURVEYED = 2**16
_SHIFT_FROM = 100  # polynomials
_SHIFT_WITHIN = 1e-4
_SHIFT_SHARES = 0.99, 0.9


class Mode(NamedTuple):
    value: float
    tile: Tile

    def shape(self, x: Floats, y: Floats) -> Floats:
        """(3, x, y): u, v and w, of any size."""
        jets = Grid(x, y).jets(self.tile)[0]
        return np.take(jets, JET_OF_FIELD[:3], axis=0).reshape(3, len(x), len(y))

    def peak(self, sides: tuple[float, float]) -> float:
        """Its largest displacement, with that one's sign."""
        counts = [2 * self.half_waves(axis) or _SAMPLES for axis in (0, 1)]
        shape = self.shape(*(np.linspace(0, s, n + 1) for s, n in zip(sides, counts, strict=True)))
        return float(shape.flat[abs(shape).argmax()])

    def half_waves(self, axis: int) -> int:
        """How many there are along x or y; 0 where polynomials stand for them."""
        line = self.tile[axis]
        return int(line.numbers[0]) if isinstance(line, Waves) else 0


class Pencil(NamedTuple):
    A: Floats
    K: Floats
    fields: int
    least: float = 0.0
    """Values below this are of no interest."""


def vibration(plate: Plate) -> tuple[Floats, list[Mode], Convergence]:
    """The lowest frequencies and their modes."""
    modes, convergence = _search(plate, _inertia(plate), plate.modes)
    if len(modes) < plate.modes:
        raise ModelError(refinement.OUT_OF_RANGE)
    return _frequencies(plate, modes), modes, convergence


def wave_frequencies(plate: Plate, n: int, m: int) -> Floats:
    x, y = (Waves.exactly(axis, plate.sides[axis], count) for axis, count in enumerate([n, m]))
    return _frequencies(plate, _in_waves(_inertia(plate), x, y, 3))


def buckling(plate: Plate) -> tuple[float, Mode | None, Convergence]:
    """The least factor on the thrust that buckles the plate; infinite if none does."""
    modes, convergence = _search(plate, _stability(plate), 1)
    return (1 / modes[0].value, modes[0], convergence) if modes else (np.inf, None, convergence)


def buckling_between_ribs(plate: Plate, spacing: float, thrust_in_sheet: float) -> float:
    """The same for the sheet alone, supported by two ribs."""
    sides, thrust = (plate.sides[0], spacing), (thrust_in_sheet, plate.thrust[1])
    section = plate.section.sheet_alone()
    return buckling(plate._replace(sides=sides, section=section, is_clamped=False, thrust=thrust))[
        0
    ]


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
    ranks = _eigenpairs(pencil, x, y)[0][..., -1]
    pairs = np.stack(np.meshgrid(x.numbers, y.numbers, indexing="ij"), axis=-1)
    is_short = (pairs * (rib.spacing if rib else 0) > plate.sides).all(axis=-1)
    return pairs, np.where(ranks > pencil.least, ranks, 0), np.asarray(is_short)


def _expected(plate: Plate) -> Counts:
    """The half-waves that the thrust favours. Longer ones may hold a mode that hides them."""
    if max(plate.thrust) <= 0:
        return 0, 0
    pairs, values, is_short = _survey(plate)
    ranks = (values * (1 - _TIE * pairs.sum(axis=-1)))[~is_short]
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
        modes = _modes(pencil, x, y, count, expected, earlier)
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


def _modes(
    pencil: Pencil, x: Line, y: Line, count: int, expected: Counts, earlier: float
) -> list[Mode]:
    if isinstance(x, Waves) and isinstance(y, Waves):
        return _in_waves(pencil, x, y, count)
    if isinstance(x, Waves) and isinstance(y, Polynomials):
        return _in_both(pencil, x, y, count, expected[0])
    if isinstance(x, Polynomials) and isinstance(y, Waves):
        return _in_both(pencil, y, x, count, expected[1])
    return _in_polynomials(pencil, x, y, count, earlier)


def _eigenpairs(pencil: Pencil, x: Waves, y: Waves) -> tuple[Floats, Floats]:
    """Of each wave pair: the values, ascending, and the amplitudes as columns."""
    K = matrices.wave_matrices(pencil.K, x, y, pencil.fields, on_held=1)
    A = matrices.wave_matrices(pencil.A, x, y, pencil.fields, on_held=0)
    scales = np.einsum("...ii->...i", K)[..., None] ** -0.5
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(scales * K * scales.mT)) * scales.mT
        values, vectors = np.linalg.eigh(inverse @ A @ inverse.mT)
    except np.linalg.LinAlgError:
        raise IndefiniteError from None
    if not np.isfinite(values).all():
        raise IndefiniteError
    return values, inverse.mT @ vectors


def _in_waves(pencil: Pencil, x: Waves, y: Waves, count: int) -> list[Mode]:
    values, vectors = _eigenpairs(pencil, x, y)
    ranks = values * (1 - _TIE * np.add.outer(x.numbers, y.numbers))[..., None]
    modes = []
    for place in np.argsort(-ranks, axis=None)[:count]:
        i, j, k = np.unravel_index(place, values.shape)
        along = Waves.exactly(0, x.side, int(x.numbers[i]))
        across = Waves.exactly(1, y.side, int(y.numbers[j]))
        amplitudes = vectors[i, j, :, k, None, None]
        modes.append(Mode(float(values[i, j, k]), Tile(along, across, amplitudes)))
    return _best(modes, count, pencil.least)


def _in_both(pencil: Pencil, waves: Waves, line: Polynomials, count: int, near: int) -> list[Mode]:
    modes: list[Mode] = []
    flat, *others = waves.split(1)
    for wave in [*sorted(others, key=lambda wave: abs(wave.numbers[0] - near)), flat]:
        bar = modes[-1].value * (1 + _TIE) if len(modes) == count else pencil.least
        if bar:
            # K - A/bar is positive definite just if this wave has no value above the bar.
            (band,) = matrices.bands(
                pencil.K - pencil.A / bar, wave, line, pencil.fields, on_held=1
            )
            if is_definite_band(band):
                continue
        x, y = (wave, line) if wave.axis == 0 else (line, wave)
        shift = _shift(pencil, wave, line) if len(line) > _SHIFT_FROM else 0.0
        modes = _best(modes + _in_one_system(pencil, x, y, count, shift), count, pencil.least)
    return modes


def _shift(pencil: Pencil, wave: Waves, line: Polynomials) -> float:
    """Just below the least 1/μ. It parts the crowded values of an oblong plate for Lanczos."""
    (K,) = matrices.bands(pencil.K, wave, line, pencil.fields, on_held=1)
    (A,) = matrices.bands(pencil.A, wave, line, pencil.fields, on_held=0)
    # Any one function bounds μ from below.
    low, high = 0.0, 1 / max((A[:, 0] / K[:, 0]).max(), pencil.least)
    while 0 < high < np.inf and low < (1 - _SHIFT_WITHIN) * high:
        middle = (low + high) / 2 if low else high / 8
        if is_definite_band(K - middle * A):
            low = middle
        else:
            high = middle
    return float((1 - _SHIFT_WITHIN) * low)


def _in_polynomials(pencil: Pencil, x: Line, y: Line, count: int, earlier: float) -> list[Mode]:
    """`earlier` is the largest value at a lower degree, or 0. It is seldom far below this one's."""
    for share in _SHIFT_SHARES if earlier else ():
        with suppress(IndefiniteError):
            return _in_one_system(pencil, x, y, count, share / earlier)
    return _in_one_system(pencil, x, y, count, 0.0)


def _in_one_system(pencil: Pencil, x: Line, y: Line, count: int, shift: float) -> list[Mode]:
    unknowns = matrices.Unknowns(pencil.K, x, y, pencil.fields)
    K, A = unknowns.matrix(pencil.K - shift * pencil.A), unknowns.matrix(pencil.A)
    values, vectors = largest_eigenpairs(A, K, factorise(K), count)
    values = values / (1 + shift * values)
    tiles = [Tile(x, y, unknowns.amplitudes(vector)) for vector in vectors]
    return _best(list(map(Mode, values.tolist(), tiles)), count, pencil.least)


def _best(modes: list[Mode], count: int, least: float) -> list[Mode]:
    return sorted((m for m in modes if m.value > least), key=lambda mode: -mode.value)[:count]
