"""Rows below the headings that their author may not have meant as data."""

import re
from collections.abc import Sequence

from ribforge.files.reading import Findings
from ribforge.files.shapes import Shape
from ribforge.files.tables.grid import Table

_TOTAL = re.compile(r"\s*((grand )?totals?|sum|summe|gesamt|suma|razem|итого|Σ):?\s*", re.I)
_UNIT = re.compile(
    r"[\[(][^\d.]\S{0,9}[\])]|[-–%]|°[CF]"
    r"|([kMG]?(N|Pa)|[mc]?m|kg|t|K|in|ft|lbf?|kips?|[kp]si)([-·*/^m²³⁴234]\S{0,6})?"
)


def is_row_of_units(table: Table, shapes: Sequence[Shape]) -> bool:
    """Whether the first row has units, and nothing else, where numbers belong."""
    cells = [
        str(cells[0])
        for cells, shape in zip(table.columns, shapes, strict=True)
        if cells and cells[0] != "" and shape.form == "number"
    ]
    return bool(set(cells) - {"-", "–"}) and all(map(_UNIT.fullmatch, cells))


def warn_of_odd_rows(table: Table, findings: Findings) -> None:
    _warn_of_total(table, findings)
    _warn_of_commented_row(table, findings)


def _warn_of_total(table: Table, findings: Findings) -> None:
    """Below a list of spans or of axles, their sum would pass for one more."""
    advice = "but is read like the others; remove it if it is their total"
    sums = (at for at, number in enumerate(table.row_numbers) if number in table.grid.sums)
    if table.grid.sums and (row := next(sums, None)) is not None:
        findings.warn(table.place(row), f"this row adds up the rows above it, {advice}")
    elif label := next(filter(_TOTAL.fullmatch, map(str, table.last_row)), None):
        place = table.place(len(table.row_numbers) - 1)
        findings.warn(place, f"the last row is labelled {label!r}, {advice}, and else rename it")


def _warn_of_commented_row(table: Table, findings: Findings) -> None:
    """`#4,1,2` may be the bar #4, or the bar 4 taken out."""
    for number in table.hashed_rows[:1]:
        findings.warn(
            table.grid.place(number, None),
            "this row starts with #, but is read like the others; remove the row to leave it out",
        )
