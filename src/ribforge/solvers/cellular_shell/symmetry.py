"""A panel that mirrors about a centre line, with all its loads, is solved on one side of it."""

from collections.abc import Sequence

import numpy as np

from ribforge.solvers.arrays import Floats
from ribforge.solvers.cellular_shell.panel import POINTING, Panel

_DIGITS = 10  # of a side, to which places must mirror


def mirrors(panel: Panel, axis: int) -> bool:
    (first, last), ribs, side = panel.edges[axis], panel.ribs[1 - axis], panel.sides[axis]
    if first != last or panel.has("rigid") or (axis == 0 and panel.crown != side / 2):
        return False
    spans = [
        ((at, at), (thickness,))
        for at, thickness in zip(ribs.at.tolist(), ribs.thickness.tolist(), strict=True)
        if panel.has("elastic")
    ]
    loads = [
        (p.extent[axis], (p.case, p.normal, p.weight, p.is_total, p.side, *p.extent[1 - axis]))
        for p in panel.loads
    ]
    return _are_mirrored(spans, side) and _are_mirrored(loads, side)


def unfolded(values: Floats, fields: Sequence[int], folds: Sequence[bool]) -> Floats:
    """From the coefficients of the part that was solved to those of the whole."""
    for axis in range(2):
        if folds[axis]:
            values = np.concatenate([values, _reflected(values, fields, axis)], axis - 2)
    return values


def _are_mirrored(
    items: Sequence[tuple[tuple[float, float], tuple[float, ...]]], side: float
) -> bool:
    """Each item is an extent along the side, and whatever else its image must share."""
    own, images = (
        sorted(
            (sorted(round(abs(origin - place / side), _DIGITS) for place in extent), rest)
            for extent, rest in items
        )
        for origin in (0, 1)
    )
    return own == images


def _reflected(values: Floats, fields: Sequence[int], axis: int) -> Floats:
    index = np.arange(values.shape[axis - 2])
    parity = np.array([-1.0 if field in POINTING[axis] else 1.0 for field in fields])
    signs = parity[:, None] * (1 - 2 * (index % 2))
    # Reversed, an element's slopes would come before their values.
    found: Floats = values.take(index[::-1] ^ 1, axis - 2) * np.expand_dims(signs, 2 - axis)
    return found
