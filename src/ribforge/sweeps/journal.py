"""The table on disk: appended to in order, locked while in use, and resumed where it stopped.

The table stays a plain CSV. What identifies its study stands beside it, in FILE.csv.study.json,
with checksums of its first 1, 2, 4, ... lines and of all, by which an edited result shows.
"""

import fcntl
import json
import os
import time
import zlib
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

_FIRST_SYNC_SECONDS, _SYNC_SECONDS = 0.1, 5
_REMEDY = "choose another file, or start again with --overwrite (in Python, overwrite=True)"


class Journal:
    """Nothing in the table changes before `begin`."""

    def __init__(self, path: Path, columns: Sequence[str], study: Mapping[str, Any]) -> None:
        self.counts = Counter(dict.fromkeys(rows.STATUSES, 0))
        self._name, self._path = path, Path(os.path.realpath(path))
        self._record = self._path.with_name(f"{self._path.name}.study.json")
        self._heading, self._width, self._study = rows.line(columns), len(columns), dict(study)
        self._kept = 0  # bytes
        self._synced_at, self._sync_seconds = time.monotonic(), _FIRST_SYNC_SECONDS
        self._last = self._recorded = 0, 0  # a number of lines, and their checksum
        self._checksums: dict[int, int] = {}
        self._is_begun = False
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
            checksums = self._checked_record().get("checksums", {})
            for number, line in enumerate(file, 1):
                if not line.endswith(b"\n"):
                    if next(variants, None) is None:  # no row was left to be torn
                        raise self._edited(f"line {number}")
                    break
                if not (line == self._heading if number == 1 else self._count(line, variants)):
                    raise self._edited(f"line {number}")
                self._tally(line)
                if checksums.get(str(number), self._last[1]) != self._last[1]:
                    raise self._edited(f"line {number} or above")
                self._kept += len(line)

    def begin(self) -> None:
        with self._explained():
            file = self._open(os.O_CREAT | os.O_EXCL) if self._file is None else self._file
            # First, so that old rows never stand under the record of a new study.
            os.ftruncate(file, self._kept)
            atomic.remove_drafts(self._record)
        self.sync()
        self._is_begun = True
        if not self._kept:
            self._write([self._heading])

    def append(self, finished: Sequence[rows.Row]) -> None:
        self._write([row.line for row in finished])
        self.counts.update(row.status for row in finished)
        if time.monotonic() - self._synced_at > self._sync_seconds:
            self._sync_seconds = min(2 * self._sync_seconds, _SYNC_SECONDS)
            self.sync()

    def sync(self) -> None:
        """The rows reach the disk before the record that vouches for them."""
        assert self._file is not None
        record = self._study | {"checksums": self._checksums | dict([self._last])}
        with self._explained():
            os.fsync(self._file)
            atomic.write_text(self._record, json.dumps(record, indent=2) + "\n")
        self._synced_at, self._recorded = time.monotonic(), self._last

    def close(self) -> None:
        if self._file is not None:
            with suppress(RibforgeError):  # whatever stopped the sweep is being reported
                if self._is_begun and self._recorded != self._last:
                    self.sync()
            os.close(self._file)

    def _open(self, flags: int) -> int:
        """The system lifts the lock when the process ends, however it ends."""
        try:
            self._file = os.open(self._path, os.O_WRONLY | os.O_APPEND | flags, 0o666)
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (FileExistsError, BlockingIOError):
            raise RibforgeError(f"{self._name}: another sweep is writing this file") from None
        return self._file

    def _write(self, lines: Sequence[bytes]) -> None:
        assert self._file is not None
        data = b"".join(lines)
        with self._explained():
            while data:
                data = data[os.write(self._file, data) :]
        for line in lines:
            self._tally(line)

    def _tally(self, line: bytes) -> None:
        count, checksum = self._last = self._last[0] + 1, zlib.crc32(line, self._last[1])
        if count.bit_count() == 1:
            self._checksums[count] = checksum

    def _edited(self, place: str) -> RibforgeError:
        return RibforgeError(
            f"{self._name}, {place}: this is not what the sweep wrote there; was the file "
            f"sorted or edited, or saved by a spreadsheet? To go on, {_REMEDY}"
        )

    def _checked_record(self) -> dict[str, Any]:
        stored = None
        with suppress(FileNotFoundError, ValueError):
            stored = json.loads(self._record.read_bytes())
        if not isinstance(stored, dict) or not isinstance(stored.get("checksums", {}), dict):
            raise RibforgeError(
                f"{self._name} exists, and no {self._record.name} beside it says which study it "
                f"holds; {_REMEDY}"
            )
        if other := [key for key, value in self._study.items() if stored.get(key) != value]:
            raise RibforgeError(
                f"{self._name} holds a different study, which differs in its {listing(other)}; "
                f"{_REMEDY}"
            )
        return stored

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
