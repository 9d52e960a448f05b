"""Each rib's shear force, and the stress with which its web bends across itself.

Their strains are small differences, which ripple within an element. So they are taken at Gauss's
points and smoothed by a parabola on each stretch of the line.
"""

import numpy as np

from ribforge.generated import cellular_section, cellular_shapes
from ribforge.solvers.cellular_shell.line import locate, quadrature
from ribforge.solvers.cellular_shell.readings import jets_on_grid
from ribforge.solvers.cellular_shell.section import JET
from ribforge.solvers.cellular_shell.solution import Solution
from ribforge.solvers.protocol import Floats, Indices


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
        panel, ribs = solution.panel, solution.panel.ribs[axis]
        given = panel.depth, panel.skin, ribs.thickness, *panel.material
        operator, per_strain = self._shear_strains()
        weights = [self._line.weights(self._points, 1), solution.mesh[1 - axis].straddling(ribs.at)]
        found = []
        for coefficients in solution.coefficients:
            jets = jets_on_grid(coefficients, *weights[:: 1 - 2 * axis])
            strains = (operator @ jets[:-JET].reshape(len(jets) - JET, -1)).reshape(
                2, *jets.shape[1:]
            )
            found.append([strains[axis], strains[1 - axis], jets[2 - axis - JET]])
        values = np.array(found).transpose((1, 0, 3, 2) if axis == 0 else (1, 0, 2, 3))
        stiffness = cellular_section.rib_stiffness(*given, 1)[axis][:, axis]
        racking, opening = cellular_section.racking_stress(*given).T * panel.method.webs_bend
        return values * np.array([stiffness, racking * per_strain, opening])[:, None, :, None]

    def _shear_strains(self) -> tuple[Floats, Floats | float]:
        """The rows that give both, and how much of the one across the ribs racks each web."""
        panel, section = self._solution.panel, self._solution.section
        if not panel.has("smeared"):
            return section.strains[:2], 1.0
        ribs, across = panel.ribs[self._axis], 1 - self._axis
        given = panel.depth, panel.skin, ribs.thickness, *panel.material
        web = cellular_section.rib_stiffness(*given, 1)[self._axis][:, across]
        cell = section.rib_stiffness[self._axis][:, across] * ribs.spacing
        return section.resultants[-2:] / section.matrix.diagonal()[:2, None], cell / web
