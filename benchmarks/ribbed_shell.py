"""A deck with discrete ribs, as shell elements in OpenSeesPy."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import openseespy.opensees as ops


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
    sections = sorted({thickness for *_, thickness in strips})
    return {
        "nodes": [(x, y, z) for x in xs.tolist() for y, z in points.tolist()],
        "fixed": [(n, *row) for n, row in enumerate(fixed.reshape(-1, 6).tolist()) if any(row)],
        "sections": [(deck["E"], deck["nu"], thickness, 0.0) for thickness in sections],
        "element": mesh.element,
        "quads": [
            (here[i], there[i], there[j], here[j], sections.index(thickness) + 1)
            for here, there in pairwise(tags.tolist())
            for i, j, thickness in strips
        ],
        "loads": [(int(tags[i, j]), float(forces[i, j])) for i, j in np.argwhere(forces)],
        "centre": int(tags[mesh.along // 2, abs(sheet - b / 2).argmin()]),
    }


def deflection(model, system=("Mumps", "-matrixType", 1, "-ICNTL7", 2), numberer="Plain"):
    """At the centre of the deck, where a rib meets the sheet."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for tag, place in enumerate(model["nodes"]):
        ops.node(tag, *place)
    for row in model["fixed"]:
        ops.fix(*row)
    for tag, section in enumerate(model["sections"], 1):
        ops.section("ElasticMembranePlateSection", tag, *section)
    for tag, quad in enumerate(model["quads"]):
        ops.element(model["element"], tag, *quad)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for tag, force in model["loads"]:
        ops.load(tag, 0.0, 0.0, force, 0.0, 0.0, 0.0)
    ops.numberer(numberer)
    ops.system(*system)
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    if ops.analyze(1):
        raise RuntimeError("OpenSees failed")
    return ops.nodeDisp(model["centre"], 3)
