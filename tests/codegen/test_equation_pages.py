"""The formulas on an equation page are those of the derivation, and users' text stays text."""

import numpy as np
import pytest
import sympy as sp
from markdown_it import MarkdownIt
from numpy.testing import assert_allclose

import ribforge as rf
from random_expressions import ABRUPT, SMOOTH, SYMBOLS, trees
from ribforge.codegen import latex, page, pipeline
from ribforge.codegen.abbreviation import Abbreviator, size
from ribforge.codegen.sources import derive_all

a, b, c = SYMBOLS


def put_back(roots):
    shorten = Abbreviator(roots)
    short = [shorten(root) for root in roots]
    whole = {}
    for name, value in shorten.definitions:
        whole[name] = value.xreplace(whole)
    return [each.xreplace(whole) for each in short], shorten.definitions


@pytest.mark.parametrize("seed", range(3))
def test_the_names_put_back_give_the_same_values(seed):
    roots = trees(seed, 4, SMOOTH + ABRUPT, depth=4)
    again, definitions = put_back(roots)
    assert definitions
    points = np.random.default_rng(seed).uniform(-2, 2, (3, 20))
    found, right = (rf.compile(SYMBOLS, each, backend="numpy")(*points) for each in (again, roots))
    assert_allclose(found, right, rtol=1e-10, atol=1e-12)


def test_a_long_sum_keeps_every_term():
    total = sum(a**k * b / (k + 1) for k in range(60))
    (again,), definitions = put_back([total])
    assert again == total
    assert max(size(value) for _, value in definitions) < 25


def test_shared_parts_are_printed_once():
    nested = a
    for _ in range(100):
        nested = sp.Add(sp.sin(nested, evaluate=False), nested, evaluate=False)
    results, definitions = latex.formulas(nested)
    assert "".join(results + definitions).count(r"\sin") < 200


def test_a_product_of_matrices_stays_factored():
    B, D = sp.ImmutableMatrix([[a, 0], [b, c]]), sp.ImmutableMatrix([[a, 1], [1, b]])
    results, definitions = latex.formulas({"K": sp.MatMul(sp.Transpose(B), sp.Inverse(D), B)})
    assert results == [r"K = \mathsf{T}_{1}^{T} \mathsf{T}_{2}^{-1} \mathsf{T}_{1}"]
    assert definitions[0] == r"\mathsf{T}_{1} = \left[\begin{matrix}a & 0\\b & c\end{matrix}\right]"


def test_a_large_matrix_is_listed_without_its_zeros_and_twins():
    matrix = sp.zeros(20)
    matrix[2, 7] = matrix[7, 2] = a
    results, _ = latex.formulas({"M": matrix})
    assert results == [
        r"M \text{ is } 20 \times 20\text{, symmetric, 0 where not listed}",
        "M[2, 7] = a",
    ]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("nu", r"{\nu}"),
        ("M0", "M_{0}"),
        ("K[1, 2]", "K_{1,2}"),
        ("term", r"\mathit{term}"),
        (r"\href{x}", r"\mathit{href}_{x}"),
    ],
)
def test_symbols(name, shown):
    assert latex.symbol(name) == shown


def test_users_text_stays_text(tmp_path):
    text = "<b>a</b> | *c* $d$ [e](f) {role} &amp;"
    (tmp_path / "mine.py").write_text(
        f"from ribforge import *\n@kernel\ndef f(x: Quantity({text!r}, '1', (0, 1))):\n"
        f"    {text + chr(10) + '===' + chr(10) + '# g'!r}\n    return {{'```': x}}\n"
    )
    (source,) = derive_all(tmp_path)
    emitted = pipeline.generate(source.kernels["f"].description, "f")
    html = MarkdownIt().enable("table").render(page.page_of(source, [emitted]).text({}))
    assert html.count("&lt;b&gt;a&lt;/b&gt; | *c* $d$ [e](f) {role} &amp;amp;") == 2
    assert html.count("<h1>") == html.count("<pre>") == 1
