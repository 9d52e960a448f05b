"""A sweep in a notebook: its first rows, each whole, so that a number keeps its status."""

from itertools import islice
from typing import Any

from ribforge.reports.blocks import Block, Entry
from ribforge.reports.numerals import numeral
from ribforge.reports.page import render
from ribforge.reports.text import shortened
from ribforge.sweeps.rows import cell
from ribforge.sweeps.table import SweepTable, summary

_MOST_ROWS, _LONGEST_TEXT = 20, 200


def display(table: SweepTable) -> str:
    rows = [list(map(_entry, row.values())) for row in islice(table, _MOST_ROWS)]
    columns = zip(table.columns, zip(*rows, strict=True), strict=True)
    headings = [
        Entry(name, "number" if any(each.style == "number" for each in entries) else "word")
        for name, entries in columns
    ]
    omission = f"the first {len(rows)} rows" if len(rows) < len(table) else ""
    block = Block(summary(table), omission, False, headings, rows)
    return render("notebook_sweep.html.j2", block=block, warnings=table.warnings)


def _entry(value: Any) -> Entry:
    if type(value) is float:
        return Entry(numeral(value), "number")
    text = shortened(value if isinstance(value, str) else cell(value), _LONGEST_TEXT)
    return Entry(text, "text" if " " in text else "word")
