"""From the jets at some points to the quantities that are reported there."""

import numpy as np

from ribforge.generated import elasticity, ribbed_forces
from ribforge.solvers.arrays import Floats
from ribforge.solvers.ribbed_plate.plate import Plate

# The rows of the kernel `readings`, whose last four become the stress at each corner of the rib.
MOTIONS, STRESSES = slice(0, 3), slice(12, None)
_NX, _FACES, _RIB = 6, slice(12, 18), slice(18, None)
MOTION_NAMES = "u", "v", "w"
STRESS_NAMES = "rib_stress_min", "rib_stress_max", "sheet_stress"
FORCE_NAMES = "axial_force", "moment", "bimoment", "Nx", "Ny", "Nxy", "Mx", "My", "Mxy"
QUANTITIES = *MOTION_NAMES, *STRESS_NAMES, *FORCE_NAMES


class Readings:
    def __init__(self, plate: Plate) -> None:
        section = plate.section
        sheet, E, moments, _ = section.rigidities
        rows = ribbed_forces.readings(
            *plate.thrust, section.Ex, section.thickness, E, moments, sheet
        )
        self._has_ribs = section.rib is not None
        if section.rib is None:
            self._rows = rows[: _RIB.start]
        else:
            at_joint = rows[_RIB.start]
            corners = at_joint + section.rib.ends.dot(rows[_RIB.start + 1 :])
            self._rows = np.concatenate([rows[: _RIB.start + 1], corners])

    def of(self, jets: Floats) -> Floats:
        """(..., jets, points) to (..., rows, points), without what the thrust adds."""
        return self._rows[:, : jets.shape[-2]] @ jets

    @property
    def thrust_in_sheet(self) -> float:
        return -float(self._rows[_NX, -1])

    def named(self, values: Floats) -> dict[str, Floats]:
        """(cases, rows, points) to (cases, points) by name, with what the thrust adds."""
        rows = (values + self._rows[:, -1:]).transpose(1, 0, 2)
        faces = rows[_FACES].reshape(2, 3, *rows.shape[1:]).swapaxes(0, 1)
        named = {name: rows[row] for row, name in enumerate(MOTION_NAMES)}
        if self._has_ribs:
            named["rib_stress_min"] = np.minimum.reduce(rows[_RIB])
            named["rib_stress_max"] = np.maximum.reduce(rows[_RIB])
        named["sheet_stress"] = np.maximum.reduce(elasticity.von_mises(*faces))
        forces = enumerate(FORCE_NAMES, MOTIONS.stop)
        first = MOTIONS.stop if self._has_ribs else _NX
        return named | {name: rows[row] for row, name in forces if row >= first}
