"""The keys of a model: typed records, checked by pydantic, with its findings put in our words.

Records are TypedDicts, so a model in Python is the same plain data as a model in a file, and a
table of a million rows builds no objects.
"""

import reprlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NotRequired, TypeAlias, TypeVar, cast, get_args, get_type_hints

from pydantic import (
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    with_config,
)
from pydantic_core import ErrorDetails
from pydantic_core import core_schema as core
from typing_extensions import TypedDict, is_typeddict

from ribforge.errors import ModelError, Problem
from ribforge.solvers.wording import listing, suggestion

Path: TypeAlias = tuple[str | int, ...]

FORMAT = 1
MOST_PROBLEMS = 20
TOO_MANY_PROBLEMS = f"only the first {MOST_PROBLEMS} problems are shown"
_MOST_SHOWN = 6
_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "a record of keys and values",
    "list_type": "a list",
    "string_type": "text",
}


@dataclass(frozen=True, eq=False)
class Expected:
    """Annotates a type with the check of its values, and with that check in words."""

    expected: str
    schema: core.CoreSchema

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core.CoreSchema:
        return self.schema


def one_of(expected: str, *forms: core.CoreSchema) -> Expected:
    """Accepts the first form that fits, and else says what was `expected`."""
    schema = core.union_schema(
        list(forms),
        mode="left_to_right",
        auto_collapse=False,
        custom_error_type="expected",
        custom_error_message=expected,
    )
    return Expected(expected, schema)


def number(expected: str, **bounds: Any) -> Expected:
    """A finite number, perhaps stored as text, but never true or false."""
    strict = core.float_schema(strict=True, allow_inf_nan=False, **bounds)
    lax = core.float_schema(allow_inf_nan=False, **bounds)
    return one_of(expected, strict, core.chain_schema([core.str_schema(strict=True), lax]))


def _whole(**bounds: Any) -> list[core.CoreSchema]:
    """An integer, or a 1.0 as spreadsheets save it."""
    exact = core.float_schema(strict=True, gt=-(2.0**53), lt=2.0**53)
    return [
        core.int_schema(strict=True, **bounds),
        core.chain_schema([exact, core.int_schema(**bounds)]),
    ]


def whole(least: int, most: int) -> Expected:
    return one_of(f"a whole number from {least} to {most}", *_whole(ge=least, le=most))


Number: TypeAlias = Annotated[float, number("a finite number")]
Positive: TypeAlias = Annotated[float, number("a number greater than 0", gt=0)]
NonNegative: TypeAlias = Annotated[float, number("a number that is 0 or more", ge=0)]
Poisson: TypeAlias = Annotated[float, number("a number above -1, and 0.5 at most", gt=-1, le=0.5)]
Tolerance: TypeAlias = Annotated[float, number("a number from 1e-12 to 0.1", ge=1e-12, le=0.1)]
Count: TypeAlias = Annotated[int, one_of("a whole number that is 0 or more", *_whole(ge=0))]
Switch: TypeAlias = Annotated[bool, Field(strict=True)]
Pair: TypeAlias = Annotated[list[Number], Field(min_length=2, max_length=2)]
Size: TypeAlias = Annotated[list[NonNegative], Field(min_length=2, max_length=2)]
Vector: TypeAlias = Annotated[list[Number], Field(min_length=3, max_length=3)]
Id: TypeAlias = Annotated[
    int | str,
    # A form that fails costs more than one that fits, and long tables hold their ids as text.
    one_of("an integer or text", core.str_schema(min_length=1), *_whole()),
]
Format: TypeAlias = Annotated[
    int, one_of(f"{FORMAT}, the format that this ribforge reads", *_whole(ge=1, le=FORMAT))
]


@with_config(ConfigDict(extra="forbid"))
class Record(TypedDict):
    """A record that refuses keys it does not know."""


class ModelKeys(Record):
    """The keys that every kind has."""

    kind: NotRequired[str]
    title: NotRequired[str]
    format: NotRequired[Format]


class Problems:
    """Gathers what is wrong with a model, so that one refusal names several things."""

    def __init__(self) -> None:
        self._found: list[Problem] = []

    def add(self, path: Path, message: str) -> None:
        if len(self._found) == MOST_PROBLEMS:
            raise ModelError(*self._found, TOO_MANY_PROBLEMS)
        self._found.append(Problem(message, path))

    def refuse_any(self) -> None:
        if self._found:
            raise ModelError(*self._found) from None


Keys = TypeVar("Keys", bound=ModelKeys)


def validate(schema: type[Keys], kind: str, mapping: Mapping[str, Any]) -> Keys:
    """A checked copy of `mapping`, or a `ModelError` with the path of each problem."""
    problems = Problems()
    try:
        keys: Keys = _validator(cast(Hashable, schema))(mapping)
    except ValidationError as error:
        findings = error.errors(include_url=False)
    else:
        if keys.get("kind", kind) != kind:
            raise ModelError(Problem(f"found {keys['kind']!r}; expected {kind!r}", ("kind",)))
        return keys
    for finding in findings:
        problems.add(finding["loc"], _reword(schema, finding))
    problems.refuse_any()
    raise AssertionError("pydantic refused a model without a finding")


@cache
def _validator(schema: Any) -> Callable[[object], Any]:
    return TypeAdapter(schema).validate_python


def _reword(schema: type, finding: ErrorDetails) -> str:
    *parents, last = finding["loc"] or ("",)
    found = (
        "found nothing" if finding["input"] is None else f"found {reprlib.repr(finding['input'])}"
    )
    match finding["type"]:
        case "missing":
            return "missing"
        case "extra_forbidden" | "invalid_key":
            known = _keys_at(schema, tuple(parents))
            hint = suggestion(str(last), known) or f"; the keys are {listing(known, most=40)}"
            return f"unknown key{hint}"
        case "too_short":
            return f"{found}; expected {finding['ctx']['min_length']} or more entries"
        case "too_long":
            count, most = finding["ctx"]["actual_length"], finding["ctx"]["max_length"]
            found = f"found {count:,} entries" if (count or 0) > _MOST_SHOWN else found
            return f"{found}; expected {most} entries at most"
        case other:
            expected = _EXPECTED.get(other, finding["msg"].removeprefix("Input should be "))
            return f"{found}; expected {expected}"


def _keys_at(hint: Any, path: Path) -> list[str]:
    for step in path:
        hint = get_type_hints(hint)[str(step)] if is_typeddict(hint) else get_args(hint)[-1]
    return list(get_type_hints(hint))
