"""A result as tables for a terminal."""

from collections.abc import Iterable, Sequence
from io import StringIO
from itertools import groupby

import numpy as np
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from ribforge.reports.text import printable
from ribforge.solvers.protocol import Floats, Result, Table, tables_of

_MOST_ROWS = 100
_MOST_ROWS_IN_ALL = 600
# Never the terminal's own width: a number cut short to fit would read as another number.
_WIDTH = 100_000


def render(result: Result, *, styled: bool = False) -> str:
    """Every table in full, or by its extremes where it is long."""
    page = StringIO()
    console = Console(file=page, width=_WIDTH, force_terminal=styled, force_jupyter=False)
    console.print(_text(result.title or result.kind, "bold"))
    tables = [table for table in tables_of(result) if len(table.ids)]
    most = _most_rows(tables)
    for case, group in groupby(tables, lambda table: table.case):
        if case is not None:
            console.print(Text("\n") + _text(f"Case {case}", "bold underline"))
        for table in group:
            _print_table(console, table, in_full=len(table.ids) <= most)
    if any(len(table.ids) > most for table in tables):
        console.print(_text(""), _text("For every row, use --json or --out.", "dim"), sep="\n")
    return "".join(f"{line.rstrip()}\n" for line in page.getvalue().splitlines())


def _most_rows(tables: Sequence[Table]) -> int:
    shown = sum(len(table.ids) for table in tables if len(table.ids) <= _MOST_ROWS)
    return _MOST_ROWS if shown <= _MOST_ROWS_IN_ALL else 10


def _print_table(console: Console, table: Table, *, in_full: bool) -> None:
    heading = table.name[:1].upper() + table.name[1:]
    if in_full:
        columns = [map(_number, table.shown(name)) for name in table.columns]
        grid = _grid([table.key, *table.columns], zip(map(str, table.ids), *columns, strict=True))
    else:
        heading += f": the extremes of {len(table.ids):,} rows"
        rows = ([name, *_extremes(table, table.shown(name))] for name in table.columns)
        grid = _grid(["", "least", f"at {table.key}", "greatest", f"at {table.key}"], rows)
    console.print(Text("\n") + _text(heading, "bold"))
    console.print(grid)


def _grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Grid:
    grid = Grid(box=None, header_style="italic", padding=(0, 0, 0, 2))
    for heading in headings:
        grid.add_column(_text(heading), justify="right", no_wrap=True)
    for row in rows:
        grid.add_row(*map(_text, row))
    return grid


def _extremes(table: Table, values: Floats) -> list[str]:
    if np.isnan(values).all():
        return [""] * 4
    rows = int(np.nanargmin(values)), int(np.nanargmax(values))
    return [cell for row in rows for cell in (_number(values[row]), str(table.ids[row]))]


def _number(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.6g}"


def _text(text: str, style: str = "") -> Text:
    """Text, unlike str, is never searched for markup or emoji codes."""
    return Text(printable(text), style)
