"""Models that the tests of the folded plate share."""

import tomllib
from pathlib import Path

import numpy as np

import ribforge as rf

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, **changes):
    keys = tomllib.loads((EXAMPLES / f"folded-plate-{name}.toml").read_text()) | changes
    return {key: value for key, value in keys.items() if value is not None}


def roof(**changes):
    return example("exact", **{"nu": 0.0, "sections": [9.0]} | changes)


def box(**changes):
    return example("box", **{"loads": [{"node": 1, "fz": -100}]} | changes)


def model(points, ends=None, thickness=0.1, **keys):
    ends = ends or [(i, i + 1) for i in range(len(points) - 1)]
    return {
        "kind": "folded-plate",
        "span": 20.0,
        "E": 3e7,
        "nu": 0.2,
        "nodes": [{"id": i, "y": float(y), "z": float(z)} for i, (y, z) in enumerate(points)],
        "plates": [
            {"id": i, "start": start, "end": end, "thickness": thickness}
            for i, (start, end) in enumerate(ends)
        ],
    } | keys


def scordelis_lo(facets):
    angles = np.radians(np.linspace(-40, 40, facets + 1))
    keys = model(25 * np.c_[np.sin(angles), np.cos(angles)], thickness=0.25, span=50.0, E=4.32e8)
    return keys | {"nu": 0.0, "density": 360.0, "gravity": [{"gz": -1.0}]}


def random_model(seed, *, is_chain=False):
    """A zigzag of mixed materials under every kind of load; or one with a branch and a cell."""
    rng = np.random.default_rng(seed)
    points = np.c_[np.cumsum(rng.uniform(1, 3, 6)), np.arange(6) % 2 + rng.uniform(0, 0.5, 6)]
    keys = model(points, sections=[3.3, 11.0])
    if not is_chain:
        keys["nodes"].append({"id": 6, "y": points[2, 0], "z": -2.0})
        keys["plates"] += [{"id": 5, "start": 2, "end": 6}, {"id": 6, "start": 3, "end": 1}]
    for plate in keys["plates"]:
        plate |= {"thickness": rng.uniform(0.08, 0.2), "E": rng.uniform(2e7, 4e7)}
    keys["loads"] = [
        {"plate": 0, "qz": -3.0, "extent": [2.0, 13.0]},
        {"plate": 2, "qz": rng.uniform(-5, 5), "per": "plan"},
        {"node": 3, "fz": -20.0, "at": 7.0, "length": 1.0},
        {"node": 5, "fz": 1.0, "half_waves": 2},
    ]
    if not is_chain:
        keys["loads"] += [{"plate": 5, "qy": 2.0}, {"node": 4, "fy": 3.0, "extent": [0.0, 5.0]}]
    return keys


def solve(keys, **changes):
    return rf.load(keys | changes).solve()


def assert_close(found, right, tolerance):
    """Relative to the largest value, as the solver's own tolerance is."""
    np.testing.assert_allclose(found, right, rtol=0, atol=tolerance * np.abs(right).max())


def assert_same(found, right, tolerance):
    for name in ("displacements", "stresses", "moments"):
        assert_close(getattr(found, name), getattr(right, name), tolerance)
