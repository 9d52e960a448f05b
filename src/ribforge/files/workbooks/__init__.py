"""A whole model as an .xlsx workbook: a sheet of keys and values, and a sheet for each table."""

import re
from pathlib import Path
from typing import Any

from ribforge.errors import ModelError
from ribforge.files.heads import shape_for
from ribforge.files.reading import Findings, KeyPath, Locator
from ribforge.files.shapes import Shape, folded
from ribforge.files.tables.grid import Grid, find_table, is_filled
from ribforge.files.tables.layouts import layout_of
from ribforge.files.workbooks.keys import pairs_of, path_named, put, read_keys
from ribforge.files.workbooks.sheets import Workbook, opened
from ribforge.solvers.wording import listing, suggestion

KEYS_SHEET = "model"

_NOTES = re.compile(r"#.*|(note|comment|remark)s?|readme|about", re.DOTALL)


def read_workbook(path: Path, findings: Findings) -> tuple[dict[str, Any], Locator]:
    with opened(path) as book:
        name, grid = _keys_sheet(path, book)
        pairs = {pair.key: pair for pair in pairs_of(grid)}
        _, shape = shape_for(
            {key: pair.cells[0] for key, pair in pairs.items() if pair.cells},
            lambda keys: pairs[str(keys[0])].place if keys[0] in pairs else grid.name,
        )
        mapping: dict[str, Any] = {}
        book.warn(name, findings)
        read_keys(grid, shape, (), mapping, findings)
        for other in book.names:
            if other != name and not _NOTES.fullmatch(folded(other)):
                _read_sheet(book, other, shape, mapping, findings)
    return mapping, lambda keys: str(path)


def table_paths(shape: Shape, path: KeyPath = ()) -> list[KeyPath]:
    """The path of each part of a model that may have a sheet or a file of its own."""
    if shape.is_table:
        return [path]
    return [each for key, part in shape.fields.items() for each in table_paths(part, (*path, key))]


def sheet_name(path: KeyPath) -> str:
    return ".".join(map(str, path))


def _keys_sheet(path: Path, book: Workbook) -> tuple[str, Grid]:
    for name in sorted(book.names, key=lambda name: folded(name) != KEYS_SHEET):
        grid = book.grid(name)
        has_kind = (folded(pair.key) == "kind" and pair.cells for pair in pairs_of(grid))
        if folded(name) == KEYS_SHEET or any(has_kind):
            return name, grid
    raise ModelError(
        f"{path}: there is no sheet {KEYS_SHEET!r}, with keys such as 'kind' in one column and "
        f"their values in the next; the sheets are {listing(map(repr, book.names))}"
    )


def _read_sheet(
    book: Workbook, name: str, shape: Shape, mapping: dict[str, Any], findings: Findings
) -> None:
    path = path_named(name, shape)
    part = shape.at(path)
    if part is None or not (part.is_table or part.option("record", "map")):
        _pass_over(book, name, shape, findings)
        return
    book.warn(name, findings)
    grid = book.grid(name)
    if not part.is_table:
        read_keys(grid, shape, path, mapping, findings)
        return
    layout = layout_of(part, path)
    try:
        table = find_table(grid, layout.is_heading, layout.wanted)
    except ModelError as error:
        findings.adopt(error, path, grid.name)
        table = None
    put(mapping, path, table and layout.read(table, findings), grid.name, findings)


def _pass_over(book: Workbook, name: str, shape: Shape, findings: Findings) -> None:
    """Loads on a misnamed sheet must not vanish unseen."""
    present = {path_named(other, shape) for other in book.names}
    absent = [sheet_name(path) for path in table_paths(shape) if path not in present]
    place, advice = book.place(name), "start its name with # if it is no part of the model"
    if not any(is_filled(cell) for row in book.grid(name).rows for cell in row):
        return
    if hint := suggestion(name, absent):
        findings.add(f"unknown sheet{hint} Or {advice}", place=place)
    else:
        tables = listing(map(sheet_name, table_paths(shape)), most=40)
        findings.warn(place, f"this sheet is not read, as the tables are {tables}; {advice}")
