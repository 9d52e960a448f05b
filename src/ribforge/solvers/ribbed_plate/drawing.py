"""Charts of the section, of a load case and of a mode."""

from collections.abc import Mapping

import numpy as np

from ribforge.solvers.charts import Chart, Curve, Field, Note
from ribforge.solvers.protocol import Floats
from ribforge.solvers.ribbed_plate.places import Grid
from ribforge.solvers.ribbed_plate.plate import Plate

_POINTS = 61
_MOST_OBLONG_TO_SCALE = 4
_LABELS = {
    "w": "deflection w",
    "rib_stress": "greatest stress in the rib",
    "sheet_stress": "von Mises stress in the sheet",
    "moment": "moment of rib and sheet",
    "Ny": "force N_y in the sheet",
}


def grid(plate: Plate) -> Grid:
    return Grid(*(np.linspace(0, side, _POINTS) for side in plate.sides))


def section(plate: Plate) -> Chart:
    """Two neighbouring ribs and their sheet, with the walls at their true thickness."""
    rib, thickness = plate.section.rib, plate.section.thickness
    spacing = rib.spacing if rib else 10 * thickness
    walls = [(-spacing / 2 + 0j, 1.5 * spacing + 0j, thickness)]
    if rib:
        starts, ends = (points[:, 0] + 1j * points[:, 1] for points in (rib.starts, rib.ends))
        for shift in 0, spacing:
            walls += zip(starts + shift, ends + shift, rib.thicknesses, strict=True)
    curves = [Curve(_outline(*wall), is_filled=True) for wall in walls]
    curves.append(Curve(np.zeros((1, 2)), "marks"))
    return Chart(
        "section",
        "y",
        "z",
        curves,
        notes=[Note("O", (0, -thickness))],
        is_to_scale=True,
        y_points_down=True,
    )


def _outline(start: complex, end: complex, thickness: float) -> Floats:
    aside = 0.5j * thickness * (end - start) / abs(end - start)
    corners = np.array([start + aside, end + aside, end - aside, start - aside, start + aside])
    return np.column_stack([corners.real, corners.imag])


def load_case(name: str, grid: Grid, fields: Mapping[str, Floats], *, in_full: bool) -> list[Chart]:
    shown = dict(fields)
    if "rib_stress_max" in shown:
        low, high = shown["rib_stress_min"], shown["rib_stress_max"]
        shown["rib_stress"] = np.where(high >= -low, high, low)
    keys = [key for key in _LABELS if key in shown]
    return [
        _contours(f"{name}: {_LABELS[key]}", grid, shown[key])
        for key in keys[: None if in_full else 2]
    ]


def mode(title: str, grid: Grid, fields: Mapping[str, Floats]) -> Chart:
    """By w, unless the mode lies in the plane of the sheet."""
    key = max(fields, key=lambda key: abs(fields[key]).max())
    return _contours(f"{title}: {key}", grid, fields[key])


def _contours(title: str, grid: Grid, values: Floats) -> Chart:
    shorter, longer = sorted([grid.x[-1], grid.y[-1]])
    is_to_scale = bool(longer <= _MOST_OBLONG_TO_SCALE * shorter)
    # Rounding at the edges would otherwise draw contours of its own.
    values = np.where(abs(values) < 1e-9 * abs(values).max(), 0.0, values)
    field = Field(grid.x, grid.y, values)
    return Chart(title, "x, along the ribs", "y", field=field, is_to_scale=is_to_scale)
