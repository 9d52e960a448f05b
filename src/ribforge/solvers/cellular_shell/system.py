"""Assembling and solving: in a band if the mesh is small, and as a sparse matrix if it is not."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ribforge.solvers import linear
from ribforge.solvers.cellular_shell.freedoms import Numbering
from ribforge.solvers.cellular_shell.stiffness import Stiffness
from ribforge.solvers.protocol import Floats

_BAND_UP_TO = 2e9  # unknowns times the band's width squared


def solve(stiffness: Stiffness, numbering: Numbering, loads: Floats) -> Floats:
    """The coefficients under each case's loads. Raises `IndefiniteError`."""
    sides, width = gathered(loads, numbering), _band_width(numbering)
    if not numbering.count:
        return np.zeros_like(loads)
    if numbering.count * width**2 <= _BAND_UP_TO:
        return spread(_by_band(stiffness, numbering, width, sides), numbering)
    places = np.column_stack([numbering.nodes, np.zeros(numbering.count)])
    return spread(linear.factorise(lower_triangle(stiffness, numbering), places)(sides), numbering)


def gathered(loads: Floats, numbering: Numbering) -> Floats:
    """From loads on coefficients to those on unknowns, (cases, unknowns)."""
    bins = np.maximum(numbering.numbers.ravel() + 1, 0)
    return np.array([np.bincount(bins, case.ravel(), numbering.count + 1)[1:] for case in loads])


def spread(unknowns: Floats, numbering: Numbering) -> Floats:
    padded = np.column_stack([unknowns, np.zeros(len(unknowns))])
    return padded.take(np.maximum(numbering.numbers, -1), axis=1)


def lower_triangle(stiffness: Stiffness, numbering: Numbering) -> linear.Lower:
    parts = []
    for rows, columns, values in stiffness.entries(numbering.numbers):
        is_free = columns >= 0
        parts.append(
            (rows[is_free].astype(np.intc), columns[is_free].astype(np.intc), values[is_free])
        )
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    del parts
    return sparse.csc_array((values, (rows, columns)), (numbering.count, numbering.count))


def _band_width(numbering: Numbering) -> int:
    fields, rows, columns = numbering.numbers.shape
    local = numbering.numbers.reshape(fields, rows // 4, 4, columns // 4, 4)
    local = local.transpose(1, 3, 0, 2, 4).reshape(-1, 16 * fields)
    least = np.where(local < 0, numbering.count, local).min(axis=1)
    return max(int((local.max(axis=1) - least).max()), 1)


def _by_band(stiffness: Stiffness, numbering: Numbering, width: int, sides: Floats) -> Floats:
    storage = np.zeros(1 + numbering.count * (width + 1))  # the first takes what is held
    for rows, columns, values in stiffness.entries(numbering.numbers):
        columns *= width
        columns += rows + 1
        np.add.at(storage, np.maximum(columns, 0, out=columns), values)
    band = storage[1:].reshape(numbering.count, width + 1).T
    _, solution, failed = lapack.dpbsv(band, sides.T, lower=True, overwrite_ab=True)
    if failed:
        raise linear.IndefiniteError
    found: Floats = solution.T
    return found
