"""Warnings: where the theory, or the mesh, stops being true."""

import math
from collections.abc import Iterator

import numpy as np

from ribforge.solvers.arrays import Floats
from ribforge.solvers.cellular_shell import singular, smearing
from ribforge.solvers.cellular_shell.analysis import Analysis
from ribforge.solvers.cellular_shell.line import locate
from ribforge.solvers.cellular_shell.panel import Panel
from ribforge.solvers.cellular_shell.solution import Solution
from ribforge.solvers.cellular_shell.survey import ERRORS, Survey, limits
from ribforge.solvers.wording import listing, named

_THICK = 4  # the shorter side, or the radius, over the depth
_WIDE_RIB = 0.2  # of a cell
_ARCHING_SHARE = 0.04  # of the largest displacement or stress
_SMALL_LOAD = 1 / 2  # of the element under it


def about(analysis: Analysis) -> Iterator[str]:
    solution, survey, arching = analysis
    panel = solution.panel
    yield from _about_method(solution)
    yield from _about_shape(panel)
    yield from _about_edges(panel)
    if panel.has("smeared"):
        yield from smearing.about(panel)
    elif panel.has_ribs:
        yield from _about_cells(panel)
    if arching is not None:
        yield from _about_arching(arching)
    yield from _about_small_loads(solution)
    if np.isnan(survey.errors).all():
        yield "the error is unknown: no other mesh could be solved to compare this one with"
    for case, name in enumerate(panel.cases.names):
        texts = *_about_errors(solution, survey, case), *_about_case(solution, survey, case)
        yield from (f"case {name!r}: {text}" for text in texts)


def _about_method(solution: Solution) -> Iterator[str]:
    panel, method = solution.panel, solution.panel.method
    if method.is_thesis:
        yield (
            "this is the thesis's method, for reproducing its tables: its element locks, so thin "
            "or closely ribbed panels come out far too stiff; do not design with it"
        )
        if panel.curvature:
            yield (
                "on a cylinder the thesis interpolates Cartesian components, whereas these are u, "
                "v and w; its tables of a roof are not reproduced"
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
    least = _THICK * panel.depth
    if min(panel.span(0), panel.span(1)) < least or least * panel.curvature > 1:
        yield f"the depth is over 1/{_THICK} of a side or of the radius: too deep for shell theory"
    if panel.sides[0] * panel.curvature > math.tau * (1 - 1e-3) and "free" in panel.edges[0]:
        yield "the edges x0 and x1 are not joined: model a tube as a half between symmetry edges"


def _about_edges(panel: Panel) -> Iterator[str]:
    if panel.halved_loads:
        loads = named("load", panel.halved_loads)
        yield f"{loads}: a force on a symmetry edge is halved, as its mirror image takes the rest"
    has_weight = any(load.weight for load in panel.loads)
    for end, edge in enumerate(panel.edges[0]):
        angle = (end * panel.sides[0] - panel.crown) * panel.curvature
        if has_weight and edge == "symmetry" and abs(math.remainder(angle, math.pi)) > 1e-3:
            yield (
                f"the symmetry edge x{end} is not at the crown, so the weight on its far side is "
                "not vertical; say where the crown is"
            )
    if len(singular.corners(panel)):
        yield (
            "stresses have no limit where a clamped edge meets a free or soft one: the extremes "
            f"leave out what lies within {singular.reach(panel):.3g} of such a corner"
        )
    if edges := " or ".join(singular.rib_ends(panel)):
        yield (
            f"the skins' stress has no limit where a rib ends on a {edges} edge: its peak there "
            "grows with every finer mesh, and no estimate bounds it"
        )


def _about_cells(panel: Panel) -> Iterator[str]:
    if any((np.diff(ribs.at) * _WIDE_RIB < ribs.thickness[1:]).any() for ribs in panel.ribs):
        yield (
            "a rib is thicker than a fifth of a cell, but is taken as a line: the panel is "
            "stiffer, and its skins bend less, than reported"
        )


def _about_arching(changes: Floats) -> Iterator[str]:
    moved, stressed = (changes[:, ERRORS.index(g)].max() for g in ("displacements", "stresses"))
    if max(moved, stressed) > _ARCHING_SHARE:
        yield (
            "the curved skins move apart between the ribs: allowing for it changes displacements "
            f"by up to {moved:.0%} and stresses by up to {stressed:.0%}, of their largest values; "
            "set skin_arching = true"
        )


def _about_small_loads(solution: Solution) -> Iterator[str]:
    """Two meshes that both spread a load over an element agree on too small a stress."""
    whole = tuple((0, side) for side in solution.panel.sides)
    loads = [load for load in solution.panel.loads if not load.is_point and load.extent != whole]
    if not loads:
        return
    extents = np.array([load.extent for load in loads])
    middles = extents.mean(axis=2).T
    under = [locate(line.nodes, at, 1)[2] for line, at in zip(solution.mesh, middles, strict=True)]
    is_small = np.ptp(extents, axis=2).max(axis=1) < _SMALL_LOAD * np.maximum(*under)
    if rows := [load.row for load, small in zip(loads, is_small, strict=True) if small]:
        yield (
            f"{named('load', rows)}: the elements there are over twice as large as the patch, so "
            "the stress under it may be far greater than reported, and than its estimated error "
            "allows; solve it with few other loads, and no mesh key"
        )


def _about_errors(solution: Solution, survey: Survey, case: int) -> Iterator[str]:
    panel, counts = solution.panel, " by ".join(str(line.count) for line in solution.mesh)
    errors = zip(ERRORS, survey.errors[case], limits(panel), strict=True)
    if missed := {group: error for group, error, limit in errors if error > limit}:
        parts = listing(f"{100 * e:.3g}% in {g.replace('_', ' ')}" for g, e in missed.items())
        cause = "; they concentrate where a rib meets another or an edge, and grow there"
        is_concentrated = "stresses" in missed and panel.has_opening and panel.mesh is None
        yield (
            f"on {counts} elements the error may be {parts}, of their largest values"
            + f"{cause} with every finer mesh" * is_concentrated
        )
    if (imbalance := solution.balance.imbalance[case]) > solution.balance.limit:
        yield f"the reactions miss the loads by {imbalance:.1g} of them"


def _about_case(solution: Solution, survey: Survey, case: int) -> Iterator[str]:
    panel, sizes = solution.panel, dict(zip(ERRORS, survey.sizes[case], strict=True))
    if len(singular.point_loads(panel, case)):
        grows = ", and the deflection there grows with every finer mesh"
        yield (
            f"stresses are infinite under a point load{grows * (not panel.method.skins_bend)}; "
            "give it a size. The extremes of stresses and resultants are left out"
        )
    if sizes["displacements"] > panel.depth / 2:
        yield (
            f"the displacement of {sizes['displacements']:.3g} is over half the depth, so the "
            "linear theory may miss the change of shape"
        )
    elif 2 * abs(solution.coefficients[case, -1, ::2, ::2]).max() > panel.skin / 2:
        yield (
            "a skin sags between the ribs by over half its thickness, so the linear theory "
            "misses its stretching"
        )
    if panel.has("smeared"):
        yield from smearing.about_case(panel, case, sizes["stresses"])
