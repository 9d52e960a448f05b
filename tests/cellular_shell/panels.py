"""Panels that several tests use, in kN and m."""

import math

import ribforge as rf


def edges(*conditions):
    """x0, x1, y0 and y1; or one for x and one for y; or one for all."""
    four = [each for each in conditions for _ in range(4 // len(conditions))]
    return dict(zip(("x0", "x1", "y0", "y1"), four, strict=True))


def both_ways(**row):
    return [row | {"along": along} for along in "xy"]


SOLID = {
    "width": 10,
    "length": 10,
    "depth": 0.4,
    "E": 23.1e6,
    "nu": 1 / 6,
    "edges": edges("supported"),
    "loads": [{"pressure": 1}],
}
SLAB = SOLID | {"skin": 0.05, "ribs": both_ways(spacing=1.25, thickness=0.1)}
STEEL = SOLID | {
    "width": 2,
    "length": 2,
    "depth": 0.106,
    "skin": 0.006,
    "E": 210e6,
    "nu": 0.3,
    "ribs": both_ways(spacing=0.25, thickness=0.004),
    "loads": [{"pressure": 10}],
}
ROOF = {
    "radius": 25,
    "width": 25 * math.radians(80),
    "length": 50,
    "depth": 0.25,
    "E": 4.32e8,
    "nu": 0,
    "edges": edges("free", "supported"),
    "loads": [{"weight": 90}],
    "probes": [[0, 25]],
}


def solve(keys, **changes):
    """A change to None leaves the key out."""
    return rf.CellularShell(**{k: v for k, v in (keys | changes).items() if v is not None}).solve()


def ribs_in_elements(mesh, count):
    """The thesis's quarter plate, with this many ribs each way in each element."""
    places = [5 / mesh * (e + i / (count + 1)) for e in range(mesh) for i in range(1, count + 1)]
    return {"mesh": mesh, "ribs": both_ways(at=places, thickness=0.01)}
