"""Choosing a mesh, or laying out the one that the model asks for."""

import math
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ribforge.errors import ModelError, Problem
from ribforge.generated import cellular_space
from ribforge.solvers.cellular_shell.line import Line
from ribforge.solvers.cellular_shell.panel import AXES, Panel

Mesh: TypeAlias = tuple[Line, Line]

_WIDEST_ANGLE = math.pi / 8
_LONGEST_SHARE = 1 / 6  # of a side, for the elements of an oblong panel
_GRADING = 4  # the ratio of neighbouring elements towards an edge or a load
_SMALLEST_SHARE = 1 / 2000
_MOST_LOAD_LINES = 12


def first_mesh(panel: Panel) -> Mesh:
    """The coarsest of the meshes that are chosen for the user; the others bisect it."""
    return _chosen_line(panel, 0), _chosen_line(panel, 1)


def bisected(mesh: Mesh) -> Mesh:
    return mesh[0].bisected(), mesh[1].bisected()


def given_meshes(panel: Panel, counts: tuple[int, int]) -> tuple[Mesh, Mesh | None]:
    """The mesh with these counts, and if there is one, that with half as many in every bay."""
    ends = [bays(panel, axis) for axis in range(2)]
    shares = [_shares(ends[axis], counts[axis], axis) for axis in range(2)]
    mesh = _even_line(ends[0], shares[0]), _even_line(ends[1], shares[1])
    if min(map(min, shares)) < 2:
        return mesh, None
    halves = [[count // 2 for count in share] for share in shares]
    return mesh, (_even_line(ends[0], halves[0]), _even_line(ends[1], halves[1]))


def unrefined_counts(panel: Panel, least: tuple[int, int]) -> tuple[int, int]:
    """At least these, and two elements to each bay."""
    across, along = (max(least[axis], 2 * len(bays(panel, axis)) - 2) for axis in range(2))
    return across, along


def bays(panel: Panel, axis: int) -> list[float]:
    """The edges, and the ribs that need a line of the mesh."""
    ribs = panel.ribs[1 - axis].at.tolist() if panel.follows_ribs else []
    return sorted({0.0, *ribs, panel.sides[axis]})


def _shares(ends: list[float], count: int, axis: int) -> list[int]:
    """How many elements each bay gets, so that the longest is as short as can be."""
    lengths = np.diff(ends) / ends[-1]
    if count < len(lengths):
        message = f"each of the {len(lengths)} bays along {AXES[axis]} needs an element at least"
        raise ModelError(Problem(f"found {count}; {message}", ("mesh",)))
    shares = np.ones(len(lengths), int)
    for _ in range(count - len(lengths)):
        shares[(lengths / shares).round(9).argmax()] += 1
    return list(shares.tolist())


def _even_line(ends: list[float], shares: list[int]) -> Line:
    return Line(np.array(_divided(ends, shares)), is_paired=not any(n % 2 for n in shares))


def _divided(ends: list[float], shares: list[int]) -> list[float]:
    parts = zip(pairwise(ends), shares, strict=True)
    return [a + (b - a) * i / count for (a, b), count in parts for i in range(count)] + ends[-1:]


def _chosen_line(panel: Panel, axis: int) -> Line:
    side = panel.sides[axis]
    size = min(side / 2, max(min(panel.sides) / 2, _LONGEST_SHARE * side))
    if panel.curvature and axis == 0:
        size = min(size, _WIDEST_ANGLE / panel.curvature)
    wanted = _load_lines(panel, axis, size)
    ends = bays(panel, axis)
    for place, near in wanted:
        if min(abs(place - end) for end in ends) > max(near / _GRADING**2, _SMALLEST_SHARE * side):
            ends.append(place)
    ends.sort()
    coarse = _divided(ends, [math.ceil((b - a) / size - 1e-6) for a, b in pairwise(ends)])
    wanted += [(end * side, _edge_size(panel, axis, end, size)) for end in range(2)]
    nodes = np.array(_graded(coarse, wanted))
    line = Line(nodes, is_paired=False)
    if panel.follows_ribs:
        line.kinks[line.nearest_nodes(panel.ribs[1 - axis].at)] = True
    return line


def _load_lines(panel: Panel, axis: int, size: float) -> list[tuple[float, float]]:
    """Where loads start and end, each with the size of element that it needs beside it."""
    lines: dict[float, float] = {}
    for load in panel.loads:
        reach = max(end - start for start, end in load.extent)
        near = 2 * reach if reach else max(2 * panel.depth, min(panel.sides) / 32)
        for place in load.extent[axis]:
            if reach < max(panel.sides) or 0 < place < panel.sides[axis]:
                lines[place] = min(lines.get(place, size), near)
    if len(lines) <= _MOST_LOAD_LINES:
        return sorted(lines.items())
    even = np.linspace(0, panel.sides[axis], _MOST_LOAD_LINES + 1).tolist()
    return [(place, size) for place in even]


def _edge_size(panel: Panel, axis: int, end: int, size: float) -> float:
    """Of the element at an edge, so that it follows what happens only near there."""
    condition, sizes = panel.edges[axis][end], [size]
    if condition == "symmetry":
        return size
    sizes.append(min(panel.sides) / 2)
    if panel.curvature and axis == 1:
        sizes.append(2 * float(cellular_space.edge_zone(panel.depth, panel.curvature)))
    if panel.follows_ribs:  # the skins span between the ribs, but near an edge to it
        sizes.append(max(b - a for a, b in pairwise(bays(panel, 1 - axis))))
    elif condition != "supported":  # a layer in which the section shears
        if panel.method.skins_bend:
            sizes.append(2 * panel.skin)
        else:
            sizes.append(panel.depth * (2 if condition == "clamped" else 0.6))
    return min(sizes)


def _graded(nodes: list[float], wanted: list[tuple[float, float]]) -> list[float]:
    """With ever shorter elements towards each place, until they have the size that it wants."""
    sizes: dict[int, float] = {}
    for place, size in wanted:
        index = min(range(len(nodes)), key=lambda i: abs(nodes[i] - place))
        sizes[index] = max(min(sizes.get(index, size), size), _SMALLEST_SHARE * nodes[-1])
    added = []
    for index, size in sizes.items():
        for neighbour in nodes[max(index - 1, 0) : index + 2]:
            step = neighbour - nodes[index]
            while abs(step) > 1.7 * size:
                step /= _GRADING
                added.append(nodes[index] + step)
    return sorted(nodes + added)
