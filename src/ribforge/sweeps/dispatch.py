"""Handing chunks of variants to workers, and giving their rows back in order."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Protocol, TypeAlias

from ribforge.sweeps.job import Job, Solved
from ribforge.sweeps.rows import Row
from ribforge.sweeps.variants import Variant

Pending: TypeAlias = Callable[[], Solved]
"""Waits for a chunk. Raises `WorkerDiedError` if its worker did."""

_CHUNK_SECONDS = 0.2  # long beside the cost of sending it, short beside a user's patience
_LARGEST_CHUNK = 200
_CHUNKS_AHEAD = 8  # for each worker, so that one slow chunk does not idle the rest


class WorkerDiedError(Exception):
    pass


class Workers(Protocol):
    def count(self) -> int: ...

    def submit(self, chunk: list[Variant]) -> Pending: ...


class ThisProcess:
    def __init__(self, job: Job) -> None:
        self._job = job

    def count(self) -> int:
        return 1

    def submit(self, chunk: list[Variant]) -> Pending:
        return lambda: self._job.solve(chunk)


def solve_in_order(
    job: Job, workers: Workers, variants: Iterator[Variant], remaining: int
) -> Iterator[list[Row]]:
    """Only a few chunks for each worker exist at any time."""
    window: deque[tuple[list[Variant], Pending]] = deque()
    size = 1
    while remaining or window:
        most = _CHUNKS_AHEAD * workers.count()
        while remaining and len(window) < most:
            # Smaller towards the end, so that the workers finish together.
            chunk = list(islice(variants, max(1, min(size, remaining // most))))
            window.append((chunk, workers.submit(chunk)))
            remaining -= len(chunk)
        chunk, pending = window.popleft()
        try:
            rows, seconds = pending()
        except WorkerDiedError:
            # Dask blames a death on every task that the worker had, so the others go first.
            for _, other in window:
                with suppress(WorkerDiedError):
                    other()
            yield from ([_alone(job, workers, variant)] for variant in chunk)
            continue
        # Refusals are quick, and say nothing of how long the next variants will take.
        fitting = int(_CHUNK_SECONDS / seconds) if seconds else size + 1
        size = max(1, min(fitting, 2 * size, _LARGEST_CHUNK))
        yield rows


def _alone(job: Job, workers: Workers, variant: Variant) -> Row:
    """A variant is blamed only if a second worker dies, with nothing else in hand."""
    try:
        return workers.submit([variant])().rows[0]
    except WorkerDiedError:
        cause = "each worker that tried this variant died; it may need more memory than there is"
        return job.unsolved(variant, "failed", cause)
