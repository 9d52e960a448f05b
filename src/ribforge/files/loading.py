"""From a file or a mapping to a model of any kind."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ribforge.errors import ModelError, Problem
from ribforge.files.abaqus import read_abaqus
from ribforge.files.documents import read_json, read_toml
from ribforge.files.nastran import read_nastran
from ribforge.files.reading import Reading
from ribforge.files.text import require_file
from ribforge.solvers import model_class
from ribforge.solvers.protocol import FORMAT, Model, with_warnings
from ribforge.solvers.wording import listing

_READERS: dict[str, Callable[[Path], Reading]] = {
    ".toml": read_toml,
    ".json": read_json,
    **dict.fromkeys((".bdf", ".dat", ".nas", ".blk"), read_nastran),
    ".inp": read_abaqus,
}
_NOT_READ = {".yaml": "YAML", ".yml": "YAML", ".csv": "CSV", ".xlsx": "Excel"}


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Model:
    """The model in a file or a mapping, checked and ready to solve.

    A file's extension gives its format: `.toml`, `.json`, Nastran (`.bdf`, `.dat`, `.nas`,
    `.blk`), or Abaqus and CalculiX (`.inp`). A refusal is a `ModelError` that names the line.
    """
    if isinstance(source, Mapping):
        return _build(source)
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"a model is a file's path or a mapping, not {type(source).__name__}")
    reading = _read(Path(source))
    try:
        model = _build(reading.mapping)
    except ModelError as error:
        error.problems = error.args = tuple(_placed(each, reading) for each in error.problems)
        raise
    return with_warnings(model, reading.warnings)


def _read(path: Path) -> Reading:
    require_file(path)
    suffix = path.suffix.lower()
    if suffix not in _READERS:
        cause = (
            f"{_NOT_READ[suffix]} files are not supported"
            if suffix in _NOT_READ
            else "the extension does not say what format this is"
        )
        raise ModelError(f"{path}: {cause}; the formats are {listing(_READERS)}")
    # A coordinate that overflows is refused with the model's other numbers.
    with np.errstate(all="ignore"):
        return _READERS[suffix](path)


def _build(mapping: Mapping[str, Any]) -> Model:
    # First, because a newer format may have other kinds and keys.
    version = mapping.get("format")
    if isinstance(version, int) and FORMAT < version < 2**63:
        cause = f"format {version} is newer than this ribforge, which reads {FORMAT}; upgrade it"
        raise ModelError(Problem(cause, ("format",)))
    for key, value in mapping.items():
        if not isinstance(key, str):
            raise ModelError(f"the key {key!r} is not text")
        if key != "title" and isinstance(value, str) and value.lower().endswith(".csv"):
            cause = "tables in CSV files are not supported; list the records in the model"
            raise ModelError(Problem(cause, (key,)))
    return model_class(mapping.get("kind")).from_mapping(mapping)


def _placed(problem: Problem, reading: Reading) -> Problem:
    path = problem.path if reading.has_own_keys else problem.path[2:]
    return replace(problem, path=path, place=reading.locate(problem.path))
