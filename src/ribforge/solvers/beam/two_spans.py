"""The closed forms of Paprocka-Garlicka (1982), for arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ribforge.errors import ModelError, Problem
from ribforge.generated import shakedown as kernels
from ribforge.solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class TwoSpans:
    """Loads are in M0/L, moments in PL, and places in L from an end support."""

    elastic: Floats
    incremental: Floats
    alternating: Floats
    shakedown: Floats
    limit: Floats
    max_moment: Floats
    min_support_moment: Floats
    alpha_max_moment: Floats
    alpha_min_support_moment: Floats
    """Where the force then stands."""
    alpha_incremental: Floats
    alpha_alternating: Floats
    alpha_limit: Floats
    optimum_d: Floats
    """The d at which the incremental load is greatest, and reaches the limit load."""
    support_moment: Floats
    reaction: Floats
    """The influence lines: over the spring and in it, with the force at `alpha`."""
    upper: Floats
    lower: Floats
    """The envelopes, at the section `alpha`."""


def two_spans(d: ArrayLike, c: ArrayLike, alpha: ArrayLike) -> TwoSpans:
    d = numbers_within("d", d, 0.0, np.inf)
    c = numbers_within("c", c, 0.0, 1.0)
    alpha = numbers_within("alpha", alpha, 0.0, 1.0)
    try:
        shape = np.broadcast_shapes(d.shape, c.shape, alpha.shape)
    except ValueError:
        shapes = f"{d.shape}, {c.shape} and {alpha.shape}"
        raise ModelError(f"d, c and alpha have shapes {shapes}, which do not broadcast") from None
    found = kernels.two_span_loads(d, c) | kernels.two_span_lines(d, alpha)
    return TwoSpans(**{name: np.broadcast_to(value, shape)[()] for name, value in found.items()})


def numbers_within(name: str, given: ArrayLike, low: float, high: float) -> Floats:
    try:
        values = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ModelError(Problem("expected real numbers", (name,))) from None
    if (outside := values[~((low <= values) & (values <= high))]).size:
        raise ModelError(Problem(f"found {outside[0]:g}; expected {low:g} to {high:g}", (name,)))
    return values
