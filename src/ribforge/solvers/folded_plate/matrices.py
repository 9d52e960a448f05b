"""The matrices of Poplewska and Wrzesniewski (1971): steps 1 to 36 of their table 1.

For n plates, rows and columns run over the n − 1 folds, the n plates, or the 2n plate ends.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ribforge.generated import folded_ordinary as kernels
from ribforge.solvers.arrays import Floats


@dataclass(frozen=True)
class Matrices:
    """The paper's matrices. Loads R and deflections δ are at the folds, and positive downwards."""

    folds: tuple[str, ...]
    """The ids of the inner nodes, in the matrices' order: from the free edge of least y."""
    plates: tuple[str, ...]
    B: Floats
    """(n, n − 1): the plates' loads P = B Rᵗ."""
    St: Floats
    """(2n, n − 1): the stresses σ = C_S Sᵗ Rᵗ."""
    Ft: Floats
    """(n − 1, n − 1): δ = C_D Fᵗ Rᵗ."""
    Sp: Floats
    """(2n, n − 1): the anticlockwise end moments of stage II, Sᵖ δ."""
    Kp: Floats
    """(n − 1, n − 1): the slab's share of the load, Rᵖ = Kᵖ δ."""

    @property
    def Kt(self) -> Floats:
        """The inverse of Fᵗ."""
        return np.linalg.inv(self.Ft).astype(float)


def _at_folds(blocks: Floats) -> Floats:
    """Assembles blocks, (n, rows, 2), with a column for each edge; free edges drop out."""
    count, rows, _ = blocks.shape
    matrix, plates = np.zeros((count, rows, count + 1)), np.arange(count)
    matrix[plates, :, plates], matrix[plates, :, plates + 1] = blocks[..., 0], blocks[..., 1]
    return matrix.reshape(count * rows, -1)[:, 1:-1]


def _meeting(ends: Floats, sign: int) -> Floats:
    """The sum (3.7) or the difference (2.22) of the two plate ends at each fold."""
    return ends[1:-1:2] + sign * ends[2:-1:2]


class PlateSystem:
    """The plates as beams, hinged along the folds (section 2)."""

    def __init__(self, h: Floats, directions: Floats, b: Floats, E: Floats) -> None:
        components = kernels.fold_components(directions[:-1], directions[1:])
        folds, resolved = np.arange(len(components)), np.zeros((2, len(h), len(components)))
        resolved[:, folds, folds], resolved[:, folds + 1, folds] = components.transpose(1, 2, 0)
        sideways, self.B = resolved
        beams = kernels.plate_beam(h, b, E)
        of_loads = {name: block_diag(*beam[..., :1]) @ self.B for name, beam in beams.items()}
        of_shears = {name: _at_folds(beam[..., 1:]) for name, beam in beams.items()}
        D_0, D_N = _meeting(of_loads["strain"], -1), _meeting(of_shears["strain"], -1)
        shears = -np.linalg.solve(D_N, D_0)  # (2.25)
        self.St = of_loads["stress"] + of_shears["stress"] @ shears  # (2.26)
        in_plane = of_loads["deflection"] + of_shears["deflection"] @ shears  # (2.41)
        self.Ft = self.B.T @ in_plane  # (2.42)
        self.sway = sideways.T @ in_plane
        """As Fᵗ, for the folds' motion along y."""


class SlabSystem:
    """A strip across the section, continuous over the folds (section 3)."""

    def __init__(self, h: Floats, a: Floats, b: Floats, E: Floats) -> None:
        strips = kernels.slab_strip(h[1:-1], a[1:-1], b[1:-1], E[1:-1])
        # The outer plates are cantilevers, which a motion of the folds does not bend (3.4).
        blocks = {name: np.pad(block, ((1, 1), (0, 0), (0, 0))) for name, block in strips.items()}
        self._a, self._K_theta = a, _at_folds(blocks["rotation"])
        self._H = _at_folds(blocks["reaction"].swapaxes(1, 2)).T
        K_delta = _at_folds(blocks["deflection"])
        self.rotations = self._release(K_delta)
        """θ for unit δ (3.10)."""
        self.Sp = K_delta + self._K_theta @ self.rotations  # (3.11)
        self.Kp = self._H @ self.Sp  # (3.17)

    def on_rigid_folds(self, on_plates: Floats, on_nodes: Floats) -> tuple[Floats, Floats, Floats]:
        """Stage I: the reactions R, end moments and rotations under loads with a column a case."""
        held = kernels.held_strip(self._a[:, None], on_plates)
        moments, shares = (held[name].swapaxes(1, 2).copy() for name in ("moments", "shares"))
        for outer, root, reach in ((0, 1, -self._a[0]), (-1, 0, self._a[-1])):
            moments[outer] = shares[outer] = 0
            moments[outer, root] = kernels.cantilever_moment(
                reach, on_plates[outer], on_nodes[outer]
            )
            shares[outer, root] = on_plates[outer] + on_nodes[outer]
        moments, shares = (ends.reshape(2 * len(ends), -1) for ends in (moments, shares))
        rotations = self._release(moments)
        moments = moments + self._K_theta @ rotations
        return on_nodes[1:-1] + _meeting(shares, 1) - self._H @ moments, moments, rotations

    def _release(self, moments: Floats) -> Floats:
        """The rotations that balance end moments (3.8). Nothing resists that of a lone fold."""
        unbalanced = _meeting(moments, 1)
        if len(unbalanced) == 1:
            return np.zeros_like(unbalanced)
        return -np.linalg.solve(_meeting(self._K_theta, 1), unbalanced).astype(float)
