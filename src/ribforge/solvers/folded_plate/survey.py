"""The values across each plate, which diagrams and governing values need and a model may lack."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ribforge.solvers.arrays import Floats, denoised
from ribforge.solvers.folded_plate import summation
from ribforge.solvers.folded_plate.analysis import analyse
from ribforge.solvers.folded_plate.structure import FIELDS, Solution, Structure
from ribforge.solvers.series import NOISE

PARTS = {"displacement": slice(0, 3), "stress": slice(3, 4), "moment": slice(4, 5)}
_POINTS_IN_ALL = 200


class Survey(NamedTuple):
    structure: Structure
    """The model, with the divisions of the survey."""
    values: Floats
    """(cases, sections, plates, fractions, 5), with 0 for round-off."""
    scales: dict[str, Floats]
    """For each field and for reactions, (cases,): what `Table.scales` needs."""


def survey(structure: Structure) -> Survey:
    divisions = 2 * int(np.clip(_POINTS_IN_ALL // (2 * len(structure.plates)), 1, 8))
    fine = replace(structure, divisions=divisions)
    solution = analyse(fine)[0]
    scales = scales_of(fine, solution)
    return Survey(fine, real_values(solution.values, scales), scales)


def scales_of(structure: Structure, solution: Solution) -> dict[str, Floats]:
    scales = summation.sizes(structure, solution.witnessed, NOISE)
    return scales | dict.fromkeys(FIELDS[:3], scales["displacement"])


def real_values(values: Floats, scales: dict[str, Floats]) -> Floats:
    """Displacements, stress and moment without round-off, which a diagram would magnify."""
    parts = [denoised(values[..., part], scales[name]) for name, part in PARTS.items()]
    return np.concatenate(parts, axis=-1)
