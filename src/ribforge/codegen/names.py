"""Safe names for what users call anything at all."""

import keyword
import re
import unicodedata
from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef


def name_of(symbol: sp.Basic) -> str:
    """What an input is called: `q` for q(t), and `q_t` for its derivative."""
    if isinstance(symbol, sp.Derivative):
        return f"{name_of(symbol.expr)}_{''.join(map(name_of, symbol.variables))}"
    return str(
        symbol.func.__name__
        if isinstance(symbol, AppliedUndef)
        else getattr(symbol, "name", symbol)
    )


def python_names(names: Iterable[str]) -> list[str]:
    """Distinct names of parameters. One that is already fit keeps its spelling."""

    def fit(name: str) -> str:
        name = unicodedata.normalize("NFKC", name)
        if not name.isidentifier():
            letters = "".join(c if f"a{c}".isidentifier() else "_" for c in name)
            name = re.sub("_+", "_", letters).strip("_")
            name = name if name.isidentifier() else f"x{name}"
        return f"{name}_" if keyword.iskeyword(name) or name == "out" else name

    return _distinct(map(fit, names))


def c_names(names: Iterable[str]) -> list[str]:
    """Distinct ASCII names. The last underscore keeps them clear of keywords and macros."""

    def spelled(letter: str) -> str:
        described = unicodedata.name(letter, "")
        return described.split()[-1].lower() if described.startswith("GREEK") else letter

    def fit(name: str) -> str:
        name = re.sub("[^A-Za-z0-9]+", "_", "".join(map(spelled, name))).strip("_")
        return name if name[:1].isalpha() else f"x{name}"

    return [f"{name}_" for name in _distinct(map(fit, names))]


def _distinct(names: Iterable[str]) -> list[str]:
    wanted = list(names)
    taken, given = set(wanted), dict[str, None]()
    for name in wanted:
        unique, count = name, 1
        while unique in given or (count > 1 and unique in taken):
            count += 1
            unique = f"{name}_{count}"
        given[unique] = None
    return list(given)
