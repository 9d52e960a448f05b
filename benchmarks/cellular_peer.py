"""A cellular panel's skins and webs, on their middle surfaces, as shell elements in OpenSeesPy.

The panel is symmetric about both centre lines, and under one uniform pressure or weight.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from shells import Shells, analyse, held, ops


class Mesh(NamedTuple):
    element: str
    cell: int
    """Elements across the narrowest cell."""
    web: int
    is_quarter: bool = True


class Panel:
    """Nodes are named (i, j, level), with the levels from the bottom skin to the top one."""

    def __init__(self, keys, mesh):
        self.keys, self.mesh, self.tags = keys, mesh, {}
        self.sides = keys["width"], keys["length"]
        size = min(row["spacing"] for row in keys["ribs"] if "spacing" in row) / mesh.cell
        counts = [round(side / size / 2) * 2 for side in self.sides]
        self.steps = np.divide(self.sides, counts)
        self.counts = [count // (1 + mesh.is_quarter) for count in counts]
        self.centre = counts[0] // 2, counts[1] // 2
        quads = [*self._skins(), *self._webs()]
        # In this order the band is narrow without renumbering.
        names = sorted({corner for corners, _ in quads for corner in corners})
        self.tags = {name: tag for tag, name in enumerate(names)}
        self.model = Shells(
            mesh.element,
            (keys["E"], keys["nu"]),
            nodes=[self._place(*name) for name in names],
            fixed=held(np.array([self._fixed(*name[:2]) for name in names])),
            quads=[(*map(self.tags.get, corners), thickness) for corners, thickness in quads],
            loads=list(self._loads()),
        )

    def solve(self, system="Mumps"):
        """The vertical displacement at the centre."""
        analyse(self.model, system)
        return self.sag(*self.centre)

    def sag(self, i, j):
        """The mean of the two skins'."""
        return sum(ops.nodeDisp(self.tags[i, j, level], 3) for level in (0, self.mesh.web)) / 2

    def centres(self):
        """Of the skins' elements: the values of x, and those of y."""
        return [
            (np.arange(n) + 0.5) * step for n, step in zip(self.counts, self.steps, strict=True)
        ]

    def von_mises(self):
        """At those centres, the greatest on the four faces."""
        tags, skin = range(2 * self.counts[0] * self.counts[1]), self.keys["skin"]
        forces = np.reshape([ops.eleResponse(tag, "stresses") for tag in tags], (-1, 4, 8)).mean(1)
        faces = forces[:, :3] / skin + np.multiply.outer([6, -6], forces[:, 3:6]) / skin**2
        a, b, shear = faces.T
        stresses = np.sqrt(a * a - a * b + b * b + 3 * shear**2)
        return stresses.reshape(*self.counts, 4).max(axis=2)

    def _skins(self):
        for i, j, level in product(*map(range, self.counts), (0, self.mesh.web)):
            corners = (i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)
            yield [(*corner, level) for corner in corners], self.keys["skin"]

    def _webs(self):
        for row in self.keys["ribs"]:
            axis = "xy".index(row["along"])
            side, step = self.sides[1 - axis], self.steps[1 - axis]
            places = row.get("at") or np.arange(row["spacing"], side * 0.999, row["spacing"])
            for line in (round(place / step) for place in places):
                is_halved = self.mesh.is_quarter and line == self.counts[1 - axis]
                chain = [(n, line)[:: 1 - 2 * axis] for n in range(self.counts[axis] + 1)]
                levels = range(self.mesh.web if line <= self.counts[1 - axis] else 0)
                for (a, b), low in product(pairwise(chain), levels):
                    corners = [(*a, low), (*b, low), (*b, low + 1), (*a, low + 1)]
                    yield corners, row["thickness"] / (1 + is_halved)

    def _place(self, i, j, level):
        x, y = (float(n * step) for n, step in zip((i, j), self.steps, strict=True))
        z = (level / self.mesh.web - 0.5) * (self.keys["depth"] - self.keys["skin"])
        if radius := self.keys.get("radius"):
            angle = (x - self.sides[0] / 2) / radius
            return float((radius + z) * np.sin(angle)), y, float((radius + z) * np.cos(angle))
        return x, y, z

    def _fixed(self, *node):
        flags = np.zeros(6, bool)
        for axis, index in enumerate(node):
            if index == self.centre[axis] and self.mesh.is_quarter:
                flags[[axis, 4 - axis, 5]] = True
            elif index in (0, 2 * self.centre[axis]):
                condition = self.keys["edges"]["xy"[axis] + "0"]
                which = {"free": [], "supported": [1 - axis, 2, 3 + axis], "clamped": range(6)}
                flags[list(which[condition])] = True
        return flags

    def _loads(self):
        """A pressure acts on the top skin of a plate; the skins share a weight."""
        (load,), top = self.keys["loads"], self.mesh.web
        shares = (
            {top: load["pressure"]}
            if "pressure" in load
            else dict.fromkeys((0, top), -load["weight"] / 2)
        )
        lengths = [
            np.r_[0.5, np.ones(n - 1), 0.5] * s
            for n, s in zip(self.counts, self.steps, strict=True)
        ]
        for (i, j), area in np.ndenumerate(np.outer(*lengths)):
            for level, intensity in shares.items():
                yield self.tags[i, j, level], 0.0, 0.0, float(intensity * area)
