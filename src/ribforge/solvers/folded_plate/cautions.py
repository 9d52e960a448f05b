"""Where a result deserves doubt: slips in the section, the limits of the theories, and rounding."""

import numpy as np

from ribforge.errors import ModelError
from ribforge.solvers.arrays import Flags, Floats
from ribforge.solvers.folded_plate.section import Section
from ribforge.solvers.folded_plate.strips import cut
from ribforge.solvers.folded_plate.structure import Solution, Structure
from ribforge.solvers.wording import listing, named

_ROUNDING_REFUSED = 1e-3
_TOUCHING = 1e-6  # of the section's size
_THIN = 5  # widths in a thickness, at least
_LONG = 3  # spans in a width, at least
_GRIP = 0.2  # of the widest plate: how far the strips of a diaphragm show
_BESIDE_AN_END = 0.05  # of the section's size
_LONG_SUPPORT = 0.1  # of the span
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
    found += _odd_supports(structure)
    if not len(structure.loads.case) and not structure.point_reactions:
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
    if touching := _touching_nodes(section):
        where = named("node", structure.nodes, touching)
        found.append(f"an edge touches another plate at {where}; only a shared node joins plates")
    return found


def _touching_nodes(section: Section) -> list[int]:
    """Those that lie on a plate, and are neither of its ends."""
    from scipy.spatial import KDTree

    # In these units no square overflows.
    points = (section.points - section.points[0]) / section.size
    ends, widths = points[section.ends], section.widths / section.size
    near = KDTree(points).query_ball_point(ends.mean(axis=1), widths / 2 + _TOUCHING)
    plates, nodes = np.repeat(np.arange(len(near)), list(map(len, near))), np.concatenate(near)
    (y, z), (cos, sin) = (points[nodes] - ends[plates, 0]).T, section.directions[plates].T
    is_other = (section.ends[plates] != nodes[:, None]).all(axis=1)
    return sorted(set(nodes[is_other & (np.abs(z * cos - y * sin) <= _TOUCHING)].tolist()))


def _odd_supports(structure: Structure) -> list[str]:
    """Those that act otherwise than their names suggest."""
    restraints, found = structure.restraints, []
    tables = {"supports": restraints.bearings, "diaphragms": restraints.diaphragms}
    free = [each for each in restraints.diaphragms if not (each.is_supported or each.bearings)]
    for table, stretches in tables.items():
        for stretch in stretches:
            name = f"{table}/{stretch.row}"
            gap = (0.5 - abs(stretch.centre - 0.5) - stretch.length / 2) * structure.span
            if gap < _BESIDE_AN_END * structure.section.size and stretch not in free:
                found.append(
                    f"{name} is beside an end, which a diaphragm holds already: "
                    "together they clamp that end"
                )
            if stretch.length > _LONG_SUPPORT:
                found.append(
                    f"{name} is long, but its force is even and holds only the mean displacement; "
                    "use several short ones"
                )
    return list(dict.fromkeys(found))


def is_beside_diaphragm(structure: Structure, x: float) -> bool:
    return bool(_gripped(structure, np.array([x])))


def _gripped(structure: Structure, x: Floats) -> list[float]:
    if not structure.restraints.diaphragms:
        return []
    grip = max(_GRIP * structure.section.widths.max(), cut(structure).section.widths.max())
    near = []
    for diaphragm in structure.restraints.diaphragms:
        reach = diaphragm.length * structure.span / 2 + grip
        near += x[np.abs(x - diaphragm.centre * structure.span) < reach].tolist()
    return near


def _beside_diaphragms(structure: Structure) -> list[str]:
    near = [f"{x:g}" for x in _gripped(structure, structure.sections)]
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
