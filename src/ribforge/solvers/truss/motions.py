"""Motions of a truss: those as one body, those that part a mechanism, and the words for each."""

import numpy as np
from scipy import linalg

from ribforge.generated import truss as kernels
from ribforge.solvers.arrays import Floats, Indices
from ribforge.solvers.truss.freedoms import Freedoms
from ribforge.solvers.truss.structure import Structure
from ribforge.solvers.wording import listing

_MOST_NODES = 6
_MOVING = 1e-3  # of the largest motion
_NOTHING = 1e-9


def rigid_motions(structure: Structure, freedoms: Freedoms) -> list[tuple[str, Floats]]:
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


def separate(ways: Floats, rigid: list[Floats]) -> list[Floats]:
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
