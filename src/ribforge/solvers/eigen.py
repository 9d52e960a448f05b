"""The largest eigenvalues of A x = μ K x, for symmetric A and positive definite K."""

from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from ribforge.errors import ModelError
from ribforge.solvers.linear import Lower, Solve, symmetric
from ribforge.solvers.protocol import Floats

_DENSE_UP_TO = 400
_TOLERANCE = 1e-12
_FAILED = "the eigenvalues cannot be found in double precision: check the sizes and the units"


def largest_eigenpairs(a: Lower, k: Lower, solve: Solve, count: int) -> tuple[Floats, Floats]:
    """Values in descending order, and vectors as rows. `solve` is the factorisation of `k`."""
    size = k.shape[0]
    try:
        if size <= _DENSE_UP_TO or 4 * count > size:
            values, vectors = linalg.eigh(a.toarray(), k.toarray(), lower=True)
            values, vectors = values[::-1][:count], vectors.T[::-1][:count]
        else:
            values, vectors = _lanczos(a, k, solve, count)
    except (ValueError, ArpackError) as error:  # LinAlgError is a ValueError
        raise ModelError(_FAILED) from error
    if not np.isfinite(values).all():
        raise ModelError(_FAILED)
    return values, vectors


def _lanczos(a: Lower, k: Lower, solve: Solve, count: int) -> tuple[Floats, Floats]:
    a, k = symmetric(a), symmetric(k)
    # ARPACK's test of convergence is absolute for tiny values, so bring the largest near 1.
    random = np.random.default_rng(0)
    probe = solve((a @ random.standard_normal(k.shape[0]))[None])[0]
    scale = float(np.linalg.norm(solve((a @ probe)[None])) / np.linalg.norm(probe))
    a = a / scale

    def operator(apply: Callable[[Floats], Floats]) -> LinearOperator:
        return LinearOperator(k.shape, apply, dtype=float)

    def search(matrix: LinearOperator, wanted: int) -> tuple[Floats, Floats]:
        inverse = operator(lambda x: solve(x.reshape(1, -1))[0])
        start = random.standard_normal(k.shape[0])
        found: tuple[Floats, Floats] = eigsh(
            matrix, wanted, k, Minv=inverse, which="LA", v0=start, tol=_TOLERANCE
        )
        return found

    def without(values: Floats, duals: Floats) -> LinearOperator:
        # The shift by K keeps the operator at full rank when few nodes have mass.
        return operator(lambda x: a @ x + k @ x - duals @ (values * (x @ duals)))

    values, vectors = search(without(np.empty(0), np.empty((k.shape[0], 0))), count)
    # Symmetric structures repeat eigenvalues, and Lanczos may find only one of each. So search
    # what is left until nothing there belongs among the largest.
    while count > 1:
        value, vector = search(without(values - 1, k @ vectors), 1)
        if value[0] <= np.sort(values)[-count] * (1 + 10 * _TOLERANCE):
            break
        values, vectors = np.r_[values, value], np.c_[vectors, vector]
    order = np.argsort(-values)[:count]
    return (values[order] - 1) * scale, vectors.T[order]
