"""Models in ribforge's own keys, as TOML or JSON."""

import json
import re
import tomllib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from ribforge.errors import ModelError, Problem
from ribforge.files.positions import json_lines, nearest_line, repeated_json_key, toml_lines
from ribforge.files.reading import KeyPath, Reading
from ribforge.files.text import read_text

_TOML_PLACE = re.compile(r"(.*) \(at (line \d+, column \d+|end of document)\)", re.DOTALL)


def read_toml(path: Path) -> Reading:
    text = read_text(path)
    try:
        mapping = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause = _TOML_PLACE.sub(r", \2: not valid TOML: \1", str(error))
        raise ModelError(f"{path}{cause}") from None
    except (RecursionError, ValueError) as error:
        raise _past_limits(path, error) from None
    return Reading(mapping, _locator(path, lambda: toml_lines(text)))


def read_json(path: Path) -> Reading:
    text = read_text(path)
    repeated: list[object] = []
    try:
        mapping = json.loads(text, object_pairs_hook=partial(_record, repeated))
        if repeated:
            raise _refuse_repeats(path, text)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise ModelError(f"{place}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise _past_limits(path, error) from None
    if not isinstance(mapping, dict):
        raise ModelError(f'{path}: a model is one JSON object, {{"kind": ...}}')
    return Reading(mapping, _locator(path, lambda: json_lines(text)))


def _record(repeated: list[object], pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Left to itself, the parser keeps the last value of a repeated key and says nothing."""
    record = dict(pairs)
    if len(record) < len(pairs):
        repeated.append(record)
    return record


def _refuse_repeats(path: Path, text: str) -> ModelError:
    keys, line = repeated_json_key(text)
    return ModelError(Problem("this key is given twice", keys, f"{path}, line {line}"))


def _past_limits(path: Path, error: Exception) -> ModelError:
    nested = isinstance(error, RecursionError)
    return ModelError(f"{path}: {'brackets nest too deep' if nested else 'a number is too long'}")


def _locator(path: Path, scan: Callable[[], dict[KeyPath, int]]) -> Callable[[KeyPath], str]:
    """The text is scanned for lines only once something has to be located."""

    @cache
    def lines() -> dict[KeyPath, int]:
        try:
            return scan()
        except RecursionError:
            return {}

    def locate(keys: KeyPath) -> str:
        line = nearest_line(lines(), keys)
        return f"{path}, line {line}" if line else str(path)

    return locate
