"""The types of arrays, and the small things that every solver does with them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Ids: TypeAlias = Sequence[int | str]
"""The user's own names; `str` of each is its text."""

ROUND_OFF = 1e-12
EPSILON, TINY = float(np.finfo(float).eps), float(np.finfo(float).tiny)


def denoised(values: Floats, scale: float | Floats) -> Floats:
    """With 0 for what is only round-off beside `scale`: one number, or one for each row."""
    return np.where((ROUND_OFF * scale >= np.abs(values).T).T, 0.0, values)


def largest(values: Floats) -> Floats:
    """The largest magnitude in each row."""
    sizes: Floats = np.maximum.reduce(abs(values), tuple(range(1, values.ndim)), initial=0.0)
    return sizes


def slices(count: int, size: int) -> list[slice]:
    """Cuts `count` things into runs of `size`, or of one at least, so that arrays stay small."""
    step = max(1, size)
    return [slice(start, start + step) for start in range(0, count, step)]
