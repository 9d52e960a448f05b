"""What a report of a folded plate leads with: its extremes, and the error of its series."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ribforge.errors import ModelError
from ribforge.solvers.findings import Check, Governing, extreme
from ribforge.solvers.folded_plate import summation
from ribforge.solvers.folded_plate.analysis import analyse
from ribforge.solvers.folded_plate.ordinary import ALGORITHMS_DIFFER
from ribforge.solvers.folded_plate.survey import PARTS, real_values
from ribforge.solvers.protocol import denoised
from ribforge.solvers.series import largest

if TYPE_CHECKING:
    from ribforge.solvers.folded_plate.result import FoldedPlateResult

_SETTLING = "What the last doublings of the {} harmonics changed, over the case's largest value."
_CUT_SHORT = "The difference from the fully summed series, over the case's largest value."


def governing(result: "FoldedPlateResult") -> list[Governing]:
    """Over the result's own values, and those of the survey between them."""
    structure, cases, (fine, across, scales) = result._structure, result.cases, result._survey
    is_new = ~np.isin(fine.fractions, structure.fractions)
    fractions = np.concatenate([structure.fractions, fine.fractions[is_new]])
    own = real_values(result._solution.values, scales)
    values = np.concatenate([own, across[:, :, :, is_new]], axis=3)

    def place(section: int, plate: int, point: int, axis: int | None = None) -> str:
        name, share = f"plate {result.plates[plate]}", fractions[point]
        if share in (0, 1):
            node = f"node {result.nodes[structure.section.ends[plate, int(share)]]}"
            name = f"{name}, {node}" if axis is None else node
        else:
            name += f", {share:.3g} of its width"
        along = "" if axis is None else f", along {'xyz'[axis]}"
        return f"{name}, x = {result.sections[section]:.10g}{along}"

    stress = values[..., 3]
    return [
        *extreme("largest displacement", values[..., :3], cases, place),
        *extreme("greatest tensile stress", np.where(stress > 0, stress, np.nan), cases, place),
        *extreme("greatest compressive stress", np.where(stress < 0, stress, np.nan), cases, place),
        *extreme("largest transverse moment", values[..., 4], cases, place),
        *_reactions(result),
    ]


def _reactions(result: "FoldedPlateResult") -> list[Governing]:
    on_edges = denoised(result.reactions[..., :3].T, result._survey.scales["reactions"]).T
    cases, restraints, places = (
        result.cases,
        result._structure.restraints,
        [*result.point_reactions],
    )

    def edge(section: int, node: int, axis: int) -> str:
        return (
            f"node {result.nodes[node]}, x = {result.sections[section]:.10g}, along {'xyz'[axis]}"
        )

    names = [
        *(f"support {row}" for row in restraints.bearing_rows),
        *(f"diaphragm {row}" for row in range(len(restraints.diaphragms))),
        *(f"node {node}, x = {x:.10g}" for node, x in places),
    ]
    points = [force[:, None] for force in result.point_reactions.values()]
    whole = np.concatenate([result.bearings, result.diaphragms[..., :2], *points], axis=1)
    found = extreme("largest reaction per unit span", on_edges, cases, edge)
    return (found if restraints.held.any() else []) + extreme(
        "largest concentrated reaction", whole, cases, lambda i, k: f"{names[i]}, along {'yz'[k]}"
    )


def checks(result: "FoldedPlateResult") -> list[Check]:
    """A series that was cut short, or never summed, is set against one that is."""
    structure = result._structure
    errors, method = result.errors, _SETTLING.format(result.harmonics)
    if not errors:
        try:
            full = analyse(replace(structure, harmonics=None, algorithm="harmonic"))[0]
        except ModelError:
            return []
        errors, method = {}, _CUT_SHORT
        floors = summation.sizes(structure, full.witnessed, summation.NEGLIGIBLE)
        for name, part in PARTS.items():
            size = np.maximum(largest(full.values[..., part]), floors[name])
            gaps = largest((result._solution.values - full.values)[..., part])
            errors[name] = float((gaps / np.where(size > 0, size, 1)).max())
    limit = ALGORITHMS_DIFFER if structure.algorithm == "non-harmonic" else structure.tolerance
    return [
        Check(f"convergence of {name.replace('_', ' ')}", error, limit, method)
        for name, error in errors.items()
    ]
