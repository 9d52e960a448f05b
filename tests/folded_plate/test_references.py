"""Whole fields of the exact theory against closed forms."""

import numpy as np

from folded_plate.sections import assert_close, model, solve


def test_inside_naviers_plate_against_his_double_series():
    """D = 1, ν = 0.3 and unit pressure."""
    keys = model([(0, 0), (1, 0)], thickness=0.01, span=1.0, E=10.92e6, nu=0.3)
    keys["supports"] = [{"node": node, "fix": "z"} for node in (0, 1)]
    keys["loads"] = [{"plate": 0, "qz": -1.0}]
    result = solve(keys, divisions=5, sections=[0.3], tolerance=1e-8)
    m, n, y = np.ix_(np.pi * np.arange(1, 600, 2), np.pi * np.arange(1, 600, 2), np.arange(6) / 5)
    w = -16 / (m * n * (m**2 + n**2) ** 2)
    sines = w * np.sin(0.3 * m) * np.sin(n * y)
    expected = {
        "uz": sines,
        "moment": -(n**2 + 0.3 * m**2) * sines,
        "longitudinal_moment": -(m**2 + 0.3 * n**2) * sines,
        "twisting_moment": 0.7 * m * n * w * np.cos(0.3 * m) * np.cos(n * y),
    }
    for name, terms in expected.items():
        assert_close(result.inside[name][0, 0, 0], terms.sum(axis=(0, 1)), 1e-5)


def test_a_deep_beam_against_airys_polynomial():
    """Far from the ends of a uniformly loaded strip, the fifth-degree stress function holds."""
    keys = model([(0, -1), (0, 1)], span=24.0, loads=[{"node": 1, "fz": -1.0}])
    inside = solve(keys, divisions=8, sections=[10.0], tolerance=1e-7).inside
    z, inertia, moment, shear = np.linspace(-1, 1, 9), 0.1 * 8 / 12, 10 * 14 / 2, 2.0
    expected = {
        "stress": -(moment * z + z**3 / 3 - z / 5) / inertia,
        "transverse_stress": (z**3 / 3 - z - 2 / 3) / (2 * inertia),
        "shear_stress": -shear * (1 - z**2) / (2 * inertia),
    }
    for name, values in expected.items():
        assert_close(inside[name][0, 0, 0], values, 1e-6)
