"""The exact theory against independent solutions."""

import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import ribforge as rf
from folded_plate.sections import EXAMPLES, assert_close, box, model, roof, solve

EXPECTED = json.loads(Path(__file__).with_name("expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_the_examples_give_their_reference_values(name):
    result = rf.load(EXAMPLES / name).solve().to_dict()
    assert result["warnings"] == []
    for path, right, tolerance in EXPECTED[name]:
        steps = path.split("/")
        found = reduce(
            lambda at, step: at[int(step) if isinstance(at, list) else step], steps, result
        )
        assert found == pytest.approx(right, abs=tolerance), path


@pytest.mark.parametrize(
    ("nu", "stresses", "deflections", "moments"),
    [
        (
            0.0,
            [-692111.60, 593171.74, 593171.74, -496888.54, -496888.54, 460475.27],
            [50890194, 24252971, 22619052],
            [-219.8231, -571.6275, -89.24327],
        ),
        (
            0.2,
            [-701458.14, 598151.19, 598666.19, -497852.95, -497844.52, 459568.38],
            [51386444, 24346888, 22635408],
            [-236.3617, -567.8547, -79.28381],
        ),
    ],
)
def test_the_papers_roof(nu, stresses, deflections, moments):
    result = solve(roof(nu=nu, harmonics=199))
    assert result.stresses[0, 0, :3].ravel() == pytest.approx(stresses, rel=2e-8)
    assert -2.1e9 * result.displacements[0, 0, 1:4, 2] == pytest.approx(deflections, rel=3e-8)
    assert result.moments[0, 0, :3, 1] == pytest.approx(moments, rel=3e-7)


@pytest.mark.parametrize(
    ("facets", "deflection"), [(16, 0.3008692), (32, 0.3005739), (64, 0.3005415), (128, 0.3005360)]
)
def test_the_scordelis_lo_roof(facets, deflection):
    angles = np.radians(np.linspace(-40, 40, facets + 1))
    keys = model(25 * np.c_[np.sin(angles), np.cos(angles)], thickness=0.25, span=50.0, E=4.32e8)
    result = solve(keys, nu=0.0, density=360.0, gravity=[{"gz": -1.0}])
    assert result.warnings == []
    assert -result.displacements[0, 0, 0, 2] == pytest.approx(deflection, abs=1e-7)
    assert deflection == pytest.approx(0.3006, rel=1e-3)  # the literature's, for a thin shell


def test_the_box_with_cantilevers():
    result = solve(box(harmonics=199))
    deflections = [40.123686, 39.151249, 35.778949, 35.313082, 39.118400, 35.753340]
    assert -1e3 * result.displacements[0, 0, :, 2] == pytest.approx(deflections, abs=1e-6)
    assert result.stresses[0, 0, 5] == pytest.approx([11418.288, 11155.032], abs=1e-3)
    assert result.moments[0, 0, 1] == pytest.approx([26.799389, -26.559183], abs=1e-6)


def square_plate(points, fix, **keys):
    """D = 1, ν = 0.3 and unit pressure."""
    supports = [{"node": node, "fix": fix} for node in (0, len(points) - 1)]
    loads = [{"plate": i, "qz": -1.0} for i in range(len(points) - 1)]
    shape = model([(y, 0) for y in points], thickness=0.01, span=1.0, E=10.92e6, nu=0.3)
    return solve(shape, supports=supports, loads=loads, **keys)


def test_naviers_plate():
    result = square_plate([0, 0.5, 1], "z", harmonics=199)
    assert result.displacements[0, 0, 1, 2] == pytest.approx(-0.00406235266, abs=1e-11)
    assert result.moments[0, 0, 0, 1] == pytest.approx(0.0478864, abs=1e-7)


def test_inside_naviers_plate_against_his_double_series():
    result = square_plate([0, 1], "z", divisions=5, sections=[0.3], tolerance=1e-8)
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


def test_held_edges_against_the_classical_coefficients():
    """Timoshenko and Woinowsky-Krieger's square plates, to their three digits."""
    assert square_plate([0, 1], "z").reactions[0, 0, :, 2] == pytest.approx(0.420, abs=5e-4)
    clamped = square_plate([0, 0.5, 1], "zr")
    assert clamped.displacements[0, 0, 1, 2] == pytest.approx(-0.00192, abs=5e-6)
    assert clamped.moments[0, 0, 0] == pytest.approx([-0.0698, 0.0332], abs=1e-4)
    assert clamped.reactions[0, 0, ::2, 3] == pytest.approx([0.0698, -0.0698], abs=1e-4)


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


def tube(span, **keys):
    """2 wide and 1 deep, with a unit load down shared by the webs."""
    points, ends = [(-1, 0.5), (1, 0.5), (1, -0.5), (-1, -0.5)], [(0, 1), (1, 2), (2, 3), (3, 0)]
    loads = [{"plate": web, "qz": -0.5} for web in (1, 3)]
    return model(points, ends, thickness=0.02, span=span, E=2e11, nu=0.0, loads=loads) | keys


TUBE_INERTIA = 2 * (0.02 / 12 + 2 * 0.02 * 0.25 + 2 * 0.02**3 / 12)


def test_a_long_box_is_a_beam():
    result = solve(tube(400.0))
    deflection = 5 * 400**4 / (384 * 2e11 * TUBE_INERTIA)
    assert result.displacements[0, 0, :, 2] == pytest.approx(-deflection, rel=2e-4)
    assert result.stresses[0, 0, 2] == pytest.approx(400**2 / 8 * 0.5 / TUBE_INERTIA, rel=2e-4)


def piers(*places):
    return [{"at": x, "thickness": 0.5, "supported": True} for x in places]


def test_three_long_spans_are_a_continuous_beam():
    result = solve(tube(300.0, diaphragms=piers(100.0, 200.0), sections=[40.0, 150.0]))
    assert_close(result.diaphragms[0], np.array([[0, 110.0, 0]] * 2), 2e-4)
    assert_close(result.stresses[0, :, 2, 0], np.array([800, 250]) * 0.5 / TUBE_INERTIA, 2e-3)


def test_unequal_spans_on_bearings_are_a_continuous_beam():
    supports = [{"node": node, "fix": "z", "at": 80.0, "length": 1.0} for node in (2, 3)]
    result = solve(tube(200.0, supports=supports, sections=[30.0]))
    hogging = (80**3 + 120**3) / (8 * 200)  # the equation of three moments
    reaction = 100 + hogging / 80 + hogging / 120
    assert result.bearings[0] == pytest.approx(np.array([[0, reaction / 2]] * 2), rel=5e-4)


def test_a_plate_over_a_diaphragm_is_two_clamped_slabs():
    """With ν = 0 and free edges, a flat plate bends as a beam."""
    keys = model([(0, 0), (3, 0)], span=8.0, nu=0.0, loads=[{"plate": 0, "qz": -1.0}])
    pier = {"at": 4.0, "thickness": 0.02, "supported": True}
    result = solve(keys, diaphragms=[pier], sections=[2.0], divisions=3)
    assert result.diaphragms[0, 0] == pytest.approx([0, 15, 22.5], abs=1e-3)
    assert result.inside["uz"] == pytest.approx(-(4**4) / (192 * 3e7 * 0.1**3 / 12), rel=1e-4)
