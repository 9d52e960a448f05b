"""High harmonics by interpolation.

Loads and waves oscillate from one harmonic to the next, but the section's response to a unit load
is smooth in m. Within an octave, a few solutions therefore stand for any number of harmonics.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from ribforge.solvers.arrays import Floats, slices

SAMPLES = 20
_LOW = 64
_ENTRIES_AT_ONCE = 400_000


def batches(count: int, entries: int) -> list[slice]:
    """Harmonics are solved together, as many as keep the arrays small."""
    return slices(count, _ENTRIES_AT_ONCE // entries)


def runs(m: Floats) -> Iterator[slice]:
    """The low harmonics of an ascending list, then an octave at a time."""
    start = 0
    while start < len(m):
        end = int(m.searchsorted(max(_LOW, 2 * m[start]), "right"))
        yield slice(start, end)
        start = end


def is_smooth(run: Floats) -> bool:
    return bool(run[0] > _LOW and len(run) > SAMPLES)


def samples(run: Floats) -> tuple[Floats, Floats]:
    """Where to solve, and each solution's share in each harmonic: (harmonics, samples)."""
    if not is_smooth(run):
        return run, np.eye(len(run))
    reach, points = np.log(run[-1] / run[0]) / 2, chebyshev.chebpts1(SAMPLES)
    wanted = chebyshev.chebvander(np.log(run / run[0]) / reach - 1, SAMPLES - 1)
    shares = wanted @ np.linalg.inv(chebyshev.chebvander(points, SAMPLES - 1))
    return run[0] * np.exp(reach * (points + 1)), shares
