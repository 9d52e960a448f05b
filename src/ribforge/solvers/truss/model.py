"""The truss as users hold it."""

from collections.abc import Mapping
from typing import Any, Self, Unpack

from ribforge.solvers.protocol import Model, Result
from ribforge.solvers.records import validate
from ribforge.solvers.truss.keys import TrussKeys


class Truss(Model):
    """A pin-jointed truss. The keywords are the keys of a model file."""

    kind = "truss"
    _schema = TrussKeys

    def __init__(self, **keys: Unpack[TrussKeys]) -> None:
        self._keys = validate(TrussKeys, self.kind, keys)

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> Self:
        return cls(**mapping)

    def solve(self) -> Result:
        raise NotImplementedError
