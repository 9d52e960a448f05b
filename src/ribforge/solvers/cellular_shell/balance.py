"""The check of equilibrium: the work of the loads and of the reactions in each rigid motion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ribforge.generated import cellular_space
from ribforge.solvers.arrays import Floats
from ribforge.solvers.cellular_shell.meshing import Mesh
from ribforge.solvers.cellular_shell.panel import Panel

_ROUNDING = 1e-5
# A mirror image doubles the work in the motions that mirror with it, and cancels that in the rest.
_WITH_IMAGE = np.array([[0, 2, 2, 2, 0, 0], [2, 0, 2, 0, 2, 0]])


class Balance(NamedTuple):
    load: Floats
    """(cases, 3): the sum of the loads, along X, Y and Z."""
    reaction: Floats
    """Likewise of the forces that the edges apply."""
    imbalance: Floats
    """The largest sum of forces, or of moments over the panel's size, over the loads' sizes."""
    limit: float


def balance_of(
    panel: Panel, mesh: Mesh, folds: Sequence[bool], loads: Floats, reactions: Floats
) -> Balance:
    """From the forces on the coefficients of the part that was solved, in each basic case."""
    motions = _rigid_motions(panel, mesh, *loads.shape[2:]).reshape(-1, 6)
    loads, reactions = (each.reshape(len(each), -1) for each in (loads, reactions))
    images = _WITH_IMAGE[list(folds)].prod(axis=0)
    applied, held = (panel.cases.combine(each @ motions) * images for each in (loads, reactions))
    sizes = (abs(loads) @ abs(motions[:, :3])).max(axis=1) * 2 ** sum(folds)
    sizes = panel.cases.bound(sizes)
    imbalance = abs(applied + held).max(axis=1) / np.where(sizes > 0, sizes, 1)
    # Cubics only approach a cylinder's rigid motions, so there the mesh upsets the balance too.
    limit = max(panel.tolerance / (1 if panel.curvature else 10), _ROUNDING)
    return Balance(applied[:, :3] + 0.0, held[:, :3] + 0.0, imbalance, limit)


def _rigid_motions(panel: Panel, mesh: Mesh, rows: int, columns: int) -> Floats:
    """Their coefficients, (fields, rows, columns, 6). Turns move the panel by about 1."""
    arc = mesh[0].nodes[: rows // 4 + 1, None] - panel.crown
    along = mesh[1].nodes[: columns // 4 + 1] - panel.sides[1] / 2
    at_nodes = cellular_space.rigid_motions(arc, along, panel.curvature)[..., panel.fields, :]
    at_nodes[..., 3:] /= max(*panel.sides, abs(arc).max())
    i, j = np.arange(rows)[:, None], np.arange(columns)
    return at_nodes[(i + 2) // 4, (j + 2) // 4, i % 2, j % 2].transpose(2, 0, 1, 3)
