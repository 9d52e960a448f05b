"""Checks on what the methods of a plate and of its result are given."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ribforge.errors import ModelError, Problem
from ribforge.solvers.protocol import Floats
from ribforge.solvers.records import Path
from ribforge.solvers.ribbed_plate.places import Grid
from ribforge.solvers.ribbed_plate.plate import MOST_POINTS, ROUNDING, Plate
from ribforge.solvers.wording import listing, suggestion

_MOST_EDGE_TERMS = 200
_MOST_PLACES = 2000


def numbers(given: ArrayLike, *path: str | int, most: int) -> Floats:
    try:
        values = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        values = np.array([np.nan])
    if values.ndim > 1 or not np.isfinite(values).all() or not 0 < len(values) <= most:
        count = "a finite number" if most == 1 else f"from 1 to {most:,} finite numbers"
        raise ModelError(Problem(f"expected {count}", path))
    return values


def places(plate: Plate, axis: int, given: ArrayLike) -> Floats:
    name, side = "xy"[axis], plate.sides[axis]
    values = numbers(given, name, most=_MOST_PLACES)
    if (off := abs(values / side - 0.5) > 0.5 + ROUNDING).any():
        message = f"{values[off][0]:g} is off the plate: {name} runs from 0 to {side:g}"
        raise ModelError(Problem(message, (name,)))
    return values


def grid(plate: Plate, x: ArrayLike, y: ArrayLike) -> Grid:
    found = Grid(places(plate, 0, x), places(plate, 1, y))
    if len(found.x) * len(found.y) > MOST_POINTS:
        raise ModelError(f"a grid may have {MOST_POINTS:,} points at most")
    return found


def edge_data(given: Mapping[str, ArrayLike] | None, names: Sequence[str], path: Path) -> Floats:
    """(terms, names), with zeros for what is not given."""
    if not isinstance(given, Mapping | None):
        raise ModelError(Problem(f"expected a table with any of the keys {listing(names)}", path))
    columns = {}
    for name, terms in (given or {}).items():
        if name not in names:
            hint = suggestion(str(name), names) or f"; the keys are {listing(names)}"
            raise ModelError(Problem(f"unknown key{hint}", (*path, name)))
        columns[names.index(name)] = numbers(terms, *path, name, most=_MOST_EDGE_TERMS)
    data = np.zeros((max(map(len, columns.values()), default=1), len(names)))
    for column, values in columns.items():
        data[: len(values), column] = values
    return data
