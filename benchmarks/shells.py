"""Any linear model of four-node shell elements, built and solved in OpenSeesPy."""

from time import process_time
from typing import NamedTuple

import openseespy.opensees as ops

ELEMENTS = "ASDShellQ4", "ShellDKGQ", "ShellMITC4"
# Each system of equations, with the numbering that suits it.
SYSTEMS = {
    "Mumps": (("Mumps", "-matrixType", 1, "-ICNTL7", 2), "Plain"),
    "BandSPD": (("BandSPD",), "RCM"),
    "BandSPD, as numbered": (("BandSPD",), "Plain"),
    "ProfileSPD": (("ProfileSPD",), "RCM"),
    "UmfPack": (("UmfPack",), "Plain"),
}


class Shells(NamedTuple):
    """Plain lists, so that making them is not timed as the peer's. Nodes count from 0."""

    element: str
    material: tuple[float, float]
    nodes: list
    """(x, y, z)"""
    fixed: list
    """(node, six flags)"""
    quads: list
    """(four nodes, thickness)"""
    loads: list
    """(node, fx, fy, fz)"""


def seconds(run, times=1):
    start = process_time()
    for _ in range(times):
        run()
    return (process_time() - start) / times


def held(flags):
    """`Shells.fixed`, from an array that has six flags for each node."""
    rows = enumerate(flags.reshape(-1, 6).astype(int).tolist())
    return [(node, *row) for node, row in rows if any(row)]


def analyse(model, system="Mumps"):
    """Leaves the solution in OpenSees, for `ops` to read."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for tag, place in enumerate(model.nodes):
        ops.node(tag, *place)
    for row in model.fixed:
        ops.fix(*row)
    sections = {}
    for tag, (*corners, thickness) in enumerate(model.quads):
        if thickness not in sections:
            sections[thickness] = section = len(sections) + 1
            ops.section("ElasticMembranePlateSection", section, *model.material, thickness, 0.0)
        ops.element(model.element, tag, *corners, sections[thickness])
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for row in model.loads:
        ops.load(*row, 0.0, 0.0, 0.0)
    arguments, numberer = SYSTEMS[system]
    ops.numberer(numberer)
    ops.system(*arguments)
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    if ops.analyze(1):
        raise RuntimeError("OpenSees failed")
