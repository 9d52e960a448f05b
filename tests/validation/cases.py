"""The validation cases: a TOML file beside this one for each kind of model, named after it.

A file has a `title`, Markdown to stand `before` and `after` its table, named `models`, and `cases`.
A case has a `name` and `checks`. Its other keys are defaults for those checks, whose keys are the
fields of `Check`. Checks of a case with the same `quantity` and `source` share a row of the page.

A model is a table of model keys, laid over whatever these bring in:

    use      names in `models`
    example  a file in examples/
    call     ["module:function", arguments...], for a shape of too many parts to write out

A check's model is laid over its case's. If a case has `each`, a table of models by their labels,
its checks are made on every one. Each distinct model of a case is solved once.
"""

import json
import pkgutil
import tomllib
from dataclasses import dataclass, field
from functools import cache, reduce
from pathlib import Path

import ribforge as rf

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


@dataclass(frozen=True, kw_only=True)
class Check:
    """Passes within the widest of the three tolerances that it gives."""

    source: str
    """Cite only what was opened. The page's introduction explains the other labels."""
    model: dict
    path: str
    """In `to_dict()`, after `under`. A step `*` makes a list of all that is there."""
    value: float | list | dict
    """A table's keys are further paths. One number stands for every entry of a list."""
    quantity: str = ""
    label: str = ""
    """Tells the page which of a case's models this is."""
    under: str = ""
    scale: float = 1
    """Turns our result into the source's units and signs."""
    absolute: float = 0
    relative: float = 0
    of_largest: float = 0
    exactly: dict = field(default_factory=dict)
    """Paths, and what they must equal. These are not shown on the page."""


@dataclass(frozen=True)
class Entry:
    """One number of a source beside ours."""

    place: str
    value: float
    ours: float
    tolerance: float
    size: float
    """What the page divides the difference by."""

    @property
    def difference(self):
        return (self.ours - self.value) / self.size


@dataclass(frozen=True)
class Case:
    kind: str
    name: str
    checks: list[Check]

    @property
    def rows(self):
        return list(dict.fromkeys((check.quantity, check.source) for check in self.checks))

    def compare(self):
        """The entries of each row, and a line for each check that fails."""
        solved = cache(lambda model: _solve(self.kind, json.loads(model)))
        rows, faults = {row: [] for row in self.rows}, []
        for check in self.checks:
            result = solved(json.dumps(check.model, sort_keys=True))
            entries = _entries(check, result)
            rows[check.quantity, check.source] += entries
            faults += [str(e) for e in entries if not abs(e.ours - e.value) <= e.tolerance]
            faults += [
                f"{path} is {found!r}, not {right!r}"
                for path, right in check.exactly.items()
                if (found := follow(result, path)) != right
            ]
        return rows, faults


@dataclass(frozen=True, kw_only=True)
class Theory:
    title: str
    cases: list[Case]
    before: str
    after: str = ""


def theories():
    return [read_theory(path) for path in sorted(HERE.glob("*.toml"))]


def read_theory(path):
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    models = keys.pop("models", {})

    def case(name, checks, each=None, **defaults):
        if each:
            checks = [c | {"label": k, "model": m} for k, m in each.items() for c in checks]
        shared = _expanded(defaults.pop("model", {}), models)
        whole = (_laid_over(shared, _expanded(c.get("model", {}), models)) for c in checks)
        pairs = zip(checks, whole, strict=True)
        return Case(path.stem, name, [Check(**defaults | c | {"model": m}) for c, m in pairs])

    return Theory(**keys | {"cases": [case(**given) for given in keys["cases"]]})


def _expanded(model, models):
    used = [_expanded(models[name], models) for name in model.get("use", [])]
    return reduce(_laid_over, [*used, {k: v for k, v in model.items() if k != "use"}])


def _laid_over(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: _laid_over(old.get(key), value) for key, value in new.items()}


def _solve(kind, model):
    base = {"kind": kind}
    if "example" in model:
        path = ROOT / "examples" / model.pop("example")
        if not model:
            return rf.load(path).solve().to_dict()
        base = tomllib.loads(path.read_text(encoding="utf-8"))
    if "call" in model:
        function, *arguments = model.pop("call")
        base |= pkgutil.resolve_name(function)(*arguments)
    return rf.load(_laid_over(base, model)).solve().to_dict()


def _parts(found):
    return list(found.items() if isinstance(found, dict) else enumerate(found))


def _child(found, step):
    return found[int(step) if isinstance(found, list) else step]


def follow(found, path):
    if not path:
        return found
    step, _, rest = path.partition("/")
    if step == "*":
        return [follow(part, rest) for _, part in _parts(found)]
    return follow(_child(found, step), rest)


def _paired(value, found, path, place=()):
    """(place, the source's number, ours) for each number in `value`."""
    step, _, rest = path.partition("/")
    if step == "*" or (not path and isinstance(found, list) and not isinstance(value, dict)):
        assert found, f"nothing to compare at {place}"
        values = value if isinstance(value, list) else [value] * len(found)
        for each, (key, part) in zip(values, _parts(found), strict=True):
            yield from _paired(each, part, rest, (*place, str(key)))
    elif path:
        yield from _paired(value, _child(found, step), rest, (*place, step))
    elif isinstance(value, dict):
        for further, each in value.items():
            yield from _paired(each, found, further, place)
    else:
        yield "/".join(place), value, found


def _shown(label, place):
    """With spaces, at which a narrow column can break it."""
    short = place.removeprefix("cases/").removeprefix("default/")
    return f"{label} `{short.replace('/', ' / ')}`".strip()


def _entries(check, result):
    pairs = list(_paired(check.value, follow(result, check.under), check.path))
    largest = max(abs(value) for _, value, _ in pairs)
    return [
        Entry(
            place=_shown(check.label, place),
            value=value,
            ours=check.scale * ours,
            tolerance=max(check.absolute, check.relative * abs(value), check.of_largest * largest),
            size=(abs(value) if check.relative else largest) or 1,
        )
        for place, value, ours in pairs
    ]
