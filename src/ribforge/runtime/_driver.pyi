from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ribforge.runtime.signature import Shape, Signature

class Program:
    def __init__(
        self,
        address: int,
        signature: Signature,
        operations: int,
        resolve: Callable[[str], tuple[int, int, int]],
        level: int,
        owner: object,
    ) -> None: ...
    def run(
        self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]], shape: Shape
    ) -> None: ...

class Dispatcher:
    def __init__(self, engine: object, signature: Signature) -> None: ...
    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any: ...

def processor_level() -> int: ...
def library() -> dict[str, int]: ...
def elementary(table: int, level: int) -> dict[str, tuple[int, int]]: ...
def open_capsule(capsule: object) -> tuple[str, int]: ...
def empty(points: Shape, own: Shape, dtype: np.dtype[Any]) -> NDArray[Any]: ...
