"""From the displacements of the nodes to values in the plates and reactions, for each harmonic."""

import numpy as np

from ribforge.generated import folded_exact as kernels
from ribforge.solvers.arrays import Floats, Indices
from ribforge.solvers.folded_plate.stiffness import Harmonics


def edge_values(harmonics: Harmonics, tractions: Floats, motions: Floats) -> Floats:
    """(harmonics, cases, strips, 2, fields)"""
    section, halves, k = harmonics.layout.section, harmonics.halves[:, None], harmonics.k[:, None]
    properties = (k, *harmonics.properties[1:])
    return kernels.edge_values(halves, section.directions, *properties, tractions, motions)


def values_at(
    harmonics: Harmonics, tractions: Floats, motions: Floats, strips: Indices, shares: Floats
) -> Floats:
    """(harmonics, cases, *strips.shape, fields), at shares of the strips' widths."""
    nearer = (shares > 0.5).astype(np.intp)
    values = edge_values(harmonics, tractions, motions)[:, :, strips, nearer]
    if (inner := (shares > 0) & (shares < 1)).any():
        rows = strips[inner]
        found = _inside(harmonics, tractions[:, :, rows], motions[:, :, rows], rows, shares[inner])
        values[:, :, inner] = found
    return values


def _inside(
    harmonics: Harmonics, tractions: Floats, motions: Floats, strips: Indices, shares: Floats
) -> Floats:
    """A point parts its strip in two, whose outer edges are known: it settles between them.

    That is the exact shape function, and leaves the section's equations as they were.
    """
    section, k = harmonics.layout.section, harmonics.k[:, None]
    directions = section.directions[strips]
    properties = (k, section.thickness[strips], section.E[strips], section.nu[strips])
    beta = harmonics.beta[:, None, strips]
    halves = [kernels.plate_halves(beta * part, *properties) for part in (shares, 1 - shares)]
    before, after = (kernels.plate_stiffness(part, directions) for part in halves)
    to_before, to_after = (kernels.plate_loads(part, directions) for part in halves)
    start, end = motions[..., :4, None], motions[..., 4:, None]
    load = (to_before[..., 4:, :] + to_after[..., :4, :]) @ tractions[..., None]
    load -= before[..., 4:, :4] @ start + after[..., :4, 4:] @ end
    middle = np.linalg.solve(before[..., 4:, 4:] + after[..., :4, :4], load)

    # The wider part loses fewer digits in turning displacements into forces.
    is_before = (shares > 0.5)[:, None, None]
    edges = np.where(is_before, start, middle), np.where(is_before, middle, end)
    motion = np.concatenate(edges, axis=-2)[..., 0]
    wider = np.where(is_before, *halves)
    values = kernels.edge_values(wider, directions, *properties, tractions, motion)
    return np.where(is_before[:, 0], values[..., 1, :], values[..., 0, :])


def edge_reactions(
    harmonics: Harmonics, tractions: Floats, forces: Floats, motions: Floats
) -> Floats:
    """(harmonics, cases, nodes, 4): what each node needs from a support to be in equilibrium."""
    on_edges = harmonics.stiffness[:, None] @ motions[..., None]
    on_edges -= harmonics.unit_loads[:, None] @ tractions[..., None]
    needed = np.zeros((*forces.shape[:3], 4))
    needed[..., 1:3] = -forces
    by_edge = on_edges.reshape(*motions.shape[:2], -1, 4)
    np.add.at(
        np.moveaxis(needed, 2, 0), harmonics.layout.section.ends.ravel(), np.moveaxis(by_edge, 2, 0)
    )
    return needed
