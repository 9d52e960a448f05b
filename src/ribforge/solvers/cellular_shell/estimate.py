"""From the difference between two meshes to the error of one of them, after Richardson."""

import numpy as np

from ribforge.solvers.cellular_shell.panel import Panel
from ribforge.solvers.cellular_shell.survey import ERRORS, Survey

_SAFETY = 1.6  # the usual 1.25 falls short beside line loads and crossings of ribs
_RIPPLE = np.array([2 if group == "rib_shear" else 1 for group in ERRORS])  # of multipliers
_FIRST_ORDER, _FOURTH_ORDER = 2, 16  # the ratio of the errors on a mesh and on its bisection
_WORST_PLACE = 3  # at most so many times the error of a reported value
# Shear forces converge no faster beside a corner.
_BEST_RATIOS = np.array([_FIRST_ORDER if group == "shears" else 3 for group in ERRORS])


def extrapolated(
    panel: Panel, changes: Survey, before: Survey | None, *, is_coarser: bool = False
) -> Survey:
    """With each change replaced by the sum of those that further bisections would make.

    They are taken to halve, unless the bisection `before` shows that they fall faster.
    `is_coarser` says that the survey is of the coarser mesh, so the change itself is an error too.
    """
    safety = _SAFETY * (_RIPPLE if panel.has("rigid") else 1)
    slowest = safety * (is_coarser + 1 / (_FIRST_ORDER - 1))
    # A few values may agree by chance, but not all the field does.
    seen = np.maximum(changes.errors, changes.field_errors / _WORST_PLACE)
    errors = slowest * seen
    if before is not None:
        ratios = np.fmin(np.fmax(before.errors / changes.errors, _FIRST_ORDER), _BEST_RATIOS)
        errors = safety * np.maximum(seen, before.errors / _FOURTH_ORDER) / (ratios - 1)
    field_errors = np.maximum(slowest * changes.field_errors, errors)
    return changes._replace(errors=errors, field_errors=field_errors)
