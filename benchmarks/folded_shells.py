"""A folded plate as thin-shell finite elements in OpenSeesPy, on half of its symmetric span."""

import numpy as np

from shells import Shells, analyse, held, ops


def solve_shells(keys, strip_width, along, held_at_midspan=False, system="BandSPD"):
    """(ux, uy, uz) at the model's nodes, (along + 1, nodes, 3), and what holds the midspan up.

    Loads are uniform along the span, vertical and on plates.
    """
    points, strips = _cut(keys, strip_width)
    count, step = len(points), keys["span"] / 2 / along
    middle = range(along * count, (along + 1) * count)
    fixed = np.zeros((along + 1, count, 6), int)
    fixed[0], fixed[-1] = (0, 1, 1, 1, 0, 0), (1, *[held_at_midspan] * 3, 1, 1)
    line_loads = np.zeros(count)
    for start, end, _, load in strips:
        line_loads[[start, end]] += load / 2
    forces = np.outer([0, *[step] * (along - 1), step / 2], line_loads).ravel().tolist()
    model = Shells(
        "ShellDKGQ",
        (keys["E"], keys["nu"]),
        nodes=[(row * step, y, z) for row in range(along + 1) for y, z in points],
        fixed=held(fixed),
        quads=[
            (near + start, near + count + start, near + count + end, near + end, thickness)
            for start, end, thickness, _ in strips
            for near in range(0, along * count, count)
        ],
        loads=[(node, 0.0, 0.0, force) for node, force in enumerate(forces) if force],
    )
    analyse(model, system)
    nodes = range(len(keys["nodes"]))
    moved = [[ops.nodeDisp(row * count + node)[:3] for node in nodes] for row in range(along + 1)]
    if not held_at_midspan:
        return np.array(moved), 0.0
    ops.reactions()
    return np.array(moved), 2 * sum(ops.nodeReaction(node, 3) for node in middle)


def _cut(keys, strip_width):
    points = [(node["y"], node["z"]) for node in keys["nodes"]]
    rows = {node["id"]: row for row, node in enumerate(keys["nodes"])}
    strips = []
    for plate in keys["plates"]:
        start, end = rows[plate["start"]], rows[plate["end"]]
        chord = np.subtract(points[end], points[start])
        width = float(np.hypot(*chord))
        count = max(1, round(width / strip_width))
        load = sum(
            row["qz"] * (abs(chord[0]) if row.get("per") == "plan" else width)
            for row in keys["loads"]
            if row["plate"] == plate["id"]
        )
        chain = [start, *range(len(points), len(points) + count - 1), end]
        points += [(points[start] + chord * i / count).tolist() for i in range(1, count)]
        strips += [(*chain[i : i + 2], plate["thickness"], load / count) for i in range(count)]
    return points, strips
