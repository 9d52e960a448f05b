"""The solution on one mesh."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ribforge.generated import cellular_space
from ribforge.solvers.arguments import ROUNDING
from ribforge.solvers.cellular_shell import freedoms, system
from ribforge.solvers.cellular_shell.loads import loads_on
from ribforge.solvers.cellular_shell.meshing import Mesh
from ribforge.solvers.cellular_shell.panel import OPENING, U2, Panel
from ribforge.solvers.cellular_shell.rigid_ribs import RigidRibs
from ribforge.solvers.cellular_shell.section import Section
from ribforge.solvers.cellular_shell.stiffness import Stiffness
from ribforge.solvers.protocol import Floats

_ROUNDING_IMBALANCE = 1e-5


class Balance(NamedTuple):
    load: Floats
    """(cases, 3): the sum of the loads, along X, Y and Z."""
    reaction: Floats
    """Likewise of the forces that the edges apply."""
    imbalance: Floats
    """The largest sum of forces, or of moments over the panel's size, over the loads' sizes."""


class Solution:
    """A panel that mirrors, with all its loads, about a centre line is solved on one side of it."""

    def __init__(self, panel: Panel, section: Section, mesh: Mesh) -> None:
        self.panel, self.section, self.mesh = panel, section, mesh
        self._loads = loads = loads_on(panel, mesh)
        self.folds = folds = [_mirrors(panel, mesh, loads, axis) for axis in range(2)]
        self.rigid = RigidRibs(panel, section, mesh) if panel.has("rigid") else None
        self._stiffness = Stiffness(panel, mesh, section.energy(), folds)
        numbering = freedoms.number(panel, mesh, panel.fields, folds)
        self.unknowns = numbering.count
        half = freedoms.first_half(loads, folds)
        solve = self.rigid.solve if self.rigid else system.solve
        parts = solve(self._stiffness, numbering, half[:, :-1]), self._opening(half[:, -1:])
        whole = freedoms.unfolded(np.concatenate(parts, axis=1), (*panel.fields, OPENING), folds)
        if U2 in panel.fields and freedoms.slides_freely(panel):
            self._centre_along_axis(whole[:, U2])
        self.coefficients = panel.cases.combine(whole)
        """(cases and combinations, the panel's fields and then the opening, ...)"""

    @property
    def imbalance_limit(self) -> float:
        """Cubics only approach a cylinder's rigid motions, so there the mesh upsets the balance."""
        return max(self.panel.tolerance if self.panel.curvature else 0, _ROUNDING_IMBALANCE)

    @cached_property
    def balance(self) -> Balance:
        panel, count = self.panel, len(self._loads)
        loads, moved = (
            self._loads[:, :-1],
            freedoms.first_half(self.coefficients[:count, :-1], self.folds),
        )
        forces = np.array([self._stiffness.times(case) for case in moved])
        reactions = freedoms.unfolded(forces, panel.fields, self.folds) - loads
        if self.rigid:
            reactions += self.rigid.forces().reshape(loads.shape)
        reactions *= freedoms.on_edges(panel, self.mesh)
        motions = self._rigid_motions().reshape(-1, 6)
        applied, held, sizes = (
            panel.cases.combine(part.reshape(count, -1)) for part in (loads, reactions, loads)
        )
        sizes = (abs(sizes) @ abs(motions[:, :3])).max(axis=1)
        applied, held = applied @ motions, held @ motions
        imbalance = abs(applied + held).max(axis=1) / np.where(sizes > 0, sizes, 1)
        return Balance(applied[:, :3], held[:, :3], imbalance)

    def _opening(self, loads: Floats) -> Floats:
        """The skins part under a load on one of them, except where a rib or an edge joins them."""
        panel = self.panel
        if not (panel.has_opening and loads.any()):
            return np.zeros_like(loads)
        stiffness = Stiffness(panel, self.mesh, self.section.opening_energy(), self.folds)
        return system.solve(
            stiffness, freedoms.number(panel, self.mesh, [OPENING], self.folds), loads
        )

    def _centre_along_axis(self, axial: Floats) -> None:
        """Slides a cylinder that is free along y until the middle of its edge x0 is at rest."""
        middle = self.mesh[1].straddling(np.array([self.panel.sides[1] / 2]))[0, 0]
        axial[:, ::2, ::2] -= (axial[:, 0] @ middle)[:, None, None]

    def _rigid_motions(self) -> Floats:
        """Their coefficients, (fields, ..., 6). Turns are scaled to move the panel by about 1."""
        panel, (x, y) = self.panel, (line.nodes for line in self.mesh)
        arc, along = x[:, None] - panel.crown, y - panel.sides[1] / 2
        at_nodes = cellular_space.rigid_motions(arc, along, panel.curvature)[..., panel.fields, :]
        at_nodes[..., 3:] /= max(*panel.sides, abs(arc).max())
        rows, columns = np.arange(4 * len(x) - 4)[:, None], np.arange(4 * len(y) - 4)
        local = at_nodes[(rows + 2) // 4, (columns + 2) // 4, rows % 2, columns % 2]
        return local.transpose(2, 0, 1, 3)


def _mirrors(panel: Panel, mesh: Mesh, loads: Floats, axis: int) -> bool:
    (first, last), ribs, side = panel.edges[axis], panel.ribs[1 - axis], panel.sides[axis]
    if first != last or not mesh[axis].is_symmetric or panel.has("rigid"):
        return False
    if panel.has("elastic") and not (
        _are_close(ribs.at, side - ribs.at[::-1])
        and _are_close(ribs.thickness, ribs.thickness[::-1])
    ):
        return False
    images = freedoms.mirrored(loads, (*panel.fields, OPENING), axis)
    # Loads on values and on slopes have different units.
    kinds = [np.s_[..., i::2, j::2] for i in range(2) for j in range(2)]
    return all(
        _are_close(case[k], image[k])
        for case, image in zip(loads, images, strict=True)
        for k in kinds
    )


def _are_close(one: Floats, other: Floats) -> bool:
    return bool(abs(one - other).max(initial=0) <= ROUNDING * abs(one).max(initial=0))
