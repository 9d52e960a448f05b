"""A truss as checked arrays: what every analysis starts from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ribforge.solvers.arrays import Floats, Ids, Indices
from ribforge.solvers.wording import named


@dataclass(frozen=True)
class Sections:
    """One value a bar; NaN where the model gives none."""

    area: Floats
    E: Floats
    alpha: Floats
    density: Floats
    added_mass: Floats
    yield_stress: Floats
    inertia: Floats


@dataclass(frozen=True)
class Springs:
    """Springs to the ground, each along one vector of any length."""

    nodes: Indices
    directions: Floats
    k: Floats


@dataclass(frozen=True)
class Supports:
    """Rigid restraints, each along one vector of any length, and the cases that share them."""

    nodes: Indices
    normals: Floats
    cases: Indices


@dataclass(frozen=True)
class Actions:
    """What acts on the truss: a row a case, combinations included."""

    loads: Floats
    """(cases, nodes, 3)"""
    settlements: Floats
    """(cases, nodes, 3)"""
    gravity: Floats
    """(cases, 3)"""
    heat: Floats
    """(cases, bars), as are the next two."""
    strain: Floats
    misfit: Floats

    def __getitem__(self, cases: Indices) -> "Actions":
        return Actions(**{name: values[cases] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Structure:
    title: str
    node_ids: Ids
    xyz: Floats
    masses: Floats
    bar_ids: Ids
    ends: Indices
    """(bars, 2): the rows of each bar's start and end."""
    sections: Sections
    springs: Springs
    supports: tuple[Supports, ...]
    """Each case is in exactly one."""
    cases: tuple[str, ...]
    actions: Actions
    modes: int
    buckling: bool
    warnings: tuple[str, ...] = ()
    """Those of the file's reader."""

    @cached_property
    def spans(self) -> Floats:
        """Each bar as a vector, from its start to its end."""
        return self.across(self.xyz)

    @cached_property
    def incidence(self) -> sparse.csc_array:
        """(nodes, bars): 1 where a bar meets a node."""
        ends = self.ends.ravel()
        parts = np.ones(ends.size), ends, np.arange(0, ends.size + 1, 2)
        return sparse.csc_array(parts, (len(self.xyz), len(self.ends)))

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.xyz, axis=0).max())

    @cached_property
    def unconnected(self) -> Indices:
        """The nodes that no bar reaches."""
        return np.flatnonzero(np.bincount(self.ends.ravel(), minlength=len(self.xyz)) == 0)

    def with_area(self, area: Floats) -> "Structure":
        return replace(self, sections=replace(self.sections, area=area))

    def across(self, vectors: Floats) -> Floats:
        """(..., nodes, 3) to (..., bars, 3): the value at each bar's end less that at its start."""
        return vectors.take(self.ends[:, 1], axis=-2) - vectors.take(self.ends[:, 0], axis=-2)

    def ids_of_nodes(self, rows: Indices) -> list[int | str]:
        return [self.node_ids[row] for row in rows.tolist()]

    def name_nodes(self, rows: Indices) -> str:
        return named("node", self.node_ids, rows)

    def name_bars(self, rows: Indices) -> str:
        return named("bar", self.bar_ids, rows)

    def name_cases(self, rows: Indices) -> str:
        return named("case", [repr(name) for name in self.cases], rows)
