"""A kernel's results as lines of LaTeX."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary

from ribforge.codegen.abbreviation import Abbreviation, Abbreviator, size
from ribforge.codegen.symbolic import Partial, Root, to_sympy

# A larger matrix is listed entry by entry. Its width is counted in symbols and numbers.
_MOST_ROWS, _WIDEST = 12, 24


def formulas(returned: Any) -> tuple[list[str], list[str]]:
    """The results, and the definitions of the names that they use."""
    results = list(_leaves(returned, r"\mathrm{result}", is_top=True))
    shorten, printer = Abbreviator([value for _, value in results]), _Printer()
    lines = [line for name, value in results for line in printer.equations(name, shorten(value))]
    return lines, [
        line
        for name, value in shorten.definitions
        for line in printer.equations(printer.doprint(name), value)
    ]


def symbol(name: str) -> str:
    """`E_1` and `E1` are E with a subscript; a longer word is set as one, and never as code."""
    stem, *indices = re.findall(r"[^\W\d_]+|\d+", name) or ["?"]
    return _word(stem) + f"_{{{','.join(map(_word, indices))}}}" * bool(indices)


def _word(word: str) -> str:
    if word in greek_letters_set or (word.istitle() and word.lower() in greek_letters_set):
        return "{" + str(tex_greek_dictionary.get(word, f"\\{word}")) + "}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathit{{{word}}}"


def _leaves(value: Any, name: str, is_top: bool = False) -> Iterator[tuple[str, sp.Basic]]:
    if isinstance(value, Mapping):
        for key, part in value.items():
            shown = symbol(str(key))
            yield from _leaves(part, shown if is_top and type(key) is str else f"{name}[{shown}]")
    elif isinstance(value, list | sp.Tuple):
        for index, part in enumerate(value):
            yield from _leaves(part, f"{name}[{index}]")
    elif isinstance(value, sp.NDimArray | np.ndarray):
        yield from _leaves(value.tolist() if value.shape else value[()], name)
    else:
        yield name, to_sympy(value)


class _Printer(LatexPrinter):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__({"mul_symbol": r"\,", "ln_notation": True, "inv_trig_style": "full"})
        self._settings["mul_symbol_latex_numbers"] = r" \cdot "

    def equations(self, name: str, value: sp.Basic) -> list[str]:
        if not isinstance(value, sp.MatrixBase) or _fits(value):
            return [f"{name} = {self.doprint(value)}"]
        is_symmetric = value.is_square and value == value.T
        places = [(i, j) for i, j in np.ndindex(value.shape) if j >= i or not is_symmetric]
        filled = [place for place in places if value[place] != 0]
        facts = ["symmetric"] * is_symmetric + ["0 where not listed"] * (filled != places)
        note = rf"\text{{, {', '.join(facts)}}}" * bool(facts)
        return [
            rf"{name} \text{{ is }} {value.rows} \times {value.cols}{note}",
            *(f"{name}[{i}, {j}] = {self.doprint(value[i, j])}" for i, j in filled),
        ]

    def _print_Symbol(self, expression: sp.Symbol, style: str = "plain") -> str:
        if isinstance(expression, Abbreviation):
            return rf"\mathsf{{t}}_{{{int(expression.name)}}}"
        return symbol(expression.name)

    _print_Dummy = _print_Symbol

    def _print_MatrixSymbol(self, expression: sp.MatrixSymbol) -> str:
        name = expression.name
        return rf"\mathsf{{T}}_{{{int(name)}}}" if name.isdecimal() else symbol(name)

    def _print_MatrixElement(self, expression: sp.Expr) -> str:
        parent, i, j = map(self._print, expression.args)
        return rf"{{\left({parent}\right)[{i}, {j}]}}"

    def _print_Partial(self, expression: Partial) -> str:
        inside, variable = map(self._print, expression.args)
        return rf"{{\frac{{\partial}}{{\partial {variable}}}\left({inside}\right)}}"

    def _print_Root(self, expression: Root) -> str:
        inside, unknown, low, high = map(self._print, expression.args)
        bracket = rf"{unknown} \in \left[{low}, {high}\right]"
        return rf"{{\mathop{{\mathrm{{root}}}}\limits_{{{bracket}}}\left({inside} = 0\right)}}"


def _fits(matrix: sp.MatrixBase) -> bool:
    columns = matrix.T.tolist()
    width = sum(1 + max(map(size, column), default=0) for column in columns)
    return bool(matrix.rows <= _MOST_ROWS and width <= _WIDEST)
