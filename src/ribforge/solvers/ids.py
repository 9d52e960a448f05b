"""The user's ids, and the rows that they name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ribforge.solvers.protocol import Indices
from ribforge.solvers.records import Path, Problems
from ribforge.solvers.wording import suggestion


class IdIndex:
    """Finds the row of an id in one table. The integer 1 and the text "1" are the same id."""

    def __init__(
        self, noun: str, table: str, rows: Sequence[Mapping[str, Any]], problems: Problems
    ) -> None:
        self.ids = [str(row["id"]) for row in rows]
        self._noun, self._problems = noun, problems
        self._rows: dict[str, int] = {}
        for row, name in enumerate(self.ids):
            if self._rows.setdefault(name, row) != row:
                problems.add((table, row, "id"), f"duplicate id: there is already a {noun} {name}")

    def find(self, table: str, rows: Sequence[Mapping[str, Any]], key: str) -> Indices:
        """The rows that a column of another table refers to; -1, and a problem, if unknown."""
        found = np.array([self._rows.get(str(row[key]), -1) for row in rows], dtype=np.intp)
        for row in np.flatnonzero(found < 0).tolist():
            self.row(rows[row][key], (table, row, key))
        return found

    def row(self, reference: object, path: Path) -> int:
        """The row of one id, which stands at `path`; -1, and a problem, if unknown."""
        name = str(reference)
        if name not in self._rows:
            hint = "" if name.isdigit() else suggestion(name, self._rows)
            self._problems.add(path, f"there is no {self._noun} {name}{hint}")
        return self._rows.get(name, -1)
