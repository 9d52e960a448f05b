"""Parameter studies of any kind of model, on one core, on all, or on a Dask cluster.

study     the model, its variants and the paths, checked before anything is solved
dispatch  chunks of variants out to a `pool` or a `cluster`, and their rows back in order
job       what a worker does with a variant
journal   the CSV file, and resuming it
table     reading and plotting the finished file
"""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ribforge.errors import RibforgeError
from ribforge.files.loading import Source
from ribforge.solvers.protocol import Model
from ribforge.sweeps.listed import Listed
from ribforge.sweeps.running import Settings, run
from ribforge.sweeps.study import plan
from ribforge.sweeps.table import SweepTable

__all__ = ["sweep"]


def sweep(
    model: Source | Model,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    variants: Listed | None = None,
    take: str | Iterable[str],
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> SweepTable:
    """Solves every variant of a model, and gives a table with a row for each.

    Args:
        model: A model, or its file or mapping.
        vary: For each path in the model, its values, or text such as "0.2:0.6:5" or "flat,tee".
            Several paths make a full grid, in which the last runs fastest.
        variants: A CSV file headed by paths, or mappings from paths to values. With `vary`,
            each gets the whole grid.
        take: Paths in the result.
        out: The CSV file to write, or to resume. By default a temporary one.
        workers: How many processes; by default one for each core. 1 solves in this process.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`.
        overwrite: Whether to start again, whatever `out` holds.
        progress: Whether to show progress; by default, in a terminal or a notebook.
    """
    if not isinstance(vary, Mapping | None):
        raise RibforgeError("vary is a mapping from paths to their values")
    settings = Settings(workers, scheduler, overwrite, progress)
    taken = list(take) if isinstance(take, Iterable) and not isinstance(take, str) else [take]
    study = plan(model, list((vary or {}).items()), variants, taken)
    with closing(study.variants), ExitStack() as scratch:
        if out is None:
            folder = tempfile.mkdtemp(prefix="ribforge-")
            scratch.callback(shutil.rmtree, folder, ignore_errors=True)
            out = Path(folder, "sweep.csv")
        table = run(study, Path(out), settings)
        weakref.finalize(table, scratch.pop_all().close)
    return table
