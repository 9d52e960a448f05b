"""Statically determinate trusses, whose forces follow from equilibrium alone."""

import ribforge as rf


def arch(**changes):
    """Two bars on a 3-4-5 slope under 12 at the crown: each carries -10."""
    keys = {
        "kind": "truss",
        "E": 1000,
        "area": 2,
        "nodes": [
            {"id": "left", "x": 0, "y": 0},
            {"id": "crown", "x": 4, "y": 3},
            {"id": "right", "x": 8, "y": 0},
        ],
        "bars": [
            {"id": 1, "start": "left", "end": "crown"},
            {"id": 2, "start": "crown", "end": "right"},
        ],
        "supports": [{"node": "left", "fix": "xyz"}, {"node": "right", "fix": "xyz"}],
        "loads": [{"node": "crown", "fy": -12}],
    }
    return rf.load(keys | changes)


def chain(count, **changes):
    """Bars in a row, pulled by 1 at each node: the first carries `count`, the last 1."""
    return arch(
        nodes=[{"id": n, "x": n, "y": 0} for n in range(count + 1)],
        bars=[{"id": f"b{n}", "start": n - 1, "end": n} for n in range(1, count + 1)],
        supports=[{"node": n, "fix": "yz" if n else "xyz"} for n in range(count + 1)],
        loads=[{"node": n, "fx": 1} for n in range(1, count + 1)],
        **changes,
    )
