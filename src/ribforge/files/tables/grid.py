"""Rows of cells, and the table that stands among them."""

import re
import reprlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import compress, filterfalse, islice
from operator import itemgetter

from ribforge.errors import ModelError, Problem
from ribforge.files.numerals import LonePoint, meanings
from ribforge.files.shapes import folded
from ribforge.files.values import MERGED, Cell, Spoilt

MAX_CELLS = 50_000_000
MAX_COLUMNS = 16_384
MAX_TITLE_ROWS = 100

_NOTES = re.compile(r"#.*|(note|comment|remark|description)s?", re.DOTALL)
_TITLE = "this row is taken for a title; move it below the headings if not, else start it with #"
_HASHED = "this row starts with #, but is read like the others; remove the row to leave it out"
Row = Sequence[Cell]
IsHeading = Callable[[str], bool]


@dataclass(frozen=True)
class Grid:
    """A CSV file or a sheet."""

    name: str
    rows: Sequence[Row]
    place: Callable[[int, int | None], str]
    """Names a row, or a cell of it; both count from 0."""
    lone_point: LonePoint
    is_text: bool
    """Whether every cell is text."""
    sums: Collection[int] = ()
    """The rows in which a formula adds up the cells above it."""

    def refuse(self, cause: str, row: int, column: int | None = None) -> ModelError:
        return ModelError(Problem(cause, place=self.place(row, column)))


@dataclass(frozen=True)
class _Places:
    """Apart from the cells, which need not be kept for the sake of a later message."""

    in_grid: Callable[[int, int | None], str]
    head: int
    rows: Sequence[int]
    columns: Sequence[int]

    def __call__(self, row: int | None = None, column: int | None = None) -> str:
        return self.in_grid(
            self.head if row is None else self.rows[row],
            None if column is None else self.columns[column],
        )


@dataclass(frozen=True)
class Table:
    """The columns below a row of headings, without titles, notes and empty rows."""

    grid: Grid
    head: int
    headings: Sequence[str]
    columns: Sequence[Sequence[Cell]]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    last_row: Row
    """Whole, with its notes."""
    doubts: Sequence[tuple[int, str]] = ()
    """Rows of the grid that may have been wrongly kept or left out, and a warning for each."""

    @property
    def place(self) -> _Places:
        """`place(row, column)` names a cell, a row or, with None for the row, a heading."""
        return _Places(self.grid.place, self.head, self.row_numbers, self.column_numbers)


def column_name(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + letter)


def is_filled(cell: Cell) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else True


def count_filled(row: Row) -> int:
    """Cells that are merged count as one."""
    return sum(is_filled(cell) and cell is not MERGED for cell in row)


def is_number(cell: Cell) -> bool:
    return bool(meanings(cell)) if isinstance(cell, str) else not isinstance(cell, Spoilt)


def is_remark(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith("#")


def best_head(rows: Sequence[Row], is_heading: IsHeading) -> tuple[int, int]:
    """The most known headings that a row near the top has, and the first such row."""

    def is_known(cell: Cell) -> bool:
        text = cell.strip() if isinstance(cell, str) else ""
        return text[:1] not in "-0123456789" and is_heading(text)

    counts = [sum(map(is_known, row[:MAX_COLUMNS])) for row in islice(rows, MAX_TITLE_ROWS + 1)]
    most = max(counts, default=0)
    return most, counts.index(most) if counts else 0


def find_table(grid: Grid, is_heading: IsHeading, wanted: str) -> Table:
    """`wanted` names the headings for a message."""
    known, head = best_head(grid.rows, is_heading)
    if not known:
        raise _no_headings(grid, wanted)
    titles = [str(cell).strip() if not isinstance(cell, Spoilt) else "" for cell in grid.rows[head]]
    width = sum(map(bool, titles))
    _refuse_remark_of_headings(grid, head, titles, is_heading)
    doubts = [(number, _TITLE) for number in _doubtful_titles(grid, head, width, is_heading)[:1]]
    numbers, hashed = _data_rows(grid, head, width)
    doubts += [(number, _HASHED) for number in hashed[:1]]
    rows = [grid.rows[number] for number in numbers]
    if len(titles) > MAX_COLUMNS or len(rows) * len(titles) > MAX_CELLS:
        limits = f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        raise grid.refuse(f"the table has more than {limits}", head)
    _refuse_strays(grid, numbers, rows, titles)
    kept = [
        column
        for column, title in enumerate(titles)
        if title and (is_heading(title) or not _NOTES.fullmatch(folded(title)))
    ]
    columns = [_column(rows, column, grid.is_text) for column in kept]
    headings = [titles[column] for column in kept]
    return Table(grid, head, headings, columns, numbers, kept, rows[-1] if rows else (), doubts)


def _no_headings(grid: Grid, wanted: str) -> ModelError:
    first = next((at for at, row in enumerate(grid.rows) if any(map(is_filled, row))), None)
    if first is None:
        return ModelError(Problem(f"it is empty; expected the headings {wanted}", place=grid.name))
    found = reprlib.repr([cell for cell in grid.rows[first] if isinstance(cell, str) and cell])
    return grid.refuse(f"found {found}; expected a row of headings: {wanted}", first)


def _refuse_remark_of_headings(
    grid: Grid, head: int, titles: list[str], is_heading: IsHeading
) -> None:
    """NumPy writes `# case,node,fx`, which must not lose its first column."""
    name = titles[0].lstrip("# ")
    if not is_heading(titles[0]) and is_heading(name) and folded(name) not in map(folded, titles):
        cause = f"remove the # to read the column {name!r}, or head it 'note' to ignore it"
        raise grid.refuse(cause, head, 0)


def _doubtful_titles(grid: Grid, head: int, width: int, is_heading: IsHeading) -> list[int]:
    """Sorting a sheet may move its headings down, so what is plainly data above is refused."""
    doubtful = []
    for number, row in enumerate(grid.rows[:head]):
        cells = [cell for cell in row if is_filled(cell) and not isinstance(cell, Spoilt)]
        if len(cells) < min(2, width) or is_remark(cells[0]):
            continue
        first = str(cells[0]).strip()
        is_label, is_full = first.endswith(":"), len(cells) >= max(2, width)
        is_prose = is_label or any(" " in str(cell).strip() for cell in cells)
        if (is_full and not is_prose) or (any(map(is_number, cells)) and not is_label):
            cause = "this looks like data, but the headings come later; move it below them"
            raise grid.refuse(f"{cause}, or start it with # if it is a title", number)
        if is_full or (len(cells) > 1 and is_heading(first.rstrip(": "))):
            doubtful.append(number)
    return doubtful


def _data_rows(grid: Grid, head: int, width: int) -> tuple[list[int], list[int]]:
    """The rows that hold data, and those of them that start with #."""
    rows, numbers = grid.rows[head + 1 :], range(head + 1, len(grid.rows))
    if grid.is_text:
        texts: list[str] = list(map(str.strip, map("".join, rows)))  # type: ignore[arg-type]
    else:
        texts = [next((str(cell).strip() for cell in row if is_filled(cell)), "") for row in rows]
    hashed = [number for number, text in zip(numbers, texts, strict=True) if text[:1] == "#"]
    # An id may start with # too, so a remark is a cell that is alone in its row.
    remarks = {number for number in hashed if width > 1 and count_filled(grid.rows[number]) == 1}
    kept = list(filterfalse(remarks.__contains__, compress(numbers, texts)))
    return kept, list(filterfalse(remarks.__contains__, hashed))


def _refuse_strays(grid: Grid, numbers: list[int], rows: list[Row], titles: list[str]) -> None:
    if all(titles) and max(map(len, rows), default=0) <= len(titles):
        return
    for number, row in zip(numbers, rows, strict=True):
        for column, cell in enumerate(row):
            if cell != "" and not (column < len(titles) and titles[column]) and is_filled(cell):
                found = "a value" if isinstance(cell, Spoilt) else reprlib.repr(cell)
                cause = (
                    f"found {found} in a column that has no heading; head it 'note' to ignore it"
                )
                hint = ", or put quotes round a number that holds a comma" if grid.is_text else ""
                raise grid.refuse(cause + hint, number, column)


def _column(rows: list[Row], column: int, is_text: bool) -> list[Cell]:
    try:
        cells = list(map(itemgetter(column), rows))
    except IndexError:
        cells = [row[column] if column < len(row) else "" for row in rows]
    if is_text:
        return list(map(str.strip, cells))
    return [cell.strip() if isinstance(cell, str) else cell for cell in cells]
