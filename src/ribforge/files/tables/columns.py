"""The values in a table's columns, each read as what its key needs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

from ribforge.files.numerals import Numerals, marks_shown, shows_thousands
from ribforge.files.reading import Findings, KeyPath
from ribforge.files.shapes import Shape
from ribforge.files.tables.grid import Table
from ribforge.files.values import Cell, value_of

# Only an id that has one of these can need more than to be kept as it is.
_NOT_PLAIN_ID = ".,'#/-"


class Notation(NamedTuple):
    """What a table's numbers show beyond doubt."""

    marks: set[str]
    grouped: set[int]
    """The columns that have groups of thousands."""


def column_values(
    table: Table,
    shapes: Sequence[Shape],
    findings: Findings,
    path_of: Callable[[int, int], KeyPath],
    notation: Notation | None = None,
) -> list[list[Any]]:
    """A list for each column, with None for an empty cell and for one that adds a problem.

    `path_of` gives the keys that lead to a row and column, for messages. For a piece of a file,
    `notation` is that of the whole.
    """
    marks, grouped = notation or notation_of(table, shapes)
    values = []
    for column, shape in enumerate(shapes):
        doubts: list[str] = []
        numerals = Numerals(table.grid.lone_point, marks, column in grouped, doubts.append)
        found = _at_once(table.columns[column], shape, numerals) if table.grid.is_text else None
        if found is None:
            found = _one_by_one(table, column, shape, numerals, doubts, findings, path_of)
        values.append(found)
    return values


def notation_of(table: Table, shapes: Sequence[Shape]) -> Notation:
    numbers = [
        _texts(cells, table.grid.is_text) if shape.option("number", "whole") else ()
        for cells, shape in zip(table.columns, shapes, strict=True)
    ]
    grouped = {column for column, texts in enumerate(numbers) if shows_thousands(texts)}
    return Notation(set[str]().union(*map(marks_shown, numbers)), grouped)


def _texts(cells: Sequence[Cell], is_text: bool) -> Sequence[str]:
    if is_text:
        return cast(Sequence[str], cells)
    return [cell for cell in cells if isinstance(cell, str)]


def _at_once(cells: Sequence[Cell], shape: Shape, numerals: Numerals) -> list[Any] | None:
    texts = cast(Sequence[str], cells)
    if shape.form == "number":
        return numerals.read_plain(texts)
    if shape.form == "id" and not any(map("".join(texts).__contains__, _NOT_PLAIN_ID)):
        return list(texts) if all(texts) else [text or None for text in texts]
    return None


def _one_by_one(
    table: Table,
    column: int,
    shape: Shape,
    numerals: Numerals,
    doubts: list[str],
    findings: Findings,
    path_of: Callable[[int, int], KeyPath],
) -> list[Any]:
    values: list[Any] = []
    has_warned = False
    for row, cell in enumerate(table.columns[column]):
        try:
            values.append(None if cell == "" else value_of(cell, shape, numerals))
        except ValueError as error:
            values.append(None)
            findings.add(str(error), path_of(row, column), table.place(row, column))
        if doubts and not has_warned:
            findings.warn(table.place(row, column), doubts[0])
            has_warned = True
    return values
