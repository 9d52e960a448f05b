"""Which code gives the numbers: rows from two versions must never share a table."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from importlib import resources
from pathlib import Path

import ribforge
from ribforge.solvers import model_class


@cache
def version(kind: str) -> str:
    """The release, and a digest that also tells apart two checkouts of one release.

    It is of sources, since the machines of a cluster may each have compiled their own binaries.
    """
    digest = hashlib.sha256()
    for source in _sources(model_class(kind)):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"{ribforge.__version__} ({digest.hexdigest()[:12]})"


def _sources(model: type) -> Iterator["resources.abc.Traversable"]:
    ours, home = Path(ribforge.__file__).parent, Path(inspect.getfile(model))
    yield from (resources.files("ribforge.generated") / "manifest.json", home)
    folders = [ours / "solvers", ours / "sweeps"]
    if not home.is_relative_to(ours) and sys.modules[model.__module__].__package__:
        folders.append(home.parent)  # a kind from another package, with its kernels
    for folder in folders:
        for pattern in ("*.py", "manifest.json"):
            yield from sorted(folder.rglob(pattern), key=Path.as_posix)
