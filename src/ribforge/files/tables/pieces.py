"""A CSV file a piece at a time, by the rules for a whole one, so that memory stays bounded."""

import csv
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from pathlib import Path

from ribforge.files.reading import Findings
from ribforge.files.tables.delimited import parse_csv, separator_of
from ribforge.files.tables.grid import MAX_TITLE_ROWS, IsHeading, Table
from ribforge.files.text import read_lines

_ROWS = 2000


def read_pieces(
    path: Path, is_heading: IsHeading, wanted: str, findings: Findings
) -> Iterator[Table]:
    """At least one table. Each is read below the file's headings, and names its own lines."""
    with closing(read_lines(path, findings)) as source:
        top = list(islice(source, MAX_TITLE_ROWS + 2))
        separator, text = separator_of("".join(top), is_heading)
        lines = chain((f"{line}\n" for line in text.removesuffix("\n").split("\n")), source)
        piece = _rows(lines, separator, max(_ROWS, len(top)))
        yield (table := parse_csv(path, "".join(piece), separator, is_heading, wanted, findings))
        head = _rows(iter(piece), separator, table.head + 1)
        skipped = len(piece) - len(head)
        while piece := _rows(lines, separator, _ROWS):
            text = "".join(head + piece)
            yield parse_csv(path, text, separator, is_heading, wanted, findings, skipped)
            skipped += len(piece)


def _rows(lines: Iterator[str], separator: str, count: int) -> list[str]:
    """The lines of so many rows, as a quoted cell may run over several."""
    taken = []

    def kept() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    with suppress(csv.Error):  # parsing them will say where
        list(islice(csv.reader(kept(), delimiter=separator, skipinitialspace=True), count))
    return taken
