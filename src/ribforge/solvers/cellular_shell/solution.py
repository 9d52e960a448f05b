"""The solution on one mesh."""

from functools import cached_property

import numpy as np

from ribforge.solvers.arrays import Floats
from ribforge.solvers.cellular_shell import freedoms, symmetry, system
from ribforge.solvers.cellular_shell.balance import Balance, balance_of
from ribforge.solvers.cellular_shell.loads import loads_on
from ribforge.solvers.cellular_shell.meshing import Mesh
from ribforge.solvers.cellular_shell.panel import B3, OPENING, U2, Panel
from ribforge.solvers.cellular_shell.rigid_ribs import RigidRibs
from ribforge.solvers.cellular_shell.section import Section
from ribforge.solvers.cellular_shell.stiffness import Stiffness, factors_of


class Solution:
    def __init__(self, panel: Panel, section: Section, mesh: Mesh) -> None:
        self.panel, self.section, self.mesh = panel, section, mesh
        self.folds = [mesh[a].is_symmetric and symmetry.mirrors(panel, a) for a in range(2)]
        """Whether only the first half along each axis is solved."""
        self.rigid = RigidRibs(panel, section, mesh) if panel.has("rigid") else None
        counts = [line.count // (1 + fold) for line, fold in zip(mesh, self.folds, strict=True)]
        self._loads = loads_on(panel, mesh, counts)
        if panel.method.skins_arch:
            self._loads[:, B3] = section.opening_per_stretch * self._loads[:, -1]
        self._factors = [
            factors_of(panel, line, axis, section.kinds[1 - axis])[: counts[axis]]
            for axis, line in enumerate(mesh)
        ]
        self._stiffness = Stiffness(self._factors, section.energy)
        numbering = freedoms.number(panel, mesh, panel.fields, self.folds)
        self.unknowns = numbering.size
        solve = self.rigid.solve if self.rigid else system.solve
        moved = solve(self._stiffness, numbering, self._loads[:, :-1])
        parts = moved, self._opening(moved)
        whole = symmetry.unfolded(np.concatenate(parts, 1), (*panel.fields, OPENING), self.folds)
        if U2 in panel.fields and freedoms.slides_freely(panel):
            self._centre_along_axis(whole[:, U2])
        self.coefficients = panel.cases.combine(whole)
        """(cases and combinations, the panel's fields and then the opening, ...)"""

    @cached_property
    def balance(self) -> Balance:
        loads = self._loads[:, :-1]
        count, _, rows, columns = loads.shape
        moved = self.coefficients[:count, :-1, :rows, :columns]
        reactions = np.array([self._stiffness.times(case) for case in moved]) - loads
        if self.rigid:
            reactions += self.rigid.forces().reshape(loads.shape)
        reactions *= freedoms.on_edges(self.panel, self.mesh)[:, :rows, :columns]
        return balance_of(self.panel, self.mesh, self.folds, loads, reactions)

    def _opening(self, moved: Floats) -> Floats:
        """The skins part under a load on one of them, except where a rib or an edge joins them."""
        if self.panel.method.skins_arch:
            return self.section.opening_per_stretch * moved[:, B3, None]
        loads = self._loads[:, -1:]
        if not (self.panel.has_opening and loads.any()):
            return np.zeros_like(loads)
        numbering = freedoms.number(self.panel, self.mesh, [OPENING], self.folds)
        return system.solve(Stiffness(self._factors, self.section.opening_energy), numbering, loads)

    def _centre_along_axis(self, axial: Floats) -> None:
        """Slides a cylinder that is free along y until the middle of its edge x0 is at rest."""
        middle = self.mesh[1].straddling(np.array([self.panel.sides[1] / 2]))[0, 0]
        axial[:, ::2, ::2] -= (axial[:, 0] @ middle)[:, None, None]
