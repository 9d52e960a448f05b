"""Which code gives the numbers: rows from two versions must never share a table."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from importlib import resources
from pathlib import Path

import ribforge
from ribforge.reports.fingerprint import compiled_code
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
    if not home.is_relative_to(ours):
        package = sys.modules[model.__module__.partition(".")[0]]
        folders += map(Path, getattr(package, "__path__", ()))
        yield from _manifests(model)
    for folder in folders:
        for pattern in ("*.py", "manifest.json"):
            yield from sorted(folder.rglob(pattern), key=Path.as_posix)


def _manifests(model: type) -> list[Path]:
    """Of the kernels that an outside kind imports, which may lie outside its package too."""
    names = {
        each.__name__ if inspect.ismodule(each) else each.__module__
        for each in compiled_code(model.__module__)
    }
    files = (getattr(sys.modules.get(name), "__file__", None) for name in sorted(map(str, names)))
    manifests = (Path(file).with_name("manifest.json") for file in files if file)
    return list(dict.fromkeys(filter(Path.is_file, manifests)))
