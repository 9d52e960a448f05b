"""The loads: where each acts on the section, and its shape along the span."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from ribforge.generated import folded_span as kernels
from ribforge.solvers.arrays import Flags, Floats, Indices
from ribforge.solvers.cases import LoadCases
from ribforge.solvers.folded_plate.keys import FoldedPlateKeys
from ribforge.solvers.folded_plate.section import Section, read_property
from ribforge.solvers.ids import IdIndex
from ribforge.solvers.records import Path, Problems

SAME_PLACE = 1e-12
"""Positions nearer than this share of the span differ by rounding alone."""

_SHORTEST = 1e-9  # of the span; the ends of a shorter stretch are hardly told apart
_VERTICAL = 1e-9  # a plan this small a share of a plate is the rounding of its coordinates
_KEYS_OF = {"plate": ("qy", "qz", "per"), "node": ("fy", "fz", "at", "length")}


@dataclass(frozen=True)
class Loads:
    """A row a load. Positions along the span are fractions of it."""

    case: Indices
    target: Indices
    """A plate, or the number of plates plus a node."""
    force: Floats
    """(loads, 2) along y and z, and on a plate per unit of its width.

    It is the sum along the span, except for a sinusoidal load, whose peak it is.
    """
    centre: Floats
    length: Floats
    half_waves: Indices
    """0 unless the load is sinusoidal."""

    def __getitem__(self, rows: Indices | Flags) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __add__(self, other: Self) -> Self:
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return type(self)(*map(np.concatenate, pairs))

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether even harmonics are absent."""
        is_even = (self.half_waves > 0) & (self.half_waves % 2 == 0)
        return not (is_even | (self.centre != 0.5)).any()

    @cached_property
    def groups(self) -> tuple[Self, Indices]:
        """One load for each shape along the span in each case, and the group of every load."""
        shapes = np.stack([self.case, self.centre, self.length, self.half_waves], axis=1)
        _, firsts, groups = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
        return self[firsts], groups.ravel()

    def is_point_at(self, x: Floats) -> Flags:
        """(loads, places): whether a load is a point force there, and not on an end diaphragm."""
        is_point = (self.length == 0) & self.force.any(axis=1)
        is_there: Flags = is_point[:, None] & (np.abs(x - self.centre[:, None]) <= SAME_PLACE)
        return is_there

    def amplitudes(self, m: Floats, span: float) -> Floats:
        """(harmonics, loads), for a unit `force`."""
        spread = kernels.load_amplitude(m[:, None], span, self.centre, self.length)
        return np.where(self.half_waves, m[:, None] == self.half_waves, spread)

    def intensities(self, x: Floats, span: float) -> Floats:
        """(sections, loads), for a unit `force`: the limit of the series, but for point forces.

        That is the mean of both sides at the end of a load, and nothing on an end diaphragm.
        """
        margin = self.length / 2 - np.abs(x[:, None] - self.centre)
        share = np.where(np.abs(margin) <= SAME_PLACE, 0.5, margin > 0)
        spread = share / np.where(self.length > 0, self.length * span, np.inf)
        waves = kernels.waves(self.half_waves, x[:, None])[..., 0]
        return np.where(self.half_waves, waves, spread) * ((x > 0) & (x < 1))[:, None]

    def gather(self, factors: Floats, cases: int, targets: int) -> Floats:
        """(n, cases, targets, 2): the forces times `factors`, (n, loads), summed where they act."""
        size = cases * targets * 2
        places = (2 * (self.case * targets + self.target))[:, None] + (0, 1)
        places = places + size * np.arange(len(factors))[:, None, None]
        sums = np.bincount(
            places.ravel(), (factors[..., None] * self.force).ravel(), size * len(factors)
        )
        return sums.astype(float, copy=False).reshape(len(factors), cases, targets, 2)


def read_loads(
    keys: FoldedPlateKeys,
    section: Section,
    ids: Mapping[str, IdIndex],
    cases: LoadCases,
    problems: Problems,
) -> Loads:
    """The rows of `loads` in their order, then the plates' weights."""
    rows, span = keys.get("loads", []), keys["span"]
    shares = kernels.plan_share(section.directions).tolist()
    table = np.zeros((len(rows), 6))
    for index, row in enumerate(rows):
        path = ("loads", index)
        if noun := _loaded_noun(row, path, problems):
            target = ids[noun].row(row.get(noun), (*path, noun))
            centre, length, scale = _shape(row, span, path, problems)
            if row.get("per") == "plan":
                scale *= shares[target]
                if target >= 0 and shares[target] < _VERTICAL:
                    problems.add((*path, "per"), "a vertical plate has no plan to carry a load")
            force = row.get("qy", row.get("fy", 0.0)), row.get("qz", row.get("fz", 0.0))
            target += len(shares) * (noun == "node")
            table[index] = (
                target,
                force[0] * scale,
                force[1] * scale,
                centre,
                length,
                row.get("half_waves", 0),
            )
    targets, waves = table[:, ::5].T.astype(np.intp)
    loads = Loads(cases.find("loads"), targets, table[:, 1:3], table[:, 3], table[:, 4], waves)
    return loads + _weights(keys, section, cases, problems) if keys.get("gravity") else loads


def _loaded_noun(row: Mapping[str, Any], path: Path, problems: Problems) -> str | None:
    if ("plate" in row) == ("node" in row):
        problems.add(path, "a load names either a plate or a node")
        return None
    noun, other = ("plate", "node") if "plate" in row else ("node", "plate")
    for key in _KEYS_OF[other]:
        if key in row:
            problems.add((*path, key), f"this is for a load on a {other}, not on a {noun}")
    along_y, along_z = _KEYS_OF[noun][:2]
    if along_y not in row and along_z not in row:
        problems.add(path, f"a load on a {noun} needs {along_y} or {along_z}")
    return noun


def _shape(
    row: Mapping[str, Any], span: float, path: Path, problems: Problems
) -> tuple[float, float, float]:
    """The centre and the length over the span, and the factor from the row's values to `force`."""
    if ("extent" in row) + ("at" in row) + ("half_waves" in row) > 1:
        problems.add(path, "give only one of extent, at and half_waves")
    if "at" in row:
        centre, length = read_stretch(
            row["at"], row.get("length", 0), span, (*path, "at"), problems
        )
        # A point force on an end diaphragm goes straight into it.
        return centre, length, float(length > 0 or 0 < centre < 1)
    if "length" in row:
        problems.add((*path, "length"), "length goes with at; a line load takes an extent")
    if "extent" not in row:
        return 0.5, 1.0, 1.0 if "half_waves" in row else span
    start, end = row["extent"]
    if not 0 <= start < end <= span:
        message = f"found {start:g} to {end:g}; expected 0 ≤ x1 < x2 ≤ {span:g}, the span"
        problems.add((*path, "extent"), message)
    _check_length(end - start, span, (*path, "extent"), problems)
    return (start + end) / 2 / span, (end - start) / span, end - start


def read_stretch(
    at: float, length: float, span: float, path: Path, problems: Problems
) -> tuple[float, float]:
    """A centre and a length as fractions of the span, within which they must lie."""
    if not abs(at / span - 0.5) + length / span / 2 <= 0.5 + SAME_PLACE:
        found = f"{at - length / 2:g} to {at + length / 2:g}" if length else f"{at:g}"
        problems.add(path, f"found {found}; expected a place within the span, 0 to {span:g}")
    _check_length(length, span, path[:-1], problems)
    return at / span, length / span


def _check_length(length: float, span: float, path: Path, problems: Problems) -> None:
    if 0 < length < _SHORTEST * span:
        problems.add(path, f"a length of {length:g} is too short to tell from 0 on this span")


def _weights(
    keys: FoldedPlateKeys, section: Section, cases: LoadCases, problems: Problems
) -> Loads:
    gravity = np.array([(row.get("gy", 0.0), row.get("gz", 0.0)) for row in keys["gravity"]])
    density = read_property(keys, "density", problems)
    force = kernels.self_weight(section.thickness, density, gravity[:, None]) * keys["span"]
    row, plate = np.indices(force.shape[:2]).reshape(2, -1)
    ones = np.ones(len(row))
    return Loads(cases.find("gravity")[row], plate, force[row, plate], ones / 2, ones, 0 * row)
