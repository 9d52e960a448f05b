"""The variants of a study, in order and one at a time: listed rows, each with a whole grid."""

import hashlib
import json
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any, TypeAlias

from ribforge.errors import RibforgeError
from ribforge.sweeps import values

Variant: TypeAlias = list[Any]
"""A value for each parameter; None leaves the model's own."""

_MOST = 10**12


class Variants:
    """Listed rows wait in a temporary file, and a grid is only ever counted through."""

    def __init__(self, axes: Sequence[values.Axis], rows: Iterable[Variant]) -> None:
        self._axes, self._grid_size = axes, math.prod(map(len, axes))
        self._spool: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        digest, listed = hashlib.sha256(repr(axes).encode()), 0
        try:
            for row in rows:
                line = json.dumps(row).encode() + b"\n"
                self._spool.write(line)
                digest.update(line)
                listed += 1
            self.digest, self.count = digest.hexdigest(), listed * self._grid_size
            if self.count > _MOST:
                raise RibforgeError(f"the grid has over {_MOST:,} variants, and would never finish")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._spool.close()

    def starting_at(self, first: int) -> Iterator[Variant]:
        """Only one of these may be in use at a time."""
        skipped, start = divmod(first, self._grid_size)
        self._spool.seek(0)
        for number, line in enumerate(self._spool):
            if number >= skipped:
                row = json.loads(line)
                for index in range(start if number == skipped else 0, self._grid_size):
                    yield row + self._point(index)

    def samples(self, most: int) -> Iterator[Variant]:
        """The first, the last, and some between."""
        last = self.count - 1
        # An irrational stride, since an even one could meet the same value of an axis each time.
        between = (round(last * (step * 0.618034 % 1)) for step in range(1, most - 1))
        for index in range(self.count) if last < most else dict.fromkeys([0, last, *between]):
            yield next(self.starting_at(index))

    def changing(self) -> list[int]:
        """The places in a variant that hold more than one value."""
        self._spool.seek(0)
        first = json.loads(next(self._spool))
        places = {
            place
            for line in self._spool
            for place, value in enumerate(json.loads(line))
            if value != first[place]
        }
        axes = enumerate(self._axes, len(first))
        return [*sorted(places), *(place for place, axis in axes if len(axis) > 1)]

    def _point(self, index: int) -> Variant:
        """The last axis runs fastest."""
        point = []
        for axis in reversed(self._axes):
            index, place = divmod(index, len(axis))
            point.append(axis[place])
        return point[::-1]
