"""The solvers: a folder a theory, and at this level what they share.

A folder is a kind of model. `folded_plate/` would be the kind "folded-plate", export the class
`FoldedPlate` and hold an `example.toml`; nothing else has to know of it.
"""

import pkgutil
from functools import cache
from importlib import import_module, resources
from typing import TYPE_CHECKING

from ribforge.errors import ModelError, Problem
from ribforge.solvers.wording import listing, suggestion

if TYPE_CHECKING:
    from ribforge.solvers.protocol import Model


@cache
def kinds() -> tuple[str, ...]:
    """The kinds of model, found without importing any."""
    folders = [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]
    return tuple(name.replace("_", "-") for name in folders if _example_file(name).is_file())


def model_class(kind: object) -> "type[Model]":
    """The class that builds models of a kind."""
    folder = _folder(kind)
    found: type[Model] = getattr(
        import_module(f"{__name__}.{folder}"), folder.title().replace("_", "")
    )
    return found


def example(kind: str) -> str:
    """A commented model to start from, in TOML."""
    return _example_file(_folder(kind)).read_text(encoding="utf-8")


def _folder(kind: object) -> str:
    known = kinds()
    if not isinstance(kind, str) or kind not in known:
        found = "missing" if kind is None else f"unknown kind {kind!r}"
        message = f"{found}; the kinds are {listing(known)}{suggestion(str(kind), known)}"
        raise ModelError(Problem(message, ("kind",)))
    return kind.replace("-", "_")


def _example_file(folder: str) -> "resources.abc.Traversable":
    return resources.files(__name__) / folder / "example.toml"
