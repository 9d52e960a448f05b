"""From the difference between two meshes to the error of one of them, after Richardson."""

import numpy as np

from ribforge.solvers.cellular_shell.survey import ERRORS, Survey

_SAFETY = 1.25
_FIRST_ORDER = 2  # the ratio of the errors on a mesh and on its bisection
# Shear forces converge no faster beside a corner; nor do fields where ribs cross.
_BEST_RATIOS = np.array([_FIRST_ORDER if group == "shears" else 3 for group in ERRORS])


def extrapolated(changes: Survey, before: Survey | None, *, is_coarser: bool = False) -> Survey:
    """With each change replaced by the sum of those that further bisections would make.

    They are taken to halve, unless the bisection `before` shows that they fall faster.
    `is_coarser` says that the survey is of the coarser mesh, so the change itself is an error too.
    """
    slowest = _SAFETY * (is_coarser + 1 / (_FIRST_ORDER - 1))
    errors = slowest * changes.errors
    if before is not None:
        ratios = np.fmin(np.fmax(before.errors / changes.errors, _FIRST_ORDER), _BEST_RATIOS)
        errors = _SAFETY * changes.errors / (ratios - 1)
    return changes._replace(errors=errors, field_errors=slowest * changes.field_errors)
