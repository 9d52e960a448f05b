"""The closed forms against Paprocka-Garlicka (1982), with its misprints mended."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import ribforge as rf
from ribforge.derivations import shakedown

two_spans = rf.Beam.two_spans
# Tables 1 and 2 to six places: d, min M1, alpha_0, max Mx, Ps/c, alpha_p, Pppo, Ppz/c.
TABLE = np.array(
    [
        [0, -0.096225, 0.432320, 0.207427, 4.820968, 0.392737, 5.715601, 7.953174],
        [0.1, -0.062594, 0.460680, 0.220104, 4.543313, 0.401366, 5.790710, 7.998205],
        [0.2, -0.037268, 0.487302, 0.231904, 4.312138, 0.410291, 5.825137, 7.984406],
        [0.3, -0.018726, 0.512307, 0.242906, 4.116811, 0.419631, 5.822544, 7.917229],
        [0.4, -0.006148, 0.535799, 0.253183, 3.949719, 0.429597, 5.783736, 7.797592],
        [0.5, 0, 0.557875, 0.262794, 3.805263, 0.440831, 5.699643, 7.610526],
        [0.6, 0, 0.578620, 0.271796, 3.679233, 0.453601, 5.571664, 7.358466],
        [0.75, 0, 0.607419, 0.284262, 3.517876, 0.471041, 5.407387, 7.035752],
        [6 / 7, 0, 0.626406, 0.292477, 3.419073, 0.482378, 5.306488, 6.838146],
        [1, 0, 0.649832, 0.302626, 3.304411, 0.496215, 5.189012, 6.608822],
        [1.2, 0, 0.679322, 0.315461, 3.169965, 0.513451, 5.050587, 6.339930],
        [math.inf, 0, 1, 0.5, 2, math.sqrt(3) - 1, 2 + math.sqrt(3), 4],
    ]
)
COLUMNS = """min_support_moment alpha_max_moment max_moment elastic alpha_incremental incremental
    alternating"""


def test_the_tables():
    found = two_spans(TABLE[:, 0])
    columns = [getattr(found, name) for name in COLUMNS.split()]
    assert_allclose(np.transpose(columns), TABLE[:, 1:], rtol=0, atol=6e-7)
    assert_allclose(found.limit, 3 + 2 * math.sqrt(2), rtol=1e-15)


def test_the_derivation_gives_the_papers_polynomials():
    a, s, d = shakedown.a, shakedown.s, sp.Symbol("d")
    B, C = 4 * (1 + d), 5 + 2 * d
    D = B + 2 * s**3

    def derived(expression):
        return expression.subs(shakedown.lowest, shakedown.lowest_moment()).subs(
            shakedown.rho, 1 / (1 + d)
        )

    printed = {
        shakedown.limit_load(): (1 + a) / (a * (1 - a)),
        shakedown.support_moment(): (a**3 + (2 * d - 1) * a) / B,
        shakedown.reaction(): a * (3 - a**2) / (2 * (1 + d)),
        shakedown.upper_envelope(): (a**4 - C * a**2 + B * a) / B,
        shakedown.incremental_load(): B * (1 + a) / (a**4 - C * a**2 + D * a),
    }
    for ours, theirs in printed.items():
        assert sp.cancel(derived(ours) - theirs) == 0
    quartic = 3 * a**4 + 4 * a**3 - C * a**2 - 2 * C * a + D
    ratio = sp.cancel(derived(shakedown.stationary(shakedown.incremental_load())) / quartic)
    assert ratio.free_symbols == {d}


def test_the_optimum_is_exact_and_reaches_the_limit_load():
    assert shakedown.optimum() == (3 * sp.sqrt(2) - 4, 3 + 2 * sp.sqrt(2))
    best = two_spans(two_spans(0).optimum_d)
    assert best.incremental == pytest.approx(best.limit, rel=1e-15)
    assert_allclose(
        [best.alpha_incremental, best.alpha_min_support_moment], best.alpha_limit, 1e-14
    )


def test_the_lines_broadcast_and_agree_with_the_general_beam():
    alpha, d = np.linspace(0, 1, 9), np.array([[0.1], [2.0]])
    found = two_spans(d, 0.85, alpha=alpha)
    assert found.elastic.shape == found.upper.shape == (2, 9)
    assert_allclose(found.reaction, alpha * (3 - alpha**2) / (2 * (1 + d)), rtol=1e-14)
    assert_allclose(found.support_moment, (alpha - found.reaction) / 2, atol=1e-15)
    for row, k in enumerate(6 / d[:, 0]):
        supports = [{}, {"type": "spring", "k": k}, {}]
        axles = [{"offset": 0, "force": 1}]
        beam = rf.Beam(EI=1, M0=1, spans=[{"length": 1}] * 2, supports=supports, axles=axles)
        assert_allclose(beam.envelope(alpha)[2:], [found.lower[row], found.upper[row]], atol=1e-12)


def test_when_alternating_plasticity_governs():
    d = np.concatenate([np.linspace(0, 1, 2001), np.geomspace(1, 1e300, 2000), [np.inf]])
    found = two_spans(d, [[0.7186], [0.7187], [0.85], [0.933], [0.9331]])
    governs = found.alternating < found.incremental
    assert governs.all(axis=1).tolist() == [True, False, False, False, False]
    assert governs.any(axis=1).tolist() == [True, True, True, True, False]
    assert np.array_equal(governs[2], d > 2.698731)
    assert (found.elastic <= found.shakedown).all()
    assert (found.shakedown <= found.limit).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1,), "d: found -1"),
        (([0, np.nan],), "d: found nan"),
        (("soft",), "d: expected real"),
        ((1, 1.15), "c: found 1.15"),
        (([1, 2], [1, 1, 1]), "do not broadcast"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(rf.ModelError, match=message):
        two_spans(*arguments)


def test_the_example_prints_the_tables_and_draws_the_figures(capsys):
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "two_span_shakedown.py")
    example["print_tables"]()
    assert "0.242641   24.727922" in capsys.readouterr().out
    assert [axes.get_title()[:8] for axes in example["draw"]().axes] == ["Figure 3", "Figure 4"]
