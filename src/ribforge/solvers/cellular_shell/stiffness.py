"""The stiffness of every element, as sums of products of a factor along x and one along y."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from ribforge.generated import cellular_shapes as shapes
from ribforge.solvers.cellular_shell.line import Line
from ribforge.solvers.cellular_shell.meshing import Mesh
from ribforge.solvers.cellular_shell.panel import ORDERS, Panel
from ribforge.solvers.cellular_shell.section import JET, Energy
from ribforge.solvers.protocol import Floats, Indices

_ENTRIES_AT_ONCE = 2**18
_PAIRS = 9  # of derivatives, each of order 0, 1 or 2
_TERM_X, _TERM_Y = (np.add.outer(3 * np.array(order), order) for order in ORDERS)


class Stiffness:
    """K[f, i, j; g, k, l] of element (m, n) is the sum of X[m, t, ik] C[t, f, g, u] Y[n, u, jl].

    The first nine terms along an axis are integrals of pairs of derivatives. Each further nine
    are the same pairs on the lines of the ribs of one thickness.
    """

    def __init__(self, panel: Panel, mesh: Mesh, energy: Energy, folds: Sequence[bool]) -> None:
        self._x, self._y = (
            _factors(panel, line, axis, energy)[: line.count // (1 + folds[axis])]
            for axis, line in enumerate(mesh)
        )
        self._fields = count = len(energy.fields)
        self._coefficients = np.zeros((self._x.shape[1], count, count, self._y.shape[1]))
        along_x, along_y = energy.ribs
        forms = [(0, 0, energy.surface)]
        forms += [(0, kind, form) for kind, form in enumerate(along_x, 1)]
        forms += [(kind, 0, form) for kind, form in enumerate(along_y, 1)]
        for first, second, form in forms:
            by_orders = form.reshape(count, JET, count, JET).transpose(1, 3, 0, 2)
            self._coefficients[_PAIRS * first + _TERM_X, :, :, _PAIRS * second + _TERM_Y] = (
                by_orders
            )

    def entries(self, numbers: Indices) -> Iterator[tuple[Indices, Indices, Floats]]:
        """Rows, columns and values of the lower triangle, for some elements at a time.

        Entries are repeated, and a column is negative where either coefficient is held.
        """
        (along, terms, _), across = self._x.shape, len(self._y)
        first, second, of_x, of_y = _lower_pairs(self._fields)
        by_y = self._coefficients.reshape(-1, self._y.shape[1]) @ self._y.transpose(2, 1, 0)
        by_y = by_y.reshape(16, terms, -1).transpose(1, 0, 2).reshape(terms, -1)
        local = numbers.reshape(-1, along, 4, across, 4).transpose(0, 2, 4, 1, 3)
        local = local.reshape(-1, along, across)
        step = max(1, _ENTRIES_AT_ONCE // (len(first) * across))
        for start in range(0, along, step):
            by_x, ends = self._x[start : start + step], local[:, start : start + step]
            blocks = by_x.transpose(2, 0, 1).reshape(-1, terms) @ by_y
            values = blocks.reshape(16, len(by_x), -1, across)[of_x, :, of_y]
            one, other = ends[first].ravel(), ends[second].ravel()
            yield np.maximum(one, other), np.minimum(one, other), values.ravel()

    def times(self, coefficients: Floats) -> Floats:
        """The forces on each element's coefficients, for one case."""
        along, across = len(self._x), len(self._y)
        moved = coefficients.reshape(-1, across, 4).transpose(1, 0, 2)
        by_y = moved @ self._y.reshape(across, -1, 4).transpose(0, 2, 1)
        by_y = by_y.reshape(across, self._fields, along, 4, -1, 4)  # n, g, m, k, u, j
        mixed = np.tensordot(by_y, self._coefficients, ((1, 4), (2, 3)))  # n, m, k, j, t, f
        mixed = mixed.transpose(1, 4, 2, 5, 0, 3).reshape(along, -1, self._fields * across * 4)
        by_x = self._x.reshape(along, -1, 4, 4).transpose(0, 2, 1, 3).reshape(along, 4, -1)
        forces = (by_x @ mixed).reshape(4 * along, self._fields, -1)
        return forces.transpose(1, 0, 2)


def _factors(panel: Panel, line: Line, axis: int, energy: Energy) -> Floats:
    """(elements, terms, 16)"""
    integrals = shapes.three_point_integrals if panel.method.is_thesis else shapes.exact_integrals
    kinds, forms = energy.kinds[1 - axis], energy.ribs[1 - axis]
    factors = np.zeros((line.count, 1 + len(forms), 3, 3, 4, 4))
    factors[:, 0] = integrals(line.lengths)
    if len(kinds):
        # Each element beside a rib takes half of it; at a symmetry edge, the mirror image is one.
        at, sides = np.tile(panel.ribs[1 - axis].at, 2), np.repeat([-1, 1], len(kinds))
        columns, values = line.stencil(at, sides)
        halves = np.einsum("pni,rnk->nprik", values, values / 2)
        for end in 0, -1:
            if panel.is_mirror(axis, at[end]):
                halves[end] = 0
        np.add.at(factors, (columns[:, 0] // 4, 1 + np.tile(kinds, 2)), halves)
    return factors.reshape(line.count, -1, 16)


@cache
def _lower_pairs(fields: int) -> tuple[Indices, Indices, Indices, Indices]:
    """Each pair of an element's coefficients once, and its row in the two factors' product."""
    first, second = np.tril_indices(16 * fields)
    (f, i, j), (g, k, m) = (np.unravel_index(each, (fields, 4, 4)) for each in (first, second))
    return first, second, 4 * i + k, ((4 * j + m) * fields + f) * fields + g
