"""What every kind of model and result offers, so that files, reports and commands treat all alike.

    model = model_class(mapping.get("kind")).from_mapping(mapping)
    result = model.solve()
    result.to_dict(), tables_of(result), geometry_of(result)

Users see `Model` and `Result`; the records and functions below them are for ribforge itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ribforge.errors import MechanismError, RibforgeError
from ribforge.solvers.charts import Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Ids: TypeAlias = Sequence[int | str]
"""The user's own names; `str` of each is its text."""


@dataclass(frozen=True)
class Table:
    """Numbers in named columns, a row an id. NaN stands for an empty cell."""

    name: str
    """What it holds, such as "displacements"."""
    case: str | None
    """The load case, or None for a table of the whole model."""
    key: str
    """The heading of the ids, such as "node"."""
    ids: Ids
    columns: Mapping[str, Floats]


@dataclass(frozen=True)
class Directions:
    """Unit vectors at some of the points; a point may have several."""

    points: Indices
    vectors: Floats


@dataclass(frozen=True)
class State:
    """One deformed shape: a load case, a mode of vibration or of buckling, or a mechanism."""

    name: str
    displacements: Floats
    """(points, 3)"""
    supports: Directions
    springs: Directions
    loads: Floats | None = None
    """(points, 3); None for a mode or a mechanism, whose size means nothing."""
    point_fields: Mapping[str, Floats] = field(default_factory=dict)
    """Each (points,) or (points, 3)."""
    line_fields: Mapping[str, Floats] = field(default_factory=dict)
    """Each (lines,). A plot is coloured by the first."""


@dataclass(frozen=True)
class Geometry:
    """A structure as something to draw."""

    title: str
    points: Floats
    """(points, 3)"""
    point_ids: Ids
    lines: Indices
    """(lines, 2), rows of `points`."""
    line_ids: Ids
    states: Sequence[State]
    """The load cases come first."""


class Result(ABC):
    """The solution of a model."""

    kind: ClassVar[str]
    title: str
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, fit for JSON."""
        head = {"kind": self.kind, "format": FORMAT, "warnings": list(self.warnings)}
        return head | ({"title": self.title} if self.title else {}) | self._values()

    def plot(self, case: str | None = None) -> "Figure":
        """Draws the result, under one load case if it is named."""
        plot = import_module("ribforge.reports.plot").plot
        figure: Figure = plot(self) if case is None else plot(self, case=case)
        return figure

    @abstractmethod
    def _values(self) -> dict[str, Any]: ...

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    def _charts(self, case: str | None) -> list[Chart]:
        """What `plot` draws. A result that has none is drawn from its geometry."""
        return []

    def _geometry(self) -> Geometry:
        raise RibforgeError(f"a {self.kind} result has no mesh to write")


class Model(ABC):
    """A structure and its loads, checked and ready to solve."""

    kind: ClassVar[str]
    _schema: ClassVar[type]
    """The `records.Record` that lists the keys."""

    @classmethod
    @abstractmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> Self:
        """Builds a model from the keys of a model file, or raises `ModelError`."""

    @abstractmethod
    def solve(self) -> Result:
        """Solves the model, or raises `ModelError`."""

    def _with_warnings(self, warnings: tuple[str, ...]) -> Self:
        """The same model, whose results repeat a reader's warnings. Only decks have any."""
        raise NotImplementedError(f"a {self.kind} model would lose these warnings: {warnings}")


def with_warnings(model: Model, warnings: tuple[str, ...]) -> Model:
    return model._with_warnings(warnings) if warnings else model


def tables_of(result: Result) -> list[Table]:
    return result._tables()


def charts_of(result: Result, case: str | None = None) -> list[Chart]:
    return result._charts(case)


def geometry_of(source: Result | MechanismError) -> Geometry:
    geometry = source._geometry() if isinstance(source, Result) else source._geometry
    if geometry is None:
        raise ValueError("this error carries no shape")
    return geometry


def schema_of(model: type[Model]) -> type:
    """The keys of a kind, as a TypedDict that pydantic can check or turn into JSON Schema."""
    return model._schema
