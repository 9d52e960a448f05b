"""A folded plate as thin-shell finite elements in OpenSeesPy, on half of its symmetric span."""

import numpy as np


def solve_shells(ops, keys, strip_width, along, held_at_midspan=False, system="BandSPD"):
    """(ux, uy, uz) at the model's nodes, (along + 1, nodes, 3), and what holds the midspan up.

    Loads are uniform along the span, vertical and on plates.
    """
    points, strips = _cut(keys, strip_width)
    count, step = len(points), keys["span"] / 2 / along
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for row in range(along + 1):
        for node, (y, z) in enumerate(points):
            ops.node(row * count + node, row * step, y, z)
    middle = range(along * count, (along + 1) * count)
    for node in range(count):
        ops.fix(node, 0, 1, 1, 1, 0, 0)
        ops.fix(middle[node], 1, *[int(held_at_midspan)] * 3, 1, 1)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    line_loads = np.zeros(count)
    for strip, (start, end, thickness, load) in enumerate(strips):
        ops.section("ElasticMembranePlateSection", strip, keys["E"], keys["nu"], thickness, 0.0)
        line_loads[[start, end]] += load / 2
        for row in range(along):
            near, far = row * count, (row + 1) * count
            corners = near + start, far + start, far + end, near + end
            ops.element("ShellDKGQ", strip * along + row, *corners, strip)
    for row in range(1, along + 1):
        for node, force in enumerate(line_loads * step / (2 if row == along else 1)):
            ops.load(row * count + node, 0.0, 0.0, float(force), 0.0, 0.0, 0.0)
    _analyse(ops, system)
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


def _analyse(ops, system):
    ops.numberer("RCM")
    ops.system(system)
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    if ops.analyze(1):
        raise RuntimeError("OpenSees failed")
