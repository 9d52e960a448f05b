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


def denoised(values: Floats, scale: float | Floats) -> Floats:
    """With 0 for what is only round-off beside `scale`."""
    return np.where(np.abs(values) <= ROUND_OFF * scale, 0.0, values)
