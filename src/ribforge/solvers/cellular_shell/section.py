"""The kernels' matrices for one panel, cut down to the fields that it has."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ribforge.generated import cellular_section as kernels
from ribforge.solvers.arrays import Floats
from ribforge.solvers.cellular_shell.panel import OPENING, ORDERS, Panel

JET = len(ORDERS[0])
_STRETCH = 2  # the row of the thickness's strain
_SIDES, _FACES = np.array([1, -1, 1, -1]), np.array([1, 1, -1, -1])


class Energy(NamedTuple):
    """Quadratic forms on the jet of some fields."""

    fields: tuple[int, ...]
    surface: Floats
    ribs: list[Floats]
    """For the ribs along each axis, (thicknesses, ...); empty unless they are elastic."""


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
        if method.skins_arch:
            self.matrix[_STRETCH, _STRETCH] = 0  # the cells are empty
        self.rib_stiffness = [self._rib_stiffness(axis) for axis in range(2)]
        """The diagonal of D for each rib along each axis; if smeared, of its row's share."""
        elastic = (ribs.thickness[: None if panel.has("elastic") else 0] for ribs in panel.ribs)
        distinct = [np.unique(each, return_index=True, return_inverse=True) for each in elastic]
        self._firsts = [firsts for _, firsts, _ in distinct]
        self.kinds = [kinds for _, _, kinds in distinct]
        """Which of the distinct thicknesses each elastic rib along each axis has."""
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

    @cached_property
    def opening_per_stretch(self) -> float:
        return float(kernels.opening_per_stretch(*self._layers))

    @cached_property
    def energy(self) -> Energy:
        B, parts = self.strains, zip(self.rib_stiffness, self._firsts, strict=True)
        ribs = [B.T * D[firsts, None] @ B for D, firsts in parts]
        surface = B.T @ self.matrix @ B
        if self._panel.method.skins_arch:  # the stretch is the last field
            parting = self.opening_energy
            for form, own in zip([surface, *ribs], [parting.surface, *parting.ribs], strict=True):
                form[..., -JET:, -JET:] += own * self.opening_per_stretch**2
        return Energy(self._panel.fields, surface, ribs)

    @cached_property
    def opening_energy(self) -> Energy:
        panel = self._panel
        given = *panel.material, panel.method.webs_bend
        ribs = [
            kernels.opening_rib_forms(*self._layers, ribs.thickness[firsts], *given)[axis]
            for axis, (ribs, firsts) in enumerate(zip(panel.ribs, self._firsts, strict=True))
        ]
        return Energy((OPENING,), kernels.opening_form(panel.skin, *panel.material), ribs)

    @cached_property
    def rib_readings(self) -> list[tuple[Floats, Floats]]:
        """For the ribs along each axis: three strains from the jet, and what each causes in each.

        Shear along a rib gives its force; shear across it, and the opening's slope, bend its web.
        """
        return [(self._rib_strains(axis), self._rib_responses(axis)) for axis in range(2)]

    def _rib_strains(self, axis: int) -> Floats:
        """(3, fields and the opening, jet)"""
        shears = self.strains[:2]
        if self._panel.has("smeared"):
            shears = self.resultants[-2:] / self.matrix.diagonal()[:2, None]
        rows = np.zeros((3, len(self._panel.fields) + 1, JET))
        rows[:2, :-1] = shears[[axis, 1 - axis]].reshape(2, -1, JET)
        rows[2, -1, ORDERS[1 - axis].index(1)] = 1
        return rows

    def _rib_responses(self, axis: int) -> Floats:
        """(3, ribs)"""
        panel, ribs = self._panel, self._panel.ribs[axis]
        given = *self._layers, ribs.thickness, *panel.material
        own = kernels.rib_stiffness(*given, 1)[axis]
        racking, opening = kernels.racking_stress(*given).T * panel.method.webs_bend
        if panel.has("smeared"):
            racking *= kernels.racking_share(*self._layers, ribs.thickness, ribs.spacing)
        return np.array([own[:, axis], racking, opening])

    def _rib_stiffness(self, axis: int) -> Floats:
        panel, ribs = self._panel, self._panel.ribs[axis]
        given = *panel.material, panel.method.webs_bend
        if panel.has("smeared"):
            return kernels.smeared_stiffness(*self._layers, ribs.thickness, ribs.spacing, *given)[
                axis
            ]
        return kernels.rib_stiffness(*self._layers, ribs.thickness, *given)[axis]
