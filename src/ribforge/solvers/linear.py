"""Symmetric positive definite systems. The rest of ribforge does not know who solves them.

A factoriser may return numbers for a singular matrix, so callers check what they get.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ribforge.runtime.settings import thread_count
from ribforge.solvers.protocol import Floats

try:
    import rslab
except ImportError:  # no wheel for this platform
    rslab = None

Lower: TypeAlias = sparse.csc_array
"""The lower triangle of a symmetric matrix. Keep the zeros of nodal blocks: orderings use them."""
Solve: TypeAlias = Callable[[Floats], Floats]
"""Takes right-hand sides as rows, (count, n), and returns the solutions likewise."""

_DENSE_UP_TO = 300
_MOST_THREADS = 4  # rslab's own default: more gain little
# Nested dissection costs about as much as this many flops for each entry of the matrix, and
# saves a part of the factorisation at best. rslab takes the figure for each of four workers.
_DISSECTION_FLOPS = 10_000 // 4


class IndefiniteError(ArithmeticError):
    """A matrix is not positive definite, to working precision."""


def factorise(lower: Lower) -> Solve:
    """Factorises once, for any number of solutions, or raises `IndefiniteError`."""
    if lower.shape[0] == 0:
        return np.copy
    if lower.shape[0] <= _DENSE_UP_TO:
        return _by_lapack(lower)
    return _by_superlu(lower) if rslab is None else _by_rslab(lower)


def symmetric(lower: Lower) -> sparse.csc_array:
    """The whole matrix, with its stored zeros."""
    half = lower.tocoo()
    below = half.row > half.col
    rows, columns = np.r_[half.row, half.col[below]], np.r_[half.col, half.row[below]]
    return sparse.csc_array((np.r_[half.data, half.data[below]], (rows, columns)), lower.shape)


def _by_lapack(lower: Lower) -> Solve:
    factor, failed = lapack.dpotrf(lower.toarray(), lower=True, overwrite_a=True)
    if failed:
        raise IndefiniteError
    return lambda sides: lapack.dpotrs(factor, sides.T, lower=True)[0].T


def _by_rslab(lower: Lower) -> Solve:
    try:
        factor = rslab.ldlt(
            lower,
            threads=min(thread_count(), _MOST_THREADS),
            race_candidates=["amf"],
            race_nd_min_work=_DISSECTION_FLOPS * lower.nnz,
            race_eager_nd_min_nnz=2**62,
        )
    except RuntimeError as error:
        raise IndefiniteError from error
    if factor.inertia[0] != lower.shape[0]:
        raise IndefiniteError
    return lambda sides: factor.solve_many(np.ascontiguousarray(sides.T)).T


def _by_superlu(lower: Lower) -> Solve:
    from scipy.sparse.linalg import splu

    try:
        factor = splu(
            symmetric(lower), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        raise IndefiniteError from error
    if (factor.perm_r != factor.perm_c).any() or not (factor.U.diagonal() > 0).all():
        raise IndefiniteError
    return lambda sides: factor.solve(sides.T).T
