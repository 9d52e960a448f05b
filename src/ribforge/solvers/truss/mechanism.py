"""Refusals of a truss that can move, saying what moves and how in the user's own ids."""

import numpy as np
from scipy import linalg

from ribforge.errors import MechanismError
from ribforge.generated import truss as kernels
from ribforge.solvers.arrays import Floats, Indices
from ribforge.solvers.geometry import State
from ribforge.solvers.truss import drawing, members
from ribforge.solvers.truss.freedoms import Freedoms
from ribforge.solvers.truss.layout import FLAT, coincident_nodes
from ribforge.solvers.truss.structure import Structure, Supports
from ribforge.solvers.wording import listing

MOST_WAYS = 12
"""How many free motions are sought: those of a rigid body, and as many again."""

_MOST_NODES = 6
_NEARLY_FLAT = (1e-14, 1e-5)  # bounds on the sum of the squared slopes of a node's members
_MOVING = 1e-3  # of the largest motion
_NOTHING = 1e-9


def refuse_unconnected(structure: Structure, supports: Supports, freedoms: Freedoms) -> None:
    loose = structure.unconnected[freedoms.free[structure.unconnected].any(axis=1)]
    loose = np.setdiff1d(loose, structure.springs.nodes) if loose.size else loose
    if loose.size:
        motion = np.zeros(structure.xyz.shape)
        motion[loose] = 1
        message = f"no bar is connected to {structure.name_nodes(loose)}"
        shape = freedoms.scatter(motion[freedoms.free])
        raise _error(structure, supports, shape, message)


def refuse_loads_across_plane(
    structure: Structure, supports: Supports, freedoms: Freedoms, loads: Floats
) -> None:
    """`loads` is (cases of these supports, nodes, 3)."""
    if freedoms.plane is None:
        return
    nodes, normal = freedoms.kept_in_plane, freedoms.plane.normal
    # A load in a skew plane is rounded when typed; one in a coordinate plane need not be.
    rounding = FLAT if np.count_nonzero(normal) > 1 else freedoms.plane.slope
    sizes = abs(loads[:, nodes]).sum(axis=-1)
    allowed = rounding * sizes + 1e-12 * sizes.max(axis=1, keepdims=True)
    for case, across, limit in zip(supports.cases, loads[:, nodes] @ normal, allowed, strict=True):
        if (pushed := abs(across) > limit).any():
            shape = np.zeros(structure.xyz.shape)
            shape[nodes[pushed]] = across[pushed, None] * normal
            message = (
                f"the truss is plane, and case {structure.cases[case]!r} loads"
                f" {structure.name_nodes(nodes[pushed])} out of its plane, along"
                f" {direction(normal)}, where nothing resists (the load there is up to"
                f" {abs(across).max():.3g})"
            )
            raise _error(structure, supports, shape, message)


def free_motion_error(
    structure: Structure, supports: Supports, freedoms: Freedoms, shape: Floats, ways: Floats
) -> MechanismError:
    """`shape` mixes all free motions. `ways` spans them, unless it holds `MOST_WAYS`."""
    cases = ""
    if len(structure.supports) > 1:
        cases = " in " + structure.name_cases(supports.cases)
    rigid, lines = _rigid_motions(structure, freedoms), []
    if rigid:
        motions = listing(words for words, _ in rigid)
        lines.append(f"the supports{cases} leave the whole truss free to {motions}")
    opening = f"the truss is {'also ' if rigid else ''}a mechanism{cases}"
    if len(ways) == MOST_WAYS:
        opening, parts = f"{opening}, in {MOST_WAYS - len(rigid)} or more ways", [shape]
    elif len(ways) > max(len(rigid), 1):
        parts = _separate(ways, [motion for _, motion in rigid])
    else:
        parts = [] if rigid else [shape]
    for number, part in enumerate(parts, 1):
        count = f" ({number} of {len(parts)})" if len(parts) > 1 else ""
        lines.append(
            f"{opening}{count}: {moving_nodes(structure, part)} can move without straining any"
            " bar; add a bar or a support there"
        )
    lines += nearly_flat_joints(structure, freedoms)
    return _error(structure, supports, rigid[0][1] if rigid else shape, *lines)


def nearly_flat_joints(structure: Structure, freedoms: Freedoms) -> list[str]:
    """A warning about nodes that only rounded coordinates may keep from being a mechanism.

    Such a node gives way across its bars, which changes their forces however light the load.
    """
    spread = _spread_at_nodes(structure, freedoms)
    least, most = _NEARLY_FLAT
    suspects = np.flatnonzero(np.linalg.det(spread) < most * np.einsum("nii->n", spread) ** 2)
    strengths, axes = np.linalg.eigh(spread[suspects])
    flat = (least < strengths[:, 0]) & (strengths[:, 0] < most)
    if not flat.any():
        return []
    shape = np.zeros(structure.xyz.shape)
    shape[suspects[flat]] = axes[flat, :, 0]
    return [
        f"almost nothing holds {moving_nodes(structure, shape)}: the bars there are within"
        f" {np.sqrt(strengths[flat, 0].max()):.0e} rad of one plane or line. If they are meant to"
        " be in it, that rounding decides the forces; add a bar or a support across it"
    ]


def _spread_at_nodes(structure: Structure, freedoms: Freedoms) -> Floats:
    """(nodes, 3, 3): the stiffness of each node alone, were that of all that holds it 1."""
    springs, present = structure.springs, structure.sections.area > 0
    spread = members.sum_blocks(structure, kernels.spring_stiffness(structure.spans, present))
    np.add.at(spread, springs.nodes, kernels.spring_stiffness(springs.directions, 1.0))
    held = np.flatnonzero(~freedoms.free.all(axis=1))
    axes = freedoms.axes_at(held)
    spread[held] += (axes * ~freedoms.free[held, None]) @ axes.mT
    return spread


def _separate(ways: Floats, rigid: list[Floats]) -> list[Floats]:
    """Motions that each move few nodes, and with the rigid ones span the same as `ways`."""
    rows = np.linalg.qr(ways.reshape(len(ways), -1).T)[0].T
    if rigid:
        rows = _less_rigid(rows, np.linalg.qr(np.reshape(rigid, (len(rigid), -1)).T)[0].T)
    parts = np.linalg.solve(rows[:, _pivots(rows)], rows)  # each moves one pivot, and no other
    widths = np.count_nonzero(abs(parts) > _MOVING, axis=1)
    return [parts[row].reshape(-1, 3) for row in np.argsort(widths, kind="stable")]


def _less_rigid(rows: Floats, rigid: Floats) -> Floats:
    """The motions that are left if the truss is held at the nodes that move most as one body."""
    beyond = (rows - rows @ rigid.T @ rigid).reshape(len(rows), -1, 3)
    looseness = np.square(beyond).sum(axis=(0, 2)).repeat(3)
    held = _pivots(rigid / (looseness + _MOVING))
    return np.asarray(np.linalg.svd(rows[:, held])[0].T[len(held) :] @ rows)


def _pivots(rows: Floats) -> Indices:
    """As many columns as there are rows, and as independent as may be."""
    return np.sort(linalg.qr(rows, mode="r", pivoting=True)[1][: len(rows)])


def moving_nodes(structure: Structure, shape: Floats) -> str:
    """The nodes that move most, each with its direction."""
    sizes = np.linalg.norm(shape, axis=1)
    order = np.argsort(-np.round(sizes / sizes.max(), 6), kind="stable")
    moving = order[sizes[order] > _MOVING * sizes.max()]
    words = [
        f"node {structure.node_ids[row]} (along {direction(shape[row])})"
        for row in moving[:_MOST_NODES]
    ]
    others = [f"{len(moving) - _MOST_NODES} more"] if len(moving) > _MOST_NODES else []
    return listing(words + others)


def direction(vector: Floats) -> str:
    """A line in space: "z", or "[0.6, 0, -0.8]"."""
    unit = np.round(vector / np.linalg.norm(vector) * np.sign(vector[abs(vector).argmax()]), 3)
    return "xyz"[unit.argmax()] if np.count_nonzero(unit) == 1 else _triple(unit)


def _triple(values: Floats) -> str:
    return "[{:.6g}, {:.6g}, {:.6g}]".format(*values + 0.0)


def _error(structure: Structure, supports: Supports, shape: Floats, *lines: str) -> MechanismError:
    state = State("mechanism", drawing.unit_shapes(shape), *drawing.restraints(structure, supports))
    # A reader's warning may be the cause, as when no subcase selects the supports.
    hints = [*coincident_nodes(structure), *structure.warnings]
    return MechanismError(*lines, *hints, geometry=drawing.geometry(structure, [state]))


def _rigid_motions(structure: Structure, freedoms: Freedoms) -> list[tuple[str, Floats]]:
    """The motions as one body that no support or spring resists: words and shape of each."""
    joints = np.unique(structure.ends)
    centre = structure.xyz[joints].mean(axis=0)
    arms = (structure.xyz - centre) / structure.size
    fields = np.zeros((6, *arms.shape))
    fields[:, joints] = kernels.rigid_motions(arms[joints]).swapaxes(0, 1)
    springs = structure.springs
    resisted = np.c_[
        (fields - freedoms.scatter(freedoms.gather(fields))).reshape(6, -1),
        (fields[:, springs.nodes] * kernels.cosines(springs.directions)).sum(axis=-1),
    ]
    motions = []
    for twist in _plain_basis(_null_space(resisted)):
        shape = np.tensordot(twist, fields, axes=1)
        slide, turn = twist[:3], twist[3:]
        if abs(shape).max() < _NOTHING:
            continue  # bars in one line, turning about it
        if abs(turn).max() < _NOTHING:
            motions.append((f"slide along {direction(slide)}", shape))
        else:
            point = centre + structure.size * kernels.turning_axis(slide, turn)
            through = _point_on_axis(structure, point, turn)
            motions.append((f"rotate about {direction(turn)} through {through}", shape))
    return sorted(motions, key=lambda motion: motion[0].startswith("rotate"))


def _null_space(columns: Floats) -> Floats:
    """Rows that are orthogonal to all columns."""
    axes, sizes, _ = np.linalg.svd(np.c_[columns, np.zeros((6, 6))], full_matrices=False)
    return np.asarray(axes.T[sizes < _NOTHING])


def _plain_basis(twists: Floats) -> list[Floats]:
    """Eliminates, turns first, so that slides come out pure and axes as near x, y, z as may be."""
    rest, basis = list(twists), list[Floats]()
    for column in (3, 4, 5, 0, 1, 2):
        rest.sort(key=lambda twist: abs(twist[column]))
        if rest and abs(rest[-1][column]) > _NOTHING:
            pivot = rest.pop()
            pivot = pivot / pivot[column]
            rest = [twist - twist[column] * pivot for twist in rest]
            basis = [*(twist - twist[column] * pivot for twist in basis), pivot]
    return basis


def _point_on_axis(structure: Structure, point: Floats, axis: Floats) -> str:
    offsets = np.linalg.norm(np.cross(structure.xyz - point, axis), axis=1) / np.linalg.norm(axis)
    on_axis = np.flatnonzero(offsets < 1e-6 * structure.size)
    if on_axis.size:
        return structure.name_nodes(on_axis)
    return _triple(np.where(abs(point) < _NOTHING * structure.size, 0, point))
