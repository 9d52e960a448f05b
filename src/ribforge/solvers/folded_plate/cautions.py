"""Where a result deserves doubt: slips in the section, the limits of the theories, and rounding."""

import numpy as np

from ribforge.errors import ModelError
from ribforge.solvers.folded_plate.structure import Solution, Structure
from ribforge.solvers.protocol import Flags
from ribforge.solvers.wording import listing, named

_ROUNDING_REFUSED = 1e-3
_TOUCHING = 1e-6  # of the section's size
_THIN = 5  # widths in a thickness, at least
_LONG = 3  # spans in a width, at least
_GRIP = 0.2  # of the widest plate: how far the strips of a diaphragm show
_SMALL_MOTION = 0.02  # of the span


def judge_rounding(structure: Structure, error: float) -> list[str]:
    """Refuses, or warns, by the relative error that rounding may cause."""
    if not error <= _ROUNDING_REFUSED:
        raise spoilt_by_rounding(structure)
    if error > structure.tolerance:
        return [f"rounding may cause a relative error of {error:.1g}: {_proportions(structure)}"]
    return []


def spoilt_by_rounding(structure: Structure) -> ModelError:
    return ModelError(
        f"rounding would spoil the answer: {_proportions(structure)}. Treat a very slender "
        "structure as a beam, merge very narrow plates, and check the units of E and thickness"
    )


def _proportions(structure: Structure) -> str:
    section = structure.section
    return (
        f"the span is {structure.span / section.size:.3g} times the size of the section "
        f"and {structure.span / section.widths.min():.3g} times its narrowest plate"
    )


def cautions(structure: Structure, solution: Solution) -> list[str]:
    found = _loose_plates(structure) + _out_of_range(structure) + _beside_diaphragms(structure)
    if not len(structure.loads.case):
        found.append("the model has no loads")
    if (motion := np.abs(solution.values[..., :3]).max()) > _SMALL_MOTION * structure.span:
        size = f"displacements reach {motion / structure.span:.2g} of the span"
        found.append(f"{size}, but the theory takes them to be small; check the units")
    return found


def _loose_plates(structure: Structure) -> list[str]:
    section, found = structure.section, list[str]()
    if section.is_in_order and section.chords[:, 0].min() > 0:
        return []
    if not section.is_in_order:
        from scipy.sparse.csgraph import connected_components

        if (parts := connected_components(section.graph(), directed=False)[0]) > 1:
            found.append(f"the section is in {parts} parts that share no node")
    free = np.flatnonzero(section.degrees == 1).tolist()
    # In the complex plane, dividing by a plate's chord puts the plate on 0 to 1.
    points, chords = section.points @ (1, 1j), section.chords @ (1, 1j)
    starts, near = points[section.ends[:, 0]], _TOUCHING * section.size / section.widths
    touching = []
    for node in free:
        local = (points[node] - starts) / chords
        if np.count_nonzero(abs(local) + abs(local - 1) <= 1 + near * near + 1e-14) > 1:
            touching.append(node)
    if touching:
        edges = named("node", structure.nodes, touching)
        found.append(
            f"a free edge touches another plate at {edges}; only a shared node joins plates"
        )
    return found


def _beside_diaphragms(structure: Structure) -> list[str]:
    near = []
    for diaphragm in structure.restraints.diaphragms:
        reach = diaphragm.length * structure.span / 2 + _GRIP * structure.section.widths.max()
        gaps = np.abs(structure.sections - diaphragm.centre * structure.span)
        near += [f"{x:g}" for x in structure.sections[gaps < reach]]
    if not near:
        return []
    return [
        f"at x = {listing(near)}, on or beside a diaphragm, the longitudinal stresses hold to a "
        "few per cent, but other stresses and the moments depend on how it grips the plates"
    ]


def _out_of_range(structure: Structure) -> list[str]:
    section, span = structure.section, structure.span

    def caution(is_out: Flags, fault: str) -> list[str]:
        if not is_out.any():
            return []
        return [f"{named('plate', structure.plates, np.flatnonzero(is_out).tolist())}: {fault}"]

    if structure.theory == "exact":
        fault = (
            f"thicker than 1/{_THIN} of the span or the section, so thin-plate theory is too stiff"
        )
        return caution(_THIN * section.thickness > min(span, section.size), fault)
    beyond = 'outside the range of the ordinary theory; use theory = "exact"'
    return [
        *caution(_LONG * section.widths > span, f"wider than 1/{_LONG} of the span, {beyond}"),
        *caution(
            _THIN * section.thickness > section.widths,
            f"narrower than {_THIN} thicknesses, {beyond}",
        ),
    ]
