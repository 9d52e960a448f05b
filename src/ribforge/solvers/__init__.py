"""The solvers: a folder a theory, and at this level what they share.

A folder is a kind of model. `folded_plate/` would be the kind "folded-plate", export the class
`FoldedPlate` and hold an `example.toml`; nothing else has to know of it. Another package adds a
kind by an entry point in the group "ribforge.kinds", which names its class.
"""

import inspect
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from ribforge.errors import ModelError, Problem, RibforgeError
from ribforge.solvers.wording import listing, suggestion

if TYPE_CHECKING:
    from ribforge.solvers.protocol import Model

_GROUP = "ribforge.kinds"
_EXAMPLE = "example.toml"


def kinds() -> tuple[str, ...]:
    """The kinds of model, found without importing any."""
    return tuple(_homes())


def model_class(kind: object) -> "type[Model]":
    """The class that builds models of a kind."""
    return _load(_known(kind))


def example(kind: str) -> str:
    """A commented model to start from, in TOML."""
    path = _ours().get(_known(kind)) or Path(inspect.getfile(_load(kind))).with_name(_EXAMPLE)
    if not path.is_file():
        raise RibforgeError(f"the kind {kind!r} has no example: there is no {path}")
    return path.read_text(encoding="utf-8")


def _known(kind: object) -> str:
    if not isinstance(kind, str) or kind not in _homes():
        found = "missing" if kind is None else f"unknown kind {kind!r}"
        message = f"{found}; the kinds are {listing(kinds())}{suggestion(str(kind), kinds())}"
        raise ModelError(Problem(message, ("kind",)))
    return kind


@cache
def _ours() -> dict[str, Path]:
    examples = sorted(Path(__file__).parent.glob(f"*/{_EXAMPLE}"))
    return {path.parent.name.replace("_", "-"): path for path in examples}


@cache
def _homes() -> dict[str, set[str]]:
    """For each kind, the classes that claim it, as "module:class"."""
    homes = {
        kind: {f"{__name__}.{path.parent.name}:{kind.title().replace('-', '')}"}
        for kind, path in _ours().items()
    }
    for entry in sorted(metadata.entry_points(group=_GROUP), key=lambda entry: entry.name):
        homes.setdefault(entry.name, set()).add(entry.value)
    return homes


@cache
def _load(kind: str) -> "type[Model]":
    from ribforge.solvers.protocol import Model

    home, *others = sorted(_homes()[kind])
    if others:
        # To choose one would give its numbers to someone who meant the other.
        raise RibforgeError(f"the kind {kind!r} is claimed by {home} and by {listing(others)}")
    try:
        found = metadata.EntryPoint(kind, home, _GROUP).load()
    except (AttributeError, ImportError, SyntaxError) as error:
        raise RibforgeError(f"the kind {kind!r} cannot be loaded from {home}: {error}") from error
    is_model = isinstance(found, type) and issubclass(found, Model)
    if not is_model or getattr(found, "kind", None) != kind:
        raise RibforgeError(f"{home} must be a ribforge.theory.Model whose kind is {kind!r}")
    model: type[Model] = found
    model._require_declarations()
    return model
