"""A deck that solves in about a millisecond, and ways to watch a sweep from outside."""

import csv
import time

W = "cases/default/probes/0/w"
DECK = {
    "kind": "ribbed-plate",
    "length": 4.0,
    "width": 3.3,
    "thickness": 0.012,
    "E": 210e9,
    "nu": 0.3,
    "density": 7850,
    "tolerance": 1e-2,
    "probes": [[2.0, 1.65]],
    "loads": [{"pressure": 10e3}],
    "ribs": {"spacing": 0.3, "profile": "flat", "height": 0.2, "thickness": 0.01},
}
# Its first spacing is refused, and the widest are warned of.
GRID = {"vary": {"ribs/spacing": "0:1.2:7", "thickness": [0.01, 0.012, 0.016]}, "take": [W]}
LONG = {"vary": {"ribs/spacing": "0:1.2:25", "thickness": "0.01:0.016:12"}, "take": [W]}

ROD = {
    "kind": "truss",
    "E": 200.0,
    "area": 2.0,
    "nodes": [{"id": 1, "x": 0, "y": 0}, {"id": 2, "x": 4, "y": 0}, {"id": "a/b", "x": 9, "y": 0}],
    "bars": [{"id": 1, "start": 1, "end": 2}, {"id": 2, "start": 2, "end": "a/b"}],
    "supports": [{"node": 1, "fix": "xyz"}, {"node": 2, "fix": "yz"}, {"node": "a/b", "fix": "yz"}],
    "loads": [{"node": "a/b", "fx": 10.0}],
}
TIP = "cases/default/displacements/a/b/0"


def arguments(study):
    words = [word for path in study["take"] for word in ("--take", path)]
    for path, values in study["vary"].items():
        text = values if isinstance(values, str) else ",".join(map(str, values))
        words += ["--vary", f"{path}={text}"]
    return words


def read(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def lines_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0
