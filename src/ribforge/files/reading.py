"""What every reader hands on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Reading:
    """A model's mapping, not yet validated, and the way back from its keys to the file."""

    mapping: Mapping[str, Any]
    locate: Callable[[KeyPath], str]
    warnings: tuple[str, ...] = ()
    has_own_keys: bool = True
    """False for a deck, whose author has never seen the keys of the mapping."""
