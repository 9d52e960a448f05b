"""What a theory of your own is written with. It then reads, reports and sweeps as ours do."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ribforge.errors import ModelError, Problem, RibforgeError
from ribforge.solvers import protocol
from ribforge.solvers.charts import Chart, Curve
from ribforge.solvers.findings import Check, Governing
from ribforge.solvers.records import ModelKeys, Number, Positive, Record
from ribforge.solvers.tables import Table as _CheckedTable

__all__ = [
    "Check",
    "Diagram",
    "Governing",
    "Model",
    "ModelKeys",
    "Number",
    "Positive",
    "Problem",
    "Record",
    "Solution",
    "Table",
]

_HEADINGS = "kind", "format", "title", "warnings", "cases", "governing"


@dataclass(frozen=True)
class Table:
    """Numbers in named columns, a row an id."""

    name: str
    key: str
    """The heading of the ids, such as "node"."""
    ids: Sequence[int | str]
    columns: Mapping[str, ArrayLike]
    case: str | None = None


@dataclass(frozen=True)
class Diagram:
    """A panel of the plot: lines over x, by their labels."""

    title: str
    x: ArrayLike
    lines: Mapping[str, ArrayLike]
    x_label: str = "x"
    y_points_down: bool = False


@dataclass(frozen=True, kw_only=True)
class Solution:
    """What an analysis found. Every number must be finite."""

    tables: Sequence[Table] = ()
    governing: Sequence[Governing] = ()
    """By default, the largest value of each column."""
    checks: Sequence[Check] = ()
    """One that fails becomes a warning."""
    diagrams: Sequence[Diagram] = ()
    warnings: Sequence[str] = ()


class Model(protocol.Model):
    """A kind of model. Give it `kind`, `schema` and `analyse`. The keywords are its keys."""

    schema: ClassVar[type]
    """A subclass of `ModelKeys` that lists the keys."""
    _keys: Mapping[str, Any]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if hasattr(cls, "schema"):
            cls._schema = cls.schema

    def __init__(self, /, **keys: Any) -> None:
        self._read(keys)

    @abstractmethod
    def analyse(self, keys: Any) -> Solution:
        """Solves the model that has these checked keys, or raises `ModelError`."""

    def solve(self) -> protocol.Result:
        """Solves the model, or raises `ModelError`."""
        return self._own(_Result(self.kind, self._keys.get("title", ""), self.analyse(self._keys)))


class _Result(protocol.Result):
    def __init__(self, kind: str, title: str, solution: Solution) -> None:
        vars(self)["kind"] = kind
        self.title = title
        self._solution, self._found = solution, list(map(_checked, solution.tables))
        for each in solution.governing:
            _require_finite(math.isfinite(each.value), each.quantity)
        _require_unique([each.quantity for each in solution.governing], "governing value")
        names = [(table.case, table.name) for table in solution.tables]
        _require_unique([*names, *((None, name) for name in _HEADINGS)], "table")
        self.warnings = [*solution.warnings] + [
            f"the check of {each.name} fails: {each.value:.2g}, against a limit of {each.limit:.2g}"
            for each in solution.checks
            if not each.passes
        ]

    def _values(self) -> dict[str, Any]:
        governing = {each.quantity: float(each.value) for each in self._solution.governing}
        values: dict[str, Any] = {"governing": governing} if governing else {}
        for table in self._found:
            home = values
            if table.case is not None:
                home = values.setdefault("cases", {}).setdefault(table.case, {})
            home[table.name] = {
                str(name): {column: float(cells[row]) for column, cells in table.columns.items()}
                for row, name in enumerate(table.ids)
            }
        return values

    def _tables(self) -> list[_CheckedTable]:
        return list(self._found)

    def _charts(self, case: str | None) -> list[Chart]:
        if case is not None:
            raise RibforgeError(f"a {self.kind} result has one plot for all cases")
        return list(map(_chart, self._solution.diagrams))

    def _governing(self) -> list[Governing]:
        return list(self._solution.governing) or super()._governing()

    def _checks(self) -> list[Check]:
        return list(self._solution.checks)


def _checked(table: Table) -> _CheckedTable:
    columns = {name: np.asarray(cells, float) for name, cells in table.columns.items()}
    _require_unique(list(map(str, table.ids)), f"{table.key} of the table {table.name!r}")
    for name, cells in columns.items():
        if cells.shape != (len(table.ids),):
            shapes = f"the shape {cells.shape} for {len(table.ids)} ids"
            raise RibforgeError(f"the column {name!r} of the table {table.name!r} has {shapes}")
        _require_finite(bool(np.isfinite(cells).all()), f"{table.name}: {name}")
    return _CheckedTable(table.name, table.case, table.key, table.ids, columns)


def _chart(diagram: Diagram) -> Chart:
    curves = [
        Curve(np.column_stack([diagram.x, y]), label=label) for label, y in diagram.lines.items()
    ]
    return Chart(diagram.title, diagram.x_label, "", curves, y_points_down=diagram.y_points_down)


def _require_finite(is_finite: bool, quantity: str) -> None:
    if not is_finite:
        raise ModelError(f"{quantity} is not a finite number: the model is outside the theory")


def _require_unique(names: Sequence[object], what: str) -> None:
    """In the result's dictionary, one would hide the other."""
    seen = set()
    for name in names:
        if name in seen:
            raise RibforgeError(f"the name of a {what} is taken: {name!r}")
        seen.add(name)
