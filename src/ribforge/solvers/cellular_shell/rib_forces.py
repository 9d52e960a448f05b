"""Each rib's shear force, and the stress with which its web bends across itself.

Their strains are small differences, which ripple within an element. So they are taken at Gauss's
points and smoothed by a parabola on each stretch of the line.
"""

import numpy as np

from ribforge.generated import cellular_shapes
from ribforge.solvers.arrays import Floats, Indices
from ribforge.solvers.cellular_shell.line import locate, quadrature
from ribforge.solvers.cellular_shell.panel import ORDERS
from ribforge.solvers.cellular_shell.solution import Solution


class RibForces:
    """Of the ribs along one axis."""

    def __init__(self, solution: Solution, axis: int) -> None:
        self._solution, self._axis, self._line = solution, axis, solution.mesh[axis]
        points, weights = quadrature(self._line.nodes, three=solution.panel.method.is_thesis)
        self._points, self._weights = points.ravel(), weights.ravel()
        self._values = self._rigid() if solution.rigid else self._elastic()

    def stations(self) -> tuple[Floats, Indices]:
        """Five places on each stretch, and the side of each on which the stretch lies."""
        ends = self._line.stretches
        at = ends[:-1, None] + (ends[1:] - ends[:-1])[:, None] * (np.arange(5) / 4)
        return at.ravel(), np.tile([1, 1, 1, 1, -1], len(at))

    def read(self, at: Floats, sides: Indices | int) -> tuple[Floats, Floats]:
        """The shear force and the size of the bending stress, each (cases, ribs, places)."""
        stretch, fraction, length = locate(self._line.stretches, at, sides)
        home, source, _ = locate(self._line.stretches, self._points, 1)
        fit = cellular_shapes.parabola_fit(fraction, source[:, None], length)
        shear, *bending = self._values @ (fit * (home[:, None] == stretch) * self._weights[:, None])
        return shear, abs(bending[0]) + abs(bending[1])

    def _rigid(self) -> Floats:
        assert self._solution.rigid is not None
        shear = self._solution.panel.cases.combine(self._solution.rigid.shear(self._axis))
        return np.array([shear, np.zeros_like(shear), np.zeros_like(shear)])

    def _elastic(self) -> Floats:
        """The shear, and the stresses of racking and of opening: (3, cases, ribs, points)."""
        solution, axis = self._solution, self._axis
        ribs, (rows, per_unit) = solution.panel.ribs[axis], solution.section.rib_readings[axis]
        along = self._line.weights(self._points, 1)
        across = solution.mesh[1 - axis].straddling(ribs.at)
        coefficients = solution.coefficients.swapaxes(2, 3) if axis == 0 else solution.coefficients
        values = np.zeros((3, len(coefficients), len(ribs.at), len(self._points)))
        for row, field, entry in zip(*rows.nonzero(), strict=True):
            on_ribs = across[ORDERS[1 - axis][entry]] @ coefficients[:, field]
            values[row] += rows[row, field, entry] * on_ribs @ along[ORDERS[axis][entry]].T
        return values * per_unit[:, None, :, None]
