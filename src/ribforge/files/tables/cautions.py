"""Rows of a table that their author may have meant otherwise than they are read."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ribforge.files.reading import Findings
from ribforge.files.shapes import Shape
from ribforge.files.tables.grid import Table
from ribforge.files.values import Cell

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


def warn_of_odd_rows(table: Table, names: list[str], findings: Findings) -> None:
    """`names` are the keys that head the columns."""
    for number, message in table.doubts:
        findings.warn(table.grid.place(number, None), message)
    _warn_of_total(table, findings)
    if "case" in names:
        _warn_of_ditto(table, table.columns[names.index("case")], findings)


def _warn_of_total(table: Table, findings: Findings) -> None:
    """Below a list of spans or of axles, their sum would pass for one more."""
    advice = "but is read like the others; remove it if it is their total"
    sums = (at for at, number in enumerate(table.row_numbers) if number in table.grid.sums)
    if table.grid.sums and (row := next(sums, None)) is not None:
        findings.warn(table.place(row), f"this row adds up the rows above it, {advice}")
    elif label := next(filter(_TOTAL.fullmatch, map(str, table.last_row)), None):
        place = table.place(len(table.row_numbers) - 1)
        findings.warn(place, f"the last row is labelled {label!r}, {advice}, and else rename it")


def _warn_of_ditto(table: Table, cases: Sequence[Cell], findings: Findings) -> None:
    """A case that is written once for several rows would leave the others out of combinations."""
    for row, (above, cell) in enumerate(pairwise(cases), 1):
        if cell == "" != above:
            findings.warn(
                table.place(row),
                f"this row has no case, and does not take {str(above)!r} from the one above; "
                "write the case in each row, or put the rows that have none first",
            )
            return
