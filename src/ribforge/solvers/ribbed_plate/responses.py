"""The load cases of a plate together: combined at the probes, and summed anew on any grid."""

from collections.abc import Sequence

import numpy as np

from ribforge.errors import ModelError
from ribforge.solvers.arrays import Floats
from ribforge.solvers.ribbed_plate import cautions, drawing, statics
from ribforge.solvers.ribbed_plate.places import Grid
from ribforge.solvers.ribbed_plate.plate import Plate
from ribforge.solvers.ribbed_plate.readings import MOTION_NAMES, MOTIONS, QUANTITIES, Readings
from ribforge.solvers.ribbed_plate.refinement import OUT_OF_RANGE
from ribforge.solvers.ribbed_plate.statics import Response

_PLOT_TOLERANCE = 1e-2


class _Deflections(dict[str, Floats]):
    """The fields of a case with a point load, which say why there are no others."""

    def __missing__(self, name: str) -> Floats:
        if name in QUANTITIES:
            raise ModelError(f"{name} is refused: {cautions.POINT_LOAD}")
        raise KeyError(name)


class Responses:
    """Each method that sums on a grid also returns the warnings of series that did not settle."""

    def __init__(self, plate: Plate, readings: Readings) -> None:
        self._plate, self._readings = plate, readings
        self.basic = [statics.at_probes(plate, loads, readings) for loads in plate.loads]
        self._surveyed: dict[int, Response] = {}

    def at_probes(self) -> dict[str, Floats]:
        """Each quantity as (cases, probes)."""
        cases = self._plate.cases
        factors = cases.parts(range(len(cases.names))) if len(cases.factors) else None
        return self._combined(self.basic, factors)

    def sizes(self) -> Floats:
        """(cases, 2): the largest displacement and stress seen; for a combination, a bound."""
        return self._plate.cases.bound(np.array([[*part.sizes, 0.0][:2] for part in self.basic]))

    @np.errstate(all="ignore")
    def on_grid(
        self,
        cases: Sequence[int],
        grid: Grid,
        tolerance: float,
        kept: dict[int, Response] | None = None,
    ) -> tuple[dict[str, Floats], list[str]]:
        """Each quantity as (cases, points). `kept` holds, and gains, basic cases on this grid."""
        plate, factors = self._plate, self._plate.cases.parts(cases)
        kept = {} if kept is None else kept
        used = np.flatnonzero(factors.any(axis=0)).tolist() or [0]
        parts, missed = [], list[str]()
        for row in used:
            if row not in kept:
                loads, least = plate.loads[row], self.basic[row].sizes
                kept[row] = statics.respond(plate, loads, self._readings, grid, tolerance, least)
            parts.append(part := kept[row])
            subject = f"the grid of case {plate.cases.basic[row]!r}"
            missed += cautions.about_convergence(subject, part.convergence, tolerance)
        return self._combined(parts, factors[:, used]), missed

    def fields(
        self, case: int, grid: Grid, tolerance: float, kept: dict[int, Response] | None = None
    ) -> tuple[dict[str, Floats], list[str]]:
        """Each quantity of one case as (len(x), len(y))."""
        flat, missed = self.on_grid([case], grid, tolerance, kept)
        fields = {key: values.reshape(len(grid.x), len(grid.y)) for key, values in flat.items()}
        if np.isnan(fields["Nx"]).any():
            return _Deflections({key: fields[key] for key in MOTION_NAMES}), missed
        return fields, missed

    def survey(self, case: int) -> tuple[dict[str, Floats], list[str]]:
        """A case all over the plate, summed once for its plots and its governing values."""
        tolerance = max(_PLOT_TOLERANCE, self._plate.tolerance)
        return self.fields(case, drawing.grid(self._plate), tolerance, self._surveyed)

    def _combined(self, parts: list[Response], factors: Floats | None) -> dict[str, Floats]:
        values = np.array([part.values for part in parts])
        is_refused = [not part.has_stresses for part in parts]
        if factors is not None:
            values = np.tensordot(factors, values, 1)
            is_refused = ((factors != 0) @ is_refused).tolist()
            if not np.isfinite(values).all():
                raise ModelError(OUT_OF_RANGE)
        if any(is_refused):
            values[is_refused, MOTIONS.stop :] = np.nan
        return self._readings.named(values)
