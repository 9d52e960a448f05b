"""Warnings: where the theory, or the mesh, stops being true."""

import math
from collections.abc import Iterator

import numpy as np

from ribforge.generated import cellular_section, cellular_space
from ribforge.solvers.arguments import ROUNDING
from ribforge.solvers.cellular_shell import singular
from ribforge.solvers.cellular_shell.panel import AXES, Panel
from ribforge.solvers.cellular_shell.readings import ROWS
from ribforge.solvers.cellular_shell.solution import Solution
from ribforge.solvers.cellular_shell.survey import ERRORS, Survey, limits
from ribforge.solvers.wording import listing, named

_THICK = 4  # the shorter side, or the radius, over the depth
_FEWEST_RIBS = 4 * (1 - ROUNDING)
_FEWEST_LOADED_RIBS = 2 * (1 - ROUNDING)
_WIDE_RIB = 0.2  # of a cell
_LOCAL_SHARE = 0.1  # of the largest stress


def about(solution: Solution, survey: Survey) -> Iterator[str]:
    panel = solution.panel
    yield from _about_method(solution)
    yield from _about_shape(panel)
    yield from _about_edges(panel)
    if panel.has("smeared"):
        yield from _about_smearing(panel)
    elif panel.has_ribs:
        yield from _about_cells(solution)
    if np.isnan(survey.errors).all():
        yield "the error is unknown: no other mesh could be solved to compare this one with"
    for case, name in enumerate(panel.cases.names):
        yield from (f"case {name!r}: {text}" for text in _about_case(solution, survey, case))


def _about_method(solution: Solution) -> Iterator[str]:
    panel, method = solution.panel, solution.panel.method
    if method.is_thesis:
        yield (
            "this is the thesis's method, for reproducing its tables: its element locks, so thin or "
            "closely ribbed panels come out far too stiff; do not design with it"
        )
    elif method.shear_factor and not panel.is_solid:
        yield (
            "with a shear_factor the skins carry shear as if they were joined everywhere, which "
            "can make the panel much too stiff"
        )
    elif panel.has("rigid"):
        yield "rigid ribs leave out the webs' shear strain, so the panel is too stiff"
    if solution.rigid and solution.rigid.are_redundant:
        yield "the rigid ribs' constraints are redundant: their shear is one of many that balance"


def _about_shape(panel: Panel) -> Iterator[str]:
    # Where a side ends at a symmetry edge, the structure goes on.
    spans = [
        side * (1 + pair.count("symmetry"))
        for side, pair in zip(panel.sides, panel.edges, strict=True)
    ]
    if min(spans) < _THICK * panel.depth or _THICK * panel.depth * panel.curvature > 1:
        yield f"the depth is over 1/{_THICK} of a side or of the radius: too deep for shell theory"
    if panel.sides[0] * panel.curvature > math.tau * (1 - 1e-3) and "free" in panel.edges[0]:
        yield "the edges x0 and x1 are not joined: model a tube as a half between symmetry edges"


def _about_edges(panel: Panel) -> Iterator[str]:
    if panel.halved_loads:
        loads = named("load", panel.halved_loads)
        yield f"{loads}: a force on a symmetry edge is halved, as its mirror image takes the rest"
    if panel.curvature and any(load.weight for load in panel.loads):
        for end, edge in enumerate(panel.edges[0]):
            angle = (end * panel.sides[0] - panel.crown) * panel.curvature
            if edge == "symmetry" and abs(math.remainder(angle, math.pi)) > 1e-3:
                yield f"the symmetry edge x{end} is not at the crown, so weight does not mirror in it; set crown"
    if len(singular.corners(panel)):
        yield (
            "stresses have no limit where a clamped edge meets a free or soft one: the extremes "
            f"leave out what lies within {singular.reach(panel):.3g} of such a corner"
        )


def _about_smearing(panel: Panel) -> Iterator[str]:
    for axis, ribs in enumerate(panel.ribs):
        if not len(ribs.at):
            continue
        spacing, across = ribs.spacing.min(), 1 - axis
        if (
            panel.sides[across] * (1 + panel.edges[across].count("symmetry"))
            < _FEWEST_RIBS * spacing
        ):
            yield f"the ribs along {AXES[axis]} are too few to smear"
        elif any(
            np.ptp(load.extent[across]) < _FEWEST_LOADED_RIBS * spacing for load in panel.loads
        ):
            yield (
                f"a load is narrower than two spacings of the ribs along {AXES[axis]}: results near "
                "it depend on where they really are, which smearing leaves out"
            )


def _about_cells(solution: Solution) -> Iterator[str]:
    panel = solution.panel
    if any((np.diff(ribs.at) * _WIDE_RIB < ribs.thickness[1:]).any() for ribs in panel.ribs):
        yield "a rib is thicker than a fifth of a cell, but is taken as a line: the skins' spans are too long"
    if not panel.has_opening:
        return
    bays = [
        np.diff(np.r_[0, panel.ribs[1 - axis].at, panel.sides[axis]]).max() for axis in range(2)
    ]
    if panel.curvature and solution.coefficients[:, -1].any():
        if min(bays) > 2 * cellular_space.edge_zone(2 * panel.skin, panel.curvature):
            yield (
                "the loaded skin arches between the ribs, which its local bending leaves out: "
                "its stresses, w_top and w_bottom may be much too high"
            )


def _about_case(solution: Solution, survey: Survey, case: int) -> Iterator[str]:
    panel, sizes = solution.panel, survey.sizes[case]
    if len(singular.point_loads(panel, case)):
        deflection = (
            ""
            if panel.method.skins_bend
            else ", and the deflection there grows with every finer mesh"
        )
        yield (
            f"stresses are infinite under a point load{deflection}; give it a size. The extremes "
            "of stresses and resultants are left out"
        )
    missed = [
        f"{error:.1%} in {group.replace('_', ' ')}"
        for group, error, limit in zip(ERRORS, survey.errors[case], limits(panel), strict=True)
        if error > limit
    ]
    if missed:
        counts = " by ".join(str(line.count) for line in solution.mesh)
        yield f"on {counts} elements the error may be {listing(missed)}, of their largest values"
    if solution.balance.imbalance[case] > solution.imbalance_limit:
        yield f"the reactions miss the loads by {solution.balance.imbalance[case]:.1g} of them"
    if sizes[0] > panel.depth / 2:
        yield (
            f"the displacement of {sizes[0]:.3g} is over half the depth, so the linear theory may "
            "miss the change of shape"
        )
    elif (
        panel.has_opening and abs(solution.coefficients[case, -1, ::2, ::2]).max() > panel.skin / 4
    ):
        yield "a skin sags between the ribs by over half its thickness, so linear theory misses its stretching"
    if panel.has("smeared"):
        local = _stress_between_ribs(panel, case)
        if local > _LOCAL_SHARE * sizes[list(ROWS).index("stresses")]:
            yield f"the skins also bend between the ribs, with a stress of up to {local:.2g}; smearing leaves that out"


def _stress_between_ribs(panel: Panel, case: int) -> float:
    """From the loads per area, as if they all lay on the same cell."""
    factors = panel.factors(case)
    pressure = 0.0
    for load in panel.loads:
        area = math.prod(end - start for start, end in load.extent) if load.is_total else 1.0
        if area:
            share = abs(factors[load.case]) * (1 if load.side else 0.5) / area
            pressure += share * (abs(load.normal) + abs(load.weight))
    spacing = min(ribs.spacing.min(initial=np.inf) for ribs in panel.ribs)
    return float(cellular_section.stress_between_ribs(pressure, spacing, panel.skin))
