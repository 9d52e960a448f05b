"""The derived plate against the closed forms of Goldberg and Leve's theory, in high precision."""

import numpy as np
import pytest
from mpmath import mp

from ribforge.generated import folded_exact, folded_span


@pytest.mark.parametrize("beta", [1e-8, 1e-4, 0.3, 0.999, 1.001, 7.0, 400.0, 1e4])
@pytest.mark.parametrize("nu", [0.0, 0.3])
def test_the_halves_neither_overflow_nor_cancel(beta, nu):
    k, b, E = 0.5, 0.25, 4096.0
    with mp.workdps(80):
        n, t, g = mp.mpf(nu), mp.tanh(beta), beta * mp.sech(beta) ** 2
        kappa, Gbk, D = (3 - n) / (1 + n), E * b * k / (2 + 2 * n), E * b**3 / (12 * (1 - n**2))
        stretching, bending = [], []
        for e, p, q in ((1, t**2, 1), (-1, 1, t**2)):
            c, delta = (1 + kappa) / (kappa * t - e * g), t + e * g
            stretching.append([Gbk * c * p, Gbk * (2 - c * t), Gbk * c * q])
            coupling = k**2 * (1 - n - 2 * t / delta)
            bending.append([D * 2 * k**3 * p / delta, D * coupling, D * 2 * k * q / delta])
        along = [(g - t) / (k * (kappa * t + g)), (1 + kappa) * t**2 / (k * (kappa * t + g))]
        across = [2 * t**2 / (k * (t + g)), (g - t) / (k**2 * (t + g))]
        loads = [[0, 0], along, across, [0, 0]]
        expected = np.hstack([stretching + bending, loads]).astype(float)
    found = folded_exact.plate_halves(beta, k, b, E, nu)
    np.testing.assert_allclose(found, expected, rtol=1e-13, atol=1e-60)


def test_a_narrow_held_plate_is_a_clamped_strip():
    h, b, E, nu = 2.0, 0.1, 1e4, 0.3
    stiffness = E * b / (1 - nu**2)
    expected = [h**3 / (12 * stiffness), h**5 / (720 * stiffness * b**2 / 12)]
    assert folded_exact.held_compliance(1e-7, 1e-7, b, E, nu) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("x", [0.0, 0.1, 0.45, 0.9])
@pytest.mark.parametrize(("centre", "length"), [(0.5, 1.0), (0.4, 0.3), (0.3, 0.0)])
def test_the_beam_factors_are_the_sums_of_the_harmonic_ones(x, centre, length):
    m = np.arange(1.0, 16001)
    factors = folded_span.harmonic_factors(folded_span.wavenumber(m, 7.0))
    waves = folded_span.waves(m, x)[:, [0, 0, 1]]
    summed = folded_span.load_amplitude(m, 7.0, centre, length) @ (factors * waves)
    assert folded_span.beam_factors(7.0, x, centre, length) == pytest.approx(summed, abs=1e-7)
