"""Models and results as users stored them in format 1.

Never rewrite a model here. A result may gain keys; a number may change only if it was wrong.
"""

import json
from collections import defaultdict
from pathlib import Path

FOLDER = Path(__file__).with_name("format_1")
MODELS = sorted(path for path in FOLDER.iterdir() if path.suffix in (".toml", ".yaml", ".xlsx"))
TOLERANCE = 1e-4
# How a solution went, and not what it is: these keep their keys and types only.
DIAGNOSTICS = {"convergence", "errors", "field_errors", "harmonics", "imbalance"}


def leaves(value, path=()):
    if not isinstance(value, dict | list) or not value:
        yield path, value
        return
    for key, part in value.items() if isinstance(value, dict) else enumerate(value):
        yield from leaves(part, (*path, key))


def differences(model, result):
    """What of the stored result is missing or changed. The words of warnings are free."""
    stored = json.loads(model.with_suffix(".result.json").read_text(encoding="utf-8"))
    now = dict(leaves(result | {"warnings": []}))
    then = dict(leaves(stored | {"warnings": []}))
    scales = defaultdict(float)
    for path, value in then.items():
        if isinstance(value, float):
            scales[quantity(path)] = max(scales[quantity(path)], abs(value))

    def holds(path, value):
        if DIAGNOSTICS.intersection(path):
            return type(now.get(path)) is type(value)
        if isinstance(value, float) and isinstance(now.get(path), float):
            return abs(now[path] - value) <= TOLERANCE * scales[quantity(path)]
        return path in now and now[path] == value

    return [(path, value, now.get(path)) for path, value in then.items() if not holds(path, value)]


def quantity(path):
    """The path without its case, indices and ids; the stored models have numbers for ids."""
    steps = path[2:] if path[0] == "cases" else path
    return tuple(step for step in steps if not str(step).isdecimal())
