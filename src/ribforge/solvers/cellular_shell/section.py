"""The kernels' matrices for one panel, cut down to the fields that it has."""

from typing import NamedTuple

import numpy as np

from ribforge.generated import cellular_section as kernels
from ribforge.solvers.cellular_shell.panel import OPENING, ORDERS, Panel
from ribforge.solvers.protocol import Floats, Indices

JET = len(ORDERS[0])
_SIDES, _FACES = np.array([1, -1, 1, -1]), np.array([1, 1, -1, -1])


class Energy(NamedTuple):
    """Quadratic forms on the jet of some fields."""

    fields: tuple[int, ...]
    surface: Floats
    ribs: list[Floats]
    """For the ribs along each axis, (thicknesses, ...); empty unless they are elastic."""
    kinds: list[Indices]
    """Which of those thicknesses each rib has."""


class Section:
    def __init__(self, panel: Panel) -> None:
        self._panel, method = panel, panel.method
        self._layers = layers = panel.depth, panel.skin
        given = *layers, panel.curvature, *panel.material
        columns = (JET * np.array([*panel.fields, OPENING])[:, None] + np.arange(JET)).ravel()
        self.strains = kernels.strain_operator(panel.curvature)[:, columns[:-JET]]
        """B. Its first two rows are the shear strains."""
        self.matrix = kernels.section_matrix(*given, method.shear_factor, method.skins_bend)
        """D, with the smeared ribs."""
        self.rib_stiffness = [self._rib_stiffness(axis) for axis in range(2)]
        """The diagonal of D for each rib along each axis; if smeared, of its row's share."""
        if panel.has("smeared"):
            for ribs, shares in zip(panel.ribs, self.rib_stiffness, strict=True):
                _, firsts = np.unique(ribs.rows, return_index=True)
                self.matrix += np.diag(shares[firsts].sum(axis=0))
        self.resultants = kernels.resultant_operator(*given, method.skins_bend)[:, columns[:-JET]]
        if not (method.shear_factor or panel.has("smeared")):
            self.resultants[-2:] = 0  # the ribs carry all the shear
        stresses = kernels.stress_operator(*given, method.skins_bend, _SIDES, _FACES)
        self.stresses = stresses[..., columns].reshape(-1, len(columns))
        """Three rows a face: the top and the bottom, then the faces inside."""

    def energy(self) -> Energy:
        B, (firsts, kinds) = self.strains, self._distinct_ribs()
        ribs = [
            B.T * D[first, None] @ B for D, first in zip(self.rib_stiffness, firsts, strict=True)
        ]
        return Energy(self._panel.fields, B.T @ self.matrix @ B, ribs, kinds)

    def opening_energy(self) -> Energy:
        panel, (firsts, kinds) = self._panel, self._distinct_ribs()
        given = *panel.material, panel.method.webs_bend
        ribs = [
            kernels.opening_rib_forms(*self._layers, ribs.thickness[first], *given)[axis]
            for axis, (ribs, first) in enumerate(zip(panel.ribs, firsts, strict=True))
        ]
        return Energy((OPENING,), kernels.opening_form(panel.skin, *panel.material), ribs, kinds)

    def _distinct_ribs(self) -> tuple[list[Indices], list[Indices]]:
        firsts, kinds = [], []
        for ribs in self._panel.ribs:
            thickness = ribs.thickness[: None if self._panel.has("elastic") else 0]
            _, first, kind = np.unique(thickness, return_index=True, return_inverse=True)
            firsts.append(first)
            kinds.append(kind)
        return firsts, kinds

    def _rib_stiffness(self, axis: int) -> Floats:
        panel, ribs = self._panel, self._panel.ribs[axis]
        given = *panel.material, panel.method.webs_bend
        if panel.has("smeared"):
            return kernels.smeared_stiffness(*self._layers, ribs.thickness, ribs.spacing, *given)[
                axis
            ]
        return kernels.rib_stiffness(*self._layers, ribs.thickness, *given)[axis]
