"""The sheet and its ribs, as the kernels take them."""

from typing import NamedTuple

import numpy as np

from ribforge.errors import ModelError, Problem
from ribforge.generated import elasticity, ribbed_edges, ribbed_energy, ribbed_section
from ribforge.solvers.arrays import Floats
from ribforge.solvers.ribbed_plate.keys import RibbedPlateKeys
from ribforge.solvers.ribbed_plate.walls import Tree, tree_of

_SYMMETRIC = 1e-9  # what rounding may leave of a moment that changes sign in a mirror


class Rigidities(NamedTuple):
    sheet: Floats
    E: float
    moments: Floats
    twist: float


class Rib(NamedTuple):
    spacing: float
    starts: Floats
    """(pieces, 3): η, ζ and ϖ of the end that is nearer O."""
    ends: Floats
    thicknesses: Floats


class Section(NamedTuple):
    thickness: float
    Ex: float
    rigidities: Rigidities
    rib: Rib | None = None
    shear: float = 0.0
    """G A_s per width, or 0 where the webs do not deform in shear."""
    is_symmetric: bool = True

    @property
    def fields(self) -> int:
        """u, v and w, and perhaps γ."""
        return 4 if self.shear else 3

    def sheet_alone(self) -> "Section":
        bare = self.rigidities._replace(moments=np.zeros((4, 4)), twist=0.0)
        return Section(self.thickness, self.Ex, bare)


def section_of(keys: RibbedPlateKeys) -> Section:
    E, thickness = keys["E"], keys["thickness"]
    G = float(elasticity.shear_modulus(E, keys["nu"]))
    material = _orthotropic(keys) if "sheet" in keys else (E, E, keys["nu"], G)
    sheet = ribbed_energy.sheet_rigidities(*material, thickness)
    if "ribs" not in keys:
        return Section(thickness, material[0], Rigidities(sheet, E, np.zeros((4, 4)), 0.0))
    tree = tree_of(keys["ribs"], thickness)
    rib = _rib(tree, keys["ribs"]["spacing"])
    pieces = rib.starts, rib.ends, rib.thicknesses, rib.spacing
    of_pieces = ribbed_section.wall_moments(*pieces)
    moments = np.add.reduce(of_pieces)
    twist = sum(ribbed_section.wall_twist(*pieces, G).tolist())
    shear = 0.0
    if keys.get("theory", "shear") == "shear":
        neutral = ribbed_section.neutral_axis(sheet, E, moments)
        flows = sum(ribbed_section.wall_flow(*pieces, neutral, _beyond(tree, of_pieces)).tolist())
        shear = float(ribbed_section.shear_rigidity(sheet, E, moments, G, rib.spacing, flows))
    rigidities = Rigidities(sheet, E, moments, twist)
    return Section(thickness, material[0], rigidities, rib, shear, _is_symmetric(moments))


def constants(section: Section) -> dict[str, dict[str, float]]:
    """Of one rib about its centroid; and, per width, of the rib with its share of the sheet."""
    found = {"reduced": ribbed_edges.reduced_constants(*section.rigidities)}
    if section.rib is not None:
        rib, moments = section.rib, section.rigidities.moments
        found["rib"] = ribbed_section.rib_constants(moments, rib.spacing)
        pieces = rib.starts, rib.ends, rib.thicknesses
        found["rib"]["J_d"] = ribbed_section.wall_twist(*pieces, 1.0, 1.0).sum()
    if section.shear:
        found["reduced"]["GA_s"] = np.array(section.shear)
    return {key: {name: float(x) for name, x in part.items()} for key, part in found.items()}


def _orthotropic(keys: RibbedPlateKeys) -> tuple[float, float, float, float]:
    sheet = keys["sheet"]
    limit = float(ribbed_energy.poisson_limit(sheet["Ex"], sheet["Ey"]))
    if abs(sheet["nu_xy"]) >= limit:
        message = f"found {sheet['nu_xy']:g}; expected a size below √(Ex/Ey) = {limit:.3g}"
        raise ModelError(Problem(message, ("sheet", "nu_xy")))
    return sheet["Ex"], sheet["Ey"], sheet["nu_xy"], sheet["G"]


def _rib(tree: Tree, spacing: float) -> Rib:
    corners = np.array([(p.real, p.imag, q.real, q.imag) for p, q, _, _ in tree.pieces])
    gains, rows = ribbed_section.sweep(corners[:, :2], corners[:, 2:]).tolist(), list[list[float]]()
    for (p, q, thickness, _), parent, gain in zip(*tree, gains, strict=True):
        start = rows[parent][5] if parent >= 0 else 0.0
        rows.append([p.real, p.imag, start, q.real, q.imag, start + gain, thickness])
    table = np.array(rows)
    return Rib(spacing, table[:, 0:3], table[:, 3:6], table[:, 6])


def _beyond(tree: Tree, of_pieces: Floats) -> Floats:
    """The area and the static moment of all that grows from each piece."""
    own = of_pieces[:, 0, ::2].tolist()
    beyond = [[0.0, 0.0] for _ in own]
    for row in reversed(range(len(own))):
        if (parent := tree.parents[row]) >= 0:
            for column in 0, 1:
                beyond[parent][column] += beyond[row][column] + own[row][column]
    return np.array(beyond)


def _is_symmetric(moments: Floats) -> bool:
    rows = moments.tolist()
    area, polar = rows[0][0], rows[1][1] + rows[2][2]
    sizes = [area**0.5, polar**0.5, polar**0.5, polar / area**0.5 if area else 0.0]
    odd = (0, 1), (0, 3), (1, 2), (2, 3)
    return all(abs(rows[i][j]) <= _SYMMETRIC * sizes[i] * sizes[j] for i, j in odd)
