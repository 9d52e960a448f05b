"""Ritz's functions along one side: piecewise polynomials with a continuous slope.

A stretch has Hermite's cubics for the value and slope at its ends, and between them twice
integrated Legendre polynomials, which keep the matrices sparse and well conditioned.
"""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from ribforge.solvers.arrays import Flags, Floats, Indices
from ribforge.solvers.ribbed_plate.plate import Patch, Plate
from ribforge.solvers.ribbed_plate.waves import ORDERS

# In terms of the plate's shorter side:
_CLOSEST = 2e-3  # closer joints would cost digits
_FIRST_STRETCH = 0.015, 0.12  # at the edges x = 0 and y = 0, where the fields change fastest
_GROWTH = 7
_MOST_EVEN_STRETCHES = 40
_HALF_WAVES_IN_STRETCH = 4


@cache
def _shapes(degree: int) -> Floats:
    """(3, degree + 1, shapes): each shape's Legendre series on [-1, 1], and two derivatives."""
    cubics = np.eye(4)
    at_ends = [legendre.legval(end, legendre.legder(cubics, m)) for end in (-1, 1) for m in (0, 1)]
    hermite = np.pad(np.linalg.inv(at_ends), [(0, degree - 3), (0, 0)])
    inner = legendre.legint(np.eye(degree - 1)[:, 2:], 2, lbnd=-1)
    values = np.hstack([hermite[:, :2], inner, hermite[:, 2:]])
    return np.array([np.pad(legendre.legder(values, m), [(0, m), (0, 0)]) for m in range(3)])


class Polynomials:
    def __init__(self, axis: int, joints: Floats, degree: int, held: Iterable[tuple[int, int]]):
        """`held` lists what is zero at both ends, as a field and 0 for its value or 1 its slope."""
        self.axis, self.degree, self._joints = axis, degree, joints
        self._halves = np.diff(joints) / 2
        self._unknowns = (degree - 1) * np.arange(len(joints) - 1)[:, None] + np.arange(degree + 1)
        self._scales = np.ones(self._unknowns.shape)
        self._scales[:, [1, -1]] = self._halves[:, None]
        self.weights = np.ones((2, len(self)))
        self.free: Flags = np.ones((len(self), 4), dtype=bool)
        for field, order in held:
            self.free[[order, order - 2], field] = False

    def __len__(self) -> int:
        return int(self._unknowns[-1, -1]) + 1

    def at(self, places: Floats) -> Floats:
        """(jets, places, functions)"""
        stretch = np.searchsorted(self._joints[1:-1], places)
        halves = self._halves[stretch]
        local = legendre.legvander((places - self._joints[stretch]) / halves - 1, self.degree)
        values = np.zeros((3, len(places), len(self)))
        values[:, np.arange(len(places))[:, None], self._unknowns[stretch]] = (
            local @ _shapes(self.degree) * self._scales[stretch]
        ) / halves[:, None] ** np.arange(3)[:, None, None]
        return np.asarray(values[ORDERS[self.axis]])

    def load(self, centres: Floats, sizes: Floats) -> Floats:
        """(loads, functions): the mean of each function under each load."""
        nodes, weights = legendre.leggauss(self.degree // 2 + 1)
        means = np.empty((len(centres), len(self)))
        for mean, centre, size in zip(means, centres, sizes, strict=True):
            inside = (self._joints - centre)[abs(self._joints - centre) < size / 2] / (size or 1)
            cuts = np.r_[-0.5, inside, 0.5]
            halves = np.diff(cuts)[:, None] / 2
            places = centre + size * (cuts[:-1, None] + halves * (nodes + 1))
            mean[:] = (halves * weights).ravel() @ self.at(places.ravel())[0]
        return means

    @cached_property
    def _integrals(self) -> tuple[Indices, Indices, Floats]:
        shapes, orders = _shapes(self.degree), np.add.outer(range(3), range(3))
        norms = 2 / (2 * np.arange(self.degree + 1) + 1)
        local = np.einsum("ika,k,jkb->ijab", shapes, norms, shapes)
        sizes = np.sqrt(np.einsum("iiaa->ia", local))
        local[abs(local) < 1e-11 * np.einsum("ia,jb->ijab", sizes, sizes)] = 0  # orthogonal
        a, b = np.nonzero(local.any(axis=(0, 1)))
        lengths = self._halves[:, None] ** (1.0 - orders[..., None, None])
        values = local[:, :, None, a, b] * lengths * self._scales[:, a] * self._scales[:, b]
        pairs = (self._unknowns[:, a] * len(self) + self._unknowns[:, b]).ravel()
        distinct, slots = np.unique(pairs, return_inverse=True)
        adder = sparse.csr_array((np.ones(len(pairs)), (slots, np.arange(len(pairs)))))
        rows, columns = np.divmod(distinct, len(self))
        return rows, columns, (adder @ values.reshape(9, -1).T).T.reshape(3, 3, -1)

    @property
    def pairs(self) -> tuple[Indices, Indices]:
        """The functions that are not orthogonal."""
        return self._integrals[:2]

    @property
    def products(self) -> Floats:
        """(3, 3, pairs): the integral of a derivative of one times a derivative of the other."""
        return self._integrals[2]


def polynomials(
    plate: Plate, axis: int, degree: int, loads: Sequence[Patch] = (), half_waves: int = 0
) -> Polynomials:
    """Along x, for clamped ends; or along y, for ribs that are not symmetric."""
    if axis == 1:
        held = [(0, 0), (2, 0)]
    else:
        held = [(0, 0), (1, 0), (2, 0), (2, 1), (3, 0)]
        # Only a rib with some width resists the turning of its end in the plane of the sheet.
        moments = plate.section.rigidities.moments
        held += [(1, 1)] * bool(moments[1, 1] > 1e-12 * moments[2, 2])
    return Polynomials(axis, _joints(plate, axis, loads, half_waves), degree, held)


def _joints(plate: Plate, axis: int, loads: Sequence[Patch], half_waves: int) -> Floats:
    """Where a load starts or stops, and closer together towards the edges and narrow loads."""
    side, unit = plate.sides[axis], min(plate.sides)
    spans = [(load[1 + axis], load[3 + axis]) for load in loads]
    wanted = sorted(edge for load in loads for edge in load.extent[axis])
    narrow = sorted({centre for centre, size in spans if size < _CLOSEST * unit})
    joints = [0.0, side]

    def add(places: Iterable[float], gap: float) -> None:
        for place in places:
            if 0 < place < side and min(abs(place - joint) for joint in joints) > gap:
                joints.append(place)

    add(wanted, _CLOSEST * unit)
    step = _FIRST_STRETCH[axis] * unit
    while step < side / 3:
        add([at + sign * step for at in (0, side, *narrow) for sign in (-1, 1)], step / 2)
        step *= _GROWTH
    longest = max(unit, side / _MOST_EVEN_STRETCHES)
    if half_waves:
        longest = min(longest, _HALF_WAVES_IN_STRETCH * side / half_waves)
    runs = [
        np.linspace(p, q, 1 + ceil((q - p) / longest))[:-1] for p, q in pairwise(sorted(joints))
    ]
    return np.concatenate([*runs, [side]])
