"""What a report of a truss leads with: the governing values, and the check of equilibrium."""

from typing import TYPE_CHECKING

import numpy as np

from ribforge.generated import truss as kernels
from ribforge.solvers.findings import Check, Governing, extreme
from ribforge.solvers.protocol import Floats, denoised
from ribforge.solvers.truss.statics import CONVERGED

if TYPE_CHECKING:
    from ribforge.solvers.truss.result import TrussResult

_BALANCE = "The largest force left over at a node, over the largest bar force or load."


def governing(result: "TrussResult") -> list[Governing]:
    cases, scale = result.cases, scales(result)

    def bar(row: int) -> str:
        return f"bar {result.bars[row]}"

    def node(row: int, axis: int) -> str:
        return f"node {result.nodes[row]}, along {'xyz'[axis]}"

    def real(name: str, values: Floats) -> Floats:
        return denoised(values.T, scale[name]).T

    forces, stresses = real("force", result.forces), real("stress", result.stresses)
    yielding, euler = result.yield_utilisation, result.euler_utilisation
    buckling = np.where(np.isinf(result.buckling_factors), np.nan, result.buckling_factors)
    found = [
        *extreme("largest displacement", real("motion", result.displacements), cases, node),
        *extreme("greatest tension", np.where(forces > 0, forces, np.nan), cases, bar),
        *extreme("greatest compression", np.where(forces < 0, forces, np.nan), cases, bar),
        *extreme("largest stress", stresses, cases, bar),
        *extreme("yield utilisation", denoised(yielding, 1), cases, bar),
        *extreme("Euler utilisation", denoised(euler, 1), cases, bar),
        *extreme("largest reaction", real("force", result.reactions), cases, node),
        *extreme("least buckling factor", buckling, cases, str, "least"),
        *extreme("lowest frequency", result.frequencies[None, :1], [None], lambda _: "mode 1"),
    ]
    return (
        found if np.isnan(result.weight) else [*found, Governing("mass of the bars", result.weight)]
    )


def checks(result: "TrussResult") -> list[Check]:
    return [
        Check("equilibrium of the nodes", float(imbalance), CONVERGED, _BALANCE, case)
        for case, imbalance in zip(result.cases, result.imbalance, strict=True)
    ]


def scales(result: "TrussResult") -> dict[str, Floats]:
    """(cases,) of each quantity. Where heat moves a truss freely, all force is round-off."""
    structure, sections = result._structure, result._structure.sections
    force = np.maximum(abs(result.forces).max(axis=1), abs(result._loads).max(axis=(1, 2)))
    force = np.where(result._is_stressed | result._loads.any(axis=(1, 2)), force, np.inf)
    stretch = result.forces / kernels.axial_stiffness(structure.spans, sections.E, sections.area)
    motion = np.maximum(abs(result.displacements).max(axis=(1, 2)), abs(stretch).max(axis=1))
    return {
        "force": force,
        "stress": kernels.bar_stress(force, sections.area.max()),
        "motion": motion,
    }
