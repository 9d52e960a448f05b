"""A deck with discrete ribs, as shell elements in OpenSeesPy."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shells import Shells, analyse, held, ops


class Mesh(NamedTuple):
    element: str
    along: int
    """Elements in the span; even."""
    between: int
    """From rib to rib."""
    web: int
    flange: int
    """In each outstand."""


def cross_section(deck, mesh):
    """Points (y, z), and strips (first point, second point, thickness). The sheet comes first."""
    ribs, points, strips = deck["ribs"], {}, []

    def wall(start, end, count, thickness):
        places = np.linspace(start, end, count + 1).round(9).tolist()
        ids = [points.setdefault(tuple(place), len(points)) for place in places]
        strips.extend((i, j, thickness) for i, j in pairwise(ids))

    spacing, h = ribs["spacing"], ribs["height"]
    lines = np.arange(spacing / 2, deck["width"], spacing)
    for start, end in pairwise([0, *lines, deck["width"]]):
        count = max(1, round(mesh.between * (end - start) / spacing))
        wall((start, 0), (end, 0), count, deck["thickness"])
    for y in lines:
        wall((y, 0), (y, h), mesh.web, ribs["thickness"])
        for share in {"flat": [], "tee": [-0.5, 0.5], "angle": [1]}[ribs["profile"]]:
            tip = y + share * ribs["flange_width"]
            wall((y, h), (tip, h), mesh.flange, ribs["flange_thickness"])
    return np.array(list(points)), strips


def shares(places, centre, size):
    """Of a unit force spread over `size`, what each node's linear shape function takes."""
    samples = centre + size * ((np.arange(1200) + 0.5) / 1200 - 0.5)
    return np.array([np.interp(samples, places, hat).mean() for hat in np.eye(len(places))])


def prepare(deck, mesh):
    """All that does not need OpenSees, so that it is not timed as the peer's."""
    a, b, (load,) = deck["length"], deck["width"], deck["loads"]
    points, strips = cross_section(deck, mesh)
    xs, sheet = np.linspace(0, a, mesh.along + 1), points[points[:, 1] == 0, 0]
    tags = np.arange(len(xs) * len(points)).reshape(len(xs), -1)
    fixed = np.zeros((*tags.shape, 6), int)
    fixed[:, [0, len(sheet) - 1]] = [1, 0, 1, 0, 0, 0]
    fixed[[0, -1]] |= 1 if deck.get("ends") == "clamped" else np.array([0, 1, 1, 1, 0, 0])
    length, width = load.get("size", (a, b))
    forces = np.outer(shares(xs, a / 2, length), shares(sheet, b / 2, width))
    forces *= load["force"] if "force" in load else load["pressure"] * a * b
    model = Shells(
        mesh.element,
        (deck["E"], deck["nu"]),
        nodes=[(x, y, z) for x in xs.tolist() for y, z in points.tolist()],
        fixed=held(fixed),
        quads=[
            (here[i], there[i], there[j], here[j], thickness)
            for here, there in pairwise(tags.tolist())
            for i, j, thickness in strips
        ],
        loads=[(int(tags[i, j]), 0.0, 0.0, float(forces[i, j])) for i, j in np.argwhere(forces)],
    )
    return model, int(tags[mesh.along // 2, abs(sheet - b / 2).argmin()])


def deflection(prepared, system="Mumps"):
    """At the centre of the deck, where a rib meets the sheet."""
    model, centre = prepared
    analyse(model, system)
    return ops.nodeDisp(centre, 3)
