"""What is wrong with a study as a whole, found before any row is written."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

from ribforge.errors import ModelError, Problem, RibforgeError
from ribforge.files.shapes import Shape
from ribforge.sweeps import paths
from ribforge.sweeps.dispatch import WorkerDiedError, Workers
from ribforge.sweeps.job import Job
from ribforge.sweeps.rows import VERDICT, Row
from ribforge.sweeps.variants import Variant, Variants

_SAMPLES = 12


def check_columns(parameters: Sequence[paths.Parameter], take: Sequence[str]) -> None:
    owners: dict[paths.Keys, str] = {}
    for parameter in parameters:
        if parameter.top_key in ("kind", "format"):
            raise RibforgeError(f"cannot vary {parameter.path}: it says what the other keys mean")
        for place in parameter.places:
            if place in owners:
                raise RibforgeError(f"{paths.joined(place)} is varied twice")
            owners[place] = parameter.path
    for place, path in owners.items():
        for outer in (place[:length] for length in range(1, len(place))):
            if outer in owners:
                raise RibforgeError(f"cannot vary both {owners[outer]} and {path}, a part of it")
    columns = {*VERDICT, *(parameter.path for parameter in parameters)}
    for path in take:
        paths.check_is_path(path)
        if path in columns:
            raise RibforgeError(f"cannot take {path}: the table has that column already")
        columns.add(path)


def about_defaults(job: Job, shape: Shape, variants: Variants) -> Iterator[str]:
    """Refuses a key at the top that every row overrides, and warns where only some do."""
    for key in filter(None, (parameter.top_key for parameter in job.parameters)):
        for table in _tables_with_default(shape, key):
            tables = (job.keys(variant).get(table) for variant in variants.samples(_SAMPLES))
            counts = [_overriding(rows, key) for rows in tables if isinstance(rows, list | tuple)]
            if counts and all(own == total > 0 for own, total in counts):
                raise RibforgeError(
                    f"varying {key} would change nothing, as each of the {table} gives its own; "
                    f"vary {table}/*/{key} for all of them, or {table}/0/{key} for the first"
                )
            own, total = max(counts, default=(0, 0))
            if own:
                yield (
                    f"varying {key} leaves out {own} of the {total} {table}, which give their "
                    f"own; {table}/*/{key} varies all"
                )


def about_ids(job: Job) -> Iterator[str]:
    """A result names bars by id and a model by place, so `bars/3` and `forces/3` may differ."""
    for parameter in job.parameters:
        table, *rest = parameter.places[0]
        if len(parameter.places) == 1 and rest and isinstance(rest[0], int):
            rows, index = job.mapping[str(table)], rest[0]
            other = paths.row_with_id(rows, str(index))
            if other not in (None, index):
                yield (
                    f"{table}/{index} has the id {rows[index].get('id')}, as lists count from 0; "
                    f"the id {index} is in {table}/{other}"
                )


def is_beyond_mending(job: Job, variants: Variants) -> bool:
    """Whether something is wrong with the model's own keys, and stays so whatever the variant."""
    lasting: list[Problem] | None = None
    for variant in chain([_unchanged(job)], variants.samples(_SAMPLES)):
        try:
            job.model(variant)
        except ModelError as error:
            lasting = [each for each in error.problems if lasting is None or each in lasting]
        except Exception:  # its row will say so
            return False
        else:
            return False
    return bool(lasting)


def check_take(job: Job, workers: Workers, variants: Variants) -> list[Row]:
    """Solves samples until each path has been met: a third frequency may be in only some.

    Returns the first variant's row, unless its worker died, so that it need not be solved again.
    """
    first: list[Row] = []
    missing: dict[str, str] | None = None
    for index, variant in enumerate(chain(variants.samples(_SAMPLES), [_unchanged(job)])):
        with suppress(WorkerDiedError):
            (row,) = workers.submit([variant])().rows
            first = first if index else [row]
            if row.lacking is not None:
                known = row.lacking if missing is None else missing
                missing = {path: cause for path, cause in known.items() if path in row.lacking}
                if not missing:
                    break
    if missing:
        raise paths.PathError("\n".join(missing.values()))
    return first


def _tables_with_default(model: Shape, key: str) -> list[str]:
    """The members' tables, which are required, share their optional keys with the model's top."""
    rows = {name: model.fields[name].entry for name in model.required}
    return [
        name
        for name, row in rows.items()
        if key in row.fields and key not in (*row.required, *model.required)
    ]


def _unchanged(job: Job) -> Variant:
    return [None] * len(job.parameters)


def _overriding(rows: Sequence[Any], key: str) -> tuple[int, int]:
    return sum(isinstance(row, Mapping) and key in row for row in rows), len(rows)
