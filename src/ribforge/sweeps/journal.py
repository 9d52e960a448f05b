"""The table on disk: appended to in order, locked while in use, and resumed where it stopped.

The table stays a plain CSV. What identifies its study stands beside it, in FILE.csv.study.json.
"""

import fcntl
import json
import os
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ribforge import atomic
from ribforge.errors import RibforgeError
from ribforge.solvers.wording import listing
from ribforge.sweeps import rows
from ribforge.sweeps.variants import Variant

_SYNC_SECONDS = 5
_REMEDY = "choose another file, or start again with --overwrite (in Python, overwrite=True)"


class Journal:
    """Nothing in the table changes before `begin`."""

    def __init__(self, path: Path, columns: Sequence[str], study: Mapping[str, Any]) -> None:
        self.counts = Counter(dict.fromkeys(rows.STATUSES, 0))
        self._name, self._path = path, Path(os.path.realpath(path))
        self._record = self._path.with_name(f"{self._path.name}.study.json")
        self._heading, self._width, self._study = rows.line(columns), len(columns), dict(study)
        self._kept = 0  # bytes
        self._synced_at = time.monotonic()
        self._file: int | None = None

    def lock(self) -> None:
        """Takes the file if there is one. A new one is made only by `begin`."""
        with self._explained(), suppress(FileNotFoundError):
            self._open(0)

    def resume(self, variants: Iterator[Variant]) -> None:
        """Counts the rows that are there, once sure that they are this study's, in its order."""
        if self._file is None or not self._path.stat().st_size:
            return
        with self._explained(), self._path.open("rb") as file:
            self._check_study()
            for number, line in enumerate(file, 1):
                if not line.endswith(b"\n"):
                    break
                if not (line == self._heading if number == 1 else self._count(line, variants)):
                    raise RibforgeError(
                        f"{self._name}, line {number}: this is not what the sweep wrote there; "
                        f"was the file sorted or edited? To go on, {_REMEDY}"
                    )
                self._kept += len(line)

    def begin(self) -> None:
        with self._explained():
            file = self._open(os.O_CREAT | os.O_EXCL) if self._file is None else self._file
            # First, so that old rows never stand under the record of a new study.
            os.ftruncate(file, self._kept)
            if not self._kept:
                self.sync()
                atomic.write_text(self._record, json.dumps(self._study, indent=2) + "\n")
                self._write(self._heading)

    def append(self, finished: Sequence[rows.Row]) -> None:
        self._write(b"".join(row.line for row in finished))
        self.counts.update(row.status for row in finished)
        if time.monotonic() - self._synced_at > _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        assert self._file is not None
        with self._explained():
            os.fsync(self._file)
        self._synced_at = time.monotonic()

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)

    def _open(self, flags: int) -> int:
        """The system lifts the lock when the process ends, however it ends."""
        try:
            self._file = os.open(self._path, os.O_WRONLY | os.O_APPEND | flags, 0o666)
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (FileExistsError, BlockingIOError):
            raise RibforgeError(f"{self._name}: another sweep is writing this file") from None
        return self._file

    def _write(self, data: bytes) -> None:
        assert self._file is not None
        with self._explained():
            while data:
                data = data[os.write(self._file, data) :]

    def _check_study(self) -> None:
        stored = None
        with suppress(FileNotFoundError, ValueError):
            stored = json.loads(self._record.read_bytes())
        if not isinstance(stored, dict):
            raise RibforgeError(
                f"{self._name} exists, and no {self._record.name} beside it says which study it "
                f"holds; {_REMEDY}"
            )
        if other := [key for key, value in self._study.items() if stored.get(key) != value]:
            raise RibforgeError(
                f"{self._name} holds a different study, which differs in its {listing(other)}; "
                f"{_REMEDY}"
            )

    def _count(self, line: bytes, variants: Iterator[Variant]) -> bool:
        """Whether the line is the row of the next variant."""
        cells, variant = rows.cells(line), next(variants, None)
        if variant is None or len(cells) != self._width:
            return False
        status = cells[-len(rows.VERDICT)]
        self.counts[status] += 1
        return status in rows.STATUSES and cells[: len(variant)] == list(map(rows.cell, variant))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or error
            raise RibforgeError(f"{self._name}: cannot be written: {cause}") from None
