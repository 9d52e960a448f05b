"""Variants that are listed one by one, in a CSV file or as mappings."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

from ribforge.errors import ModelError, RibforgeError
from ribforge.files.reading import Findings
from ribforge.files.tables.columns import column_values
from ribforge.files.tables.delimited import read_csv
from ribforge.files.tables.grid import Table
from ribforge.files.text import require_file
from ribforge.sweeps import values
from ribforge.sweeps.paths import Parameter, PathError
from ribforge.sweeps.variants import Variant

Listed: TypeAlias = str | os.PathLike[str] | Iterable[Mapping[str, Any]]
Finder: TypeAlias = Callable[[str], Parameter]


def read_listed(
    listed: Listed | None, find: Finder, findings: Findings
) -> tuple[list[Parameter], Iterator[Variant]]:
    """The parameters, and their values in each variant. With no list there is one empty variant."""
    if listed is None:
        return [], iter([[]])
    if isinstance(listed, str | os.PathLike):
        return _from_file(Path(listed), find, findings)
    if isinstance(listed, Mapping) or not isinstance(listed, Iterable):
        raise RibforgeError("variants are a CSV file, or a list of mappings from paths to values")
    records = (_record(index, record) for index, record in enumerate(listed))
    if (first := next(records, None)) is None:
        raise RibforgeError("there are no variants")
    parameters = list(map(find, first))
    numbered = enumerate(chain([first], records))
    return parameters, (_row(parameters, f"variant {index}", each) for index, each in numbered)


def _from_file(
    path: Path, find: Finder, findings: Findings
) -> tuple[list[Parameter], Iterator[Variant]]:
    table = _table(path, find, findings)
    parameters = []
    for column, heading in enumerate(table.headings):
        try:
            parameters.append(find(heading))
        except PathError as error:
            raise PathError(f"{table.place(None, column)}: {error}") from None
    shapes = [parameter.shape for parameter in parameters]
    columns = column_values(table, shapes, findings, lambda _, column: (table.headings[column],))
    if findings.problems:
        raise ModelError(*findings.problems)
    if not table.row_numbers:
        raise RibforgeError(f"{path}: there are no variants below the headings")
    rows = enumerate(zip(*columns, strict=True))
    return parameters, (_checked(parameters, table.place(index), row) for index, row in rows)


def _table(path: Path, find: Finder, findings: Findings) -> Table:
    known: list[Parameter] = []
    misses: list[PathError] = []

    def is_heading(text: str) -> bool:
        try:
            known.append(find(text))
        except PathError as error:
            misses.append(error)
            return False
        return True

    require_file(path)
    findings.files.append(path)
    try:
        return read_csv(path, is_heading, "paths in the model, such as ribs/spacing", findings)
    except ModelError as error:
        # With no heading known, the reader cannot tell which row was meant to hold them.
        near = [str(miss) for miss in misses if not known and "did you mean" in str(miss)]
        raise ModelError(*error.problems, *near[-1:]) from None


def _record(index: int, record: object) -> Mapping[str, Any]:
    if not isinstance(record, Mapping):
        raise RibforgeError(f"variant {index}: expected a mapping from paths to values")
    return record


def _row(parameters: list[Parameter], place: str, record: Mapping[str, Any]) -> Variant:
    paths = [parameter.path for parameter in parameters]
    if extra := [path for path in record if path not in paths]:
        raise RibforgeError(
            f"{place}: {extra[0]} is not in the first variant, which must name every path; "
            "None there leaves the model's own value"
        )
    return _checked(parameters, place, map(record.get, paths))


def _checked(parameters: list[Parameter], place: str, given: Iterable[Any]) -> Variant:
    row = []
    for parameter, each in zip(parameters, given, strict=True):
        try:
            row.append(None if each is None else values.value(parameter, each))
        except ValueError as error:
            raise RibforgeError(f"{place}: {parameter.path}: {error}") from None
    return row
