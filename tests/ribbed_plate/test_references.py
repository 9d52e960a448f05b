"""Values from textbooks, from the paper, from shell models, and from a separate calculation."""

import json
import runpy
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import ribforge as rf
from ribbed_plate.decks import CENTRE, PATCH, POINT, UNIFORM, WALLS, deck, first, wall
from ribforge.generated import ribbed_waves
from ribforge.solvers.ribbed_plate.readings import Readings

HERE = Path(__file__).parent
EXPECTED = json.loads((HERE / "expected.json").read_text())

# For the tee, the flat bar, the centred bar and the angle, calculated apart from this solver.
TABLE = {
    "uniform w": (1.007251e-3, 1.694105e-3, 4.647521e-3, 1.006936e-3),
    "uniform v": (0, 0, 0, -3.260008e-6),
    "uniform stress": (17.40806e6, 32.93295e6, 58.63056e6, 17.4125e6),
    "least stress": (-7.953829e6, -9.731052e6, -58.63056e6, -7.93896e6),
    "patch w": (4.331470e-3, 6.782839e-3, 16.25028e-3, 4.2978e-3),
    "patch stress": (111.009e6, 187.613e6, 272.710e6, 110.2404e6),
    "point w": (5.45729e-3, 8.21284e-3, 18.5514e-3, None),
    "f1": (43.33765, 33.59347, 20.50063, 43.36360),
    "f2": (47.85577, 37.49748, 22.57422, 47.97401),
    "P": (21.47739, 12.88356, 4.790616, 21.50319),
    "Py": (1.663158, 1.303378, 0.7072647, 1.694429),
    "P with Py": (12.26752, 8.901454, 3.666261, 12.45054),
    "clamped w": (0.2064890e-3, 0.3455441e-3, 0.8865159e-3, 0.20684e-3),
    "clamped f1": (95.51862, 74.04113, 45.82470, 95.49),
    "clamped P": (80.71542, 48.48944, 18.63880, 80.71),
    "strip w": (0.9991390e-3, 1.676458e-3, 4.444505e-3, 0.9997659e-3),
    "strip v": (0, 0, 0, -3.595590e-6),
    "axial width": (0.9663018, 1.007958, 1.237551, None),
    "bending width": (0.7614322, 0.7942168, 0.7713856, None),
}


def right(rib, *rows, rel=2e-6):
    """The angle's values are known to fewer digits."""
    values = [TABLE[row][list(WALLS).index(rib)] for row in rows]
    return pytest.approx(values, rel=max(rel, 6e-5 * (rib == "angle")), abs=1e-15)


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_models(name):
    result = rf.load(HERE.parents[1] / "examples" / name).solve().to_dict()
    for path, value, tolerance in EXPECTED[name]:
        steps = [int(step) if step.isdigit() else step for step in path.split("/")]
        assert reduce(lambda part, step: part[step], steps, result) == pytest.approx(
            value, abs=tolerance
        )


@pytest.mark.parametrize("rib", WALLS)
def test_statics(rib):
    tolerance = 1e-5 if rib == "angle" else 1e-6
    uniform, patch = (deck(rib, loads=x, tolerance=tolerance).solve() for x in (UNIFORM, PATCH))
    found = [first(uniform, name) for name in ("w", "v", "rib_stress_max", "rib_stress_min")]
    assert found == right(rib, "uniform w", "uniform v", "uniform stress", "least stress")
    found = [first(patch, "w"), first(patch, "rib_stress_max")]
    assert found == right(rib, "patch w", "patch stress", rel=1e-5)
    strip = deck(rib, tolerance=1e-7).strip(10e3, [2.0])
    assert [*strip["w"], *strip["v"]] == right(rib, "strip w", "strip v")


@pytest.mark.parametrize("rib", WALLS)
def test_frequencies_and_buckling(rib):
    assert deck(rib, modes=2, tolerance=1e-6).solve().frequencies.tolist() == right(rib, "f1", "f2")
    thrusts = {"x": 1e6}, {"y": 1e6}, {"x": 1e6, "y": 1e5}
    factors = [deck(rib, thrust=t, tolerance=1e-6).solve().buckling_factor for t in thrusts]
    assert factors == right(rib, "P", "Py", "P with Py")


@pytest.mark.parametrize("rib", WALLS)
def test_clamped_ends(rib):
    keys = {"ends": "clamped", "tolerance": 2e-4 if rib == "angle" else 1e-6}
    result = deck(rib, loads=UNIFORM, modes=1, **keys).solve()
    factor = deck(rib, thrust={"x": 1e6}, **keys).solve().buckling_factor
    found = [first(result, "w"), *result.frequencies, factor]
    assert found == right(
        rib, "clamped w", "clamped f1", "clamped P", rel=1e-4 if rib == "angle" else 2e-6
    )


@pytest.mark.parametrize("rib", ["tee", "flat", "centred"])
def test_point_load_and_effective_widths(rib):
    found = first(deck(rib, loads=POINT, tolerance=1e-5).solve(), "w")
    assert [found] == right(rib, "point w", rel=1e-5)
    widths = deck(rib, nu=0, length=10, tolerance=1e-7).effective_widths()
    assert [widths["axial"], widths["bending"]] == right(rib, "axial width", "bending width")


def test_the_constants_of_the_angle():
    constants = {"A": 3.2e-3, "y_c": -0.01875, "z_c": -0.1375, "omega_0": 3.75e-3}
    constants |= {"J_z": 2.875e-6, "J_y": 1.416667e-5, "J_zy": 3.75e-6, "J_omega": 1.15e-7}
    constants |= {"S_omega_z": -5.75e-7, "S_omega_y": -7.5e-7, "J_d": 1.242667e-7}
    assert deck("angle").solve().to_dict()["section"]["rib"] == pytest.approx(constants, rel=1e-6)


def square(**keys):
    """Without ribs, and with D = 1, a = 1 and ρδ = 1. It is thin enough for no rotary inertia."""
    sheet = {"length": 1, "width": 1, "thickness": 1e-3, "E": 12 * 0.91e9, "density": 1e3}
    return deck(None, **sheet, tolerance=1e-6, **keys).solve()


@pytest.mark.parametrize(
    ("ends", "w", "x", "moment", "omega", "k"),
    [
        ("supported", 0.00406235, 0.5, 0.0478864, 2 * np.pi**2, 4),
        ("clamped", 0.00191714, 0, -0.069837, 28.95085, 6.743190),
    ],
)
def test_the_square_plates_of_timoshenko_and_leissa(ends, w, x, moment, omega, k):
    result = square(ends=ends, loads=[{"pressure": 1}], probes=[[0.5, 0.5], [x, 0.5]], modes=1)
    assert first(result, "w") == pytest.approx(w, rel=3e-6)
    assert result.probes["Mx"][0, 1] == pytest.approx(moment, rel=1e-5)
    assert 2 * np.pi * result.frequencies[0] == pytest.approx(omega, rel=1e-6)
    assert square(ends=ends, thrust={"x": np.pi**2}).buckling_factor == pytest.approx(k, rel=1e-6)


def test_timoshenkos_central_force():
    result = square(loads=[{"force": 1, "at": [0.5, 0.5], "size": [0, 0]}])
    assert first(result, "w") == pytest.approx(0.0116008, rel=5e-6)


def test_an_orthotropic_sheet_buckles_as_lekhnitskii_has_it():
    Ex, Ey, nu, G, cube = 140e9, 10e9, 0.3, 5e9, 0.012**3 / 12
    Dx, Dy = (E * cube / (1 - nu**2 * Ey / Ex) for E in (Ex, Ey))
    alpha, beta = np.arange(1, 9) * np.pi / 12, np.pi / 3.3
    loads = Dx * alpha**2 + 2 * (nu * Dy + 2 * G * cube) * beta**2 + Dy * beta**4 / alpha**2
    sheet = {"Ex": Ex, "Ey": Ey, "nu_xy": nu, "G": G}
    result = deck(None, length=12, sheet=sheet, thrust={"x": 1}).solve()
    assert result.buckling_factor == pytest.approx(loads.min(), rel=1e-12)


def test_example_3():
    """The paper's figure is lost, so the section is inferred from the printed results."""
    walls = [wall(1, (0, 0), (0, 20)), wall(2, (-5, 20), (5, 20))]
    ribs = {"spacing": 20, "walls": walls}
    plate = deck(length=200, width=200, thickness=1, E=1, ribs=ribs)._plate
    k, readings = np.pi / 200, Readings(plate)
    K = ribbed_waves.wave_stiffness(k, k, *plate.section.rigidities, 0, np.zeros(5))
    u, v, w = ribbed_waves.wilde_compliance(K[:3, :3])[:, 0]
    jets = ribbed_waves.along(k, 100) * ribbed_waves.across(k, [100, 0])
    found = readings.named(readings.of((jets[:, :14] * np.repeat([u, v, w], [3, 4, 7])).T)[None])
    (high, at_edge), (low, _) = found["rib_stress_max"][0], found["rib_stress_min"][0]
    results = [w, v, high, at_edge, low, found["Nx"][0, 0]]
    assert results == pytest.approx(
        [65986.68, -4729.575, 170.1813, 31.4099, -155.45, -146.3323], rel=2e-6
    )
    assert results == pytest.approx([65200, -4690, 167.95, 31.01, -153.47, -144.03], rel=0.02)


# The deflection at the centre of ASDShellQ4 models with 11 ribs: benchmarks/ribbed_plate.py.
@pytest.mark.parametrize(
    ("rib", "ends", "loads", "shell"),
    [
        ("tee", "supported", UNIFORM, 1.0491e-3),
        ("tee", "supported", PATCH, 4.5841e-3),
        ("tee", "clamped", UNIFORM, 0.2474e-3),
        ("tee", "clamped", PATCH, 1.6954e-3),
        ("angle", "supported", UNIFORM, 1.0677e-3),
        ("flat", "clamped", UNIFORM, 0.3757e-3),
    ],
)
def test_with_web_shear_it_is_within_3_percent_of_shell_models(rib, ends, loads, shell):
    keys = {"ends": ends, "loads": loads, "probes": [CENTRE], "tolerance": 1e-2}
    assert first(deck(rib, theory="shear", **keys).solve(), "w") == pytest.approx(shell, rel=0.03)
    assert first(deck(rib, **keys).solve(), "w") < 0.97 * shell


def test_the_example_of_the_equations_runs(capsys):
    runpy.run_path(str(HERE.parents[1] / "examples" / "ribbed_plate_equations.py"))
    assert "'axial': 1.0079" in capsys.readouterr().out
