"""Which coefficients an edge holds, and the numbers of the others.

Arrays of coefficients are (..., fields, 4 × elements along x, 4 × elements along y).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ribforge.solvers.arrays import Flags, Indices
from ribforge.solvers.cellular_shell.line import Line
from ribforge.solvers.cellular_shell.meshing import Mesh
from ribforge.solvers.cellular_shell.panel import B1, B2, B3, OPENING, POINTING, U1, U2, Panel, W

HELD = -1
VALUE, SLOPE, SECOND_SLOPE = range(3)


class Numbering(NamedTuple):
    numbers: Indices
    """Of each coefficient's unknown, or `HELD`."""
    size: int
    nodes: Indices
    """(size, 2): the node of each unknown, counted along x and along y."""


def held_fields(condition: str, axis: int) -> tuple[int, ...]:
    """The fields that are zero on an edge at one end of an axis."""
    along_u, along_b = POINTING[1 - axis]
    return {
        "free": (),
        "symmetry": POINTING[axis],
        "soft": (W, OPENING, B3, along_u),
        "supported": (W, OPENING, B3, along_u, along_b),
        "clamped": (W, OPENING, B3, U1, U2, B1, B2),
    }[condition]


def number(panel: Panel, mesh: Mesh, fields: Sequence[int], folds: Sequence[bool]) -> Numbering:
    """Node by node, so that the band is narrow. Along a folded axis, of the first half only."""
    (live_x, node_x, slot_x), (live_y, node_y, slot_y) = (
        _slots(panel, mesh[axis], axis, fields, folds[axis]) for axis in range(2)
    )
    # (node along x, node along y, field, slot along x, slot along y)
    live = live_x[:, None, :, :, None] & live_y[None, :, :, None, :]
    if panel.method.is_thesis:
        live[..., SLOPE, SLOPE] = False
    if U2 in fields and not folds[1] and slides_freely(panel):
        live[0, 0, fields.index(U2), VALUE, VALUE] = False
    order = (0, 1) if len(live_x) >= len(live_y) else (1, 0)
    turned = live.transpose(*order, 2, 3, 4)
    numbers = np.where(turned, turned.cumsum().reshape(turned.shape) - 1, HELD)
    field = np.arange(len(fields))[:, None, None]
    local = numbers.transpose(*order, 2, 3, 4)[
        node_x[:, None], node_y, field, slot_x[:, :, None], slot_y[:, None]
    ]
    nodes = np.column_stack(turned.nonzero()[:2])[:, order]
    return Numbering(local, len(nodes), nodes)


def slides_freely(panel: Panel) -> bool:
    """Along its axis, as a cylinder does between diaphragms. No load can drive that."""
    return not any(U2 in held_fields(edge, axis) for axis in range(2) for edge in panel.edges[axis])


def on_edges(panel: Panel, mesh: Mesh) -> Flags:
    """The coefficients that the edges hold."""
    held = []
    for axis, line in enumerate(mesh):
        live, nodes, slots = _slots(panel, line, axis, panel.fields, False)
        held.append(~live[nodes, np.arange(len(slots))[:, None], slots])
    found: Flags = held[0][:, :, None] | held[1][:, None, :]
    if panel.method.is_thesis:
        found[:, 1::2, 1::2] = False
    return found


def _slots(
    panel: Panel, line: Line, axis: int, fields: Sequence[int], is_folded: bool
) -> tuple[Flags, Indices, Indices]:
    """Along one axis: the free slots, (nodes, fields, 3); each coefficient's node; and its slot."""
    count, smooth = line.count // (1 + is_folded), (W, *panel.openings)
    kinks, can_kink = line.kinks[: count + 1], np.array([f not in smooth for f in fields])
    live = np.ones((count + 1, len(fields), 3), bool)
    live[..., SECOND_SLOPE] = kinks[:, None] & can_kink
    live[0, :, SECOND_SLOPE] = live[-1, :, SECOND_SLOPE] = False
    slots = np.zeros((len(fields), count, 4), np.intp)
    slots[..., 1::2] = SLOPE
    slots[..., 1] += live[:-1, :, SECOND_SLOPE].T
    first, last = panel.edges[axis]
    for node, condition in (0, first), (count, "symmetry" if is_folded else last):
        held, is_kinked = held_fields(condition, axis), bool(kinks[node])
        if condition == "symmetry":
            level = [f for f in fields if f not in held and (f in smooth or not is_kinked)]
        else:
            level = list(smooth) if condition == "clamped" and panel.method.skins_bend else []
        live[node, :, :SECOND_SLOPE] = [(f not in held, f not in level) for f in fields]
    for field in set(panel.openings).intersection(fields):
        ribs = line.nearest_nodes(panel.ribs[1 - axis].at)
        live[ribs[ribs <= count], fields.index(field), VALUE] = False
    return live, (np.arange(4 * count) + 2) // 4, slots.reshape(len(fields), -1)
