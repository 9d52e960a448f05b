"""A panel that mirrors about a centre line, with all its loads, is solved on one side of it."""

from collections.abc import Sequence

import numpy as np

from ribforge.solvers.arrays import Floats
from ribforge.solvers.cellular_shell.panel import POINTING, Panel, Ribs

_DIGITS = 10  # of a side, to which places must mirror


def mirrors(panel: Panel, axis: int) -> bool:
    (first, last), ribs, side = panel.edges[axis], panel.ribs[1 - axis], panel.sides[axis]
    if first != last or panel.has("rigid") or (axis == 0 and panel.crown != side / 2):
        return False
    return (not panel.has("elastic") or _ribs_mirror(ribs, side)) and _loads_mirror(panel, axis)


def unfolded(values: Floats, fields: Sequence[int], folds: Sequence[bool]) -> Floats:
    """From the coefficients of the part that was solved to those of the whole."""
    for axis in range(2):
        if folds[axis]:
            values = np.concatenate([values, _reflected(values, fields, axis)], axis - 2)
    return values


def _ribs_mirror(ribs: Ribs, side: float) -> bool:
    are_opposite = abs(ribs.at + ribs.at[::-1] - side) <= 10**-_DIGITS * side
    return bool((are_opposite & (ribs.thickness == ribs.thickness[::-1])).all())


def _loads_mirror(panel: Panel, axis: int) -> bool:
    own, images = [], []
    for p in panel.loads:
        start, end = (place / panel.sides[axis] for place in p.extent[axis])
        rest = p.case, p.normal, p.weight, p.is_total, p.side, p.extent[1 - axis]
        own.append((round(start, _DIGITS), round(end, _DIGITS), rest))
        images.append((round(1 - end, _DIGITS), round(1 - start, _DIGITS), rest))
    return sorted(own) == sorted(images)


def _reflected(values: Floats, fields: Sequence[int], axis: int) -> Floats:
    index = np.arange(values.shape[axis - 2])
    parity = np.array([-1.0 if field in POINTING[axis] else 1.0 for field in fields])
    signs = parity[:, None] * (1 - 2 * (index % 2))
    # Reversed, an element's slopes would come before their values.
    found: Floats = values.take(index[::-1] ^ 1, axis - 2) * np.expand_dims(signs, 2 - axis)
    return found
