"""Laws that the results obey whatever the derivation says."""

import numpy as np
import pytest

from ribbed_plate.decks import PATCH, POINT, UNIFORM, WALLS, WEB, deck, first, wall

SCHEMES = [("tee", "supported"), ("angle", "supported"), ("flat", "clamped"), ("angle", "clamped")]


def point(at):
    return {"force": 1e5, "at": at, "size": [0, 0]}


def assert_alike(one, other, share):
    for name in "w", "rib_stress_min", "rib_stress_max", "sheet_stress":
        assert one[name] == pytest.approx(other[name], abs=share * abs(other[name]).max()), name


@pytest.mark.parametrize(("rib", "ends"), SCHEMES[:3])
def test_maxwells_reciprocity(rib, ends):
    here, there = (np.random.default_rng(6).uniform(0.2, 0.8, (2, 2)) * [4, 3.3]).tolist()
    loads = [point(here) | {"case": 1}, point(there) | {"case": 2}]
    keys = {"theory": "shear", "ends": ends, "tolerance": 1e-3}
    w = deck(rib, loads=loads, probes=[here, there], **keys).solve().probes["w"]
    assert w[0, 1] == pytest.approx(w[1, 0], abs=1e-4 * w.max())


@pytest.mark.parametrize(
    "keys",
    [
        {"theory": "wilde", "modes": 3, "thrust": {"x": 2e6, "y": 2e5}},
        {"theory": "shear", "modes": 3, "thrust": {"x": 2e6, "y": 2e5}},
        {"theory": "shear", "ends": "clamped"},
    ],
)
def test_polynomials_agree_with_waves_for_a_rib_that_is_all_but_symmetric(keys):
    keys = keys | {"loads": [{"pressure": 1e4, "at": [2, 1], "size": [4, 2]}], "probes": [[1, 0.7]]}
    skew = [WEB, wall(0.012, (-0.04999, 0.2), (0.05001, 0.2))]
    one, other = (deck(rib, tolerance=3e-3, **keys).solve() for rib in (skew, "tee"))
    assert_alike(one.probes, other.probes, 2e-3)
    assert one.frequencies == pytest.approx(other.frequencies, rel=2e-4)
    if "thrust" in keys:
        assert one.buckling_factor == pytest.approx(other.buckling_factor, rel=1e-3)


def test_a_mirrored_deck_has_mirrored_results():
    def solve(side):
        y = 1.65 + side * np.array([0.4, -0.9])
        load = {"force": 1e5, "at": [1.5, y[0]], "size": [0.5, 0.7]}
        walls = [wall(0.012, (side * 0.1, 0.2), (0, 0.2)), WEB][::side]
        return deck(walls, theory="shear", loads=[load], probes=[[1.4, y[0]], [3, y[1]]]).solve()

    one, other = solve(1).probes, solve(-1).probes
    assert_alike(one, other, 1e-6)
    assert one["v"] == pytest.approx(-other["v"], rel=1e-5)


@pytest.mark.parametrize(("rib", "ends"), SCHEMES[:3])
def test_millimetres_give_what_metres_do(rib, ends):
    def solve(unit):
        walls = [wall(w["thickness"] * unit, *np.multiply(w["points"], unit)) for w in WALLS[rib]]
        sizes = {"length": 4 * unit, "width": 3.3 * unit, "thickness": 0.012 * unit}
        keys = {"E": 210e9 / unit**2, "density": 7850 / unit**4, "thrust": {"x": 1e6 / unit}}
        keys |= {"ribs": {"spacing": 0.3 * unit, "walls": walls}, "ends": ends, "modes": 1}
        loads = [{"pressure": 1e4 / unit**2}]
        result = deck(theory="shear", loads=loads, **sizes, **keys).solve()
        return [first(result, "w") / unit, *result.frequencies, result.buckling_factor]

    assert solve(1000) == pytest.approx(solve(1), rel=1e-7)


@pytest.mark.parametrize("ends", ["supported", "clamped"])
def test_a_wide_deck_is_timoshenkos_beam(ends):
    """Centred bars of 12 by 400 mm on a foil. A rectangle has a shear area of 5/6 of its own."""
    bars = [wall(0.012, (0, -0.2), (0, 0.2))]
    keys = {"length": 2, "width": 12, "thickness": 1e-3, "nu": 0, "theory": "shear", "ends": ends}
    result = deck(bars, loads=UNIFORM, **keys).solve()
    q, EJ, GA = 3e3, 210e9 * 0.012 * 0.4**3 / 12, 105e9 * 0.012 * 0.4 * 5 / 6
    bending, moment = (5 / 384, 1 / 8) if ends == "supported" else (1 / 384, 1 / 24)
    assert first(result, "w") == pytest.approx(bending * q * 16 / EJ + q * 4 / (8 * GA), rel=1e-3)
    assert first(result, "moment") == pytest.approx(moment * 1e4 * 4, rel=1e-3)


@pytest.mark.parametrize("theory", ["wilde", "shear"])
def test_a_line_load_gives_the_moment_of_statics_in_a_wide_deck(theory):
    load = {"force": 30 * 1e4, "at": [1, 15], "size": [0, 30]}
    result = deck(width=30, theory=theory, loads=[load], probes=[[1, 15], [3, 15]]).solve()
    assert result.probes["moment"][0] == pytest.approx([1e4 * 3 / 4, 1e4 / 4], rel=3e-4)
    assert not result.warnings


def test_the_strip_is_in_equilibrium():
    x = np.linspace(0, 4, 5)
    strip = deck("angle", theory="shear").strip(1e4, x)
    assert strip["moment"] == pytest.approx(1e4 * x * (4 - x) / 2, abs=2)
    assert strip["axial_force"] == pytest.approx(0, abs=1e-3)


def test_the_stated_error_bounds_the_true_one():
    random = np.random.default_rng(1959)
    for _ in range(6):
        size = random.uniform(0.1, 1, 2)
        at = size / 2 + random.random(2) * ([4, 3.3] - size)
        load = {"force": 1e5, "at": at.tolist(), "size": size.tolist()}
        keys = {"loads": [load], "probes": [load["at"], (random.random(2) * [4, 3.3]).tolist()]}
        rough, fine = (deck(theory="shear", tolerance=t, **keys).solve() for t in (3e-3, 1e-5))
        stated = rough.to_dict()["cases"]["default"]["convergence"]
        assert stated["error"] <= 3e-3
        assert stated["terms"] < fine.to_dict()["cases"]["default"]["convergence"]["terms"]
        assert_alike(rough.probes, fine.probes, 3e-3)


def test_loads_add_up_and_combine():
    halves = [{"pressure": 1e4, "at": [x, 1.65], "size": [2, 3.3], "case": x} for x in (1, 3)]
    probes = [[0.7, 0.4], [2.5, 2]]
    parts = deck(loads=halves, combinations={"both": {1: 1, 3: 1}}, probes=probes).solve()
    whole = deck(loads=UNIFORM, probes=probes).solve()
    assert parts.cases == ("1", "3", "both")
    assert_alike({name: values[2:] for name, values in parts.probes.items()}, whole.probes, 1e-4)


@pytest.mark.parametrize(("rib", "ends"), SCHEMES[:3])
def test_the_grid_agrees_with_the_probes(rib, ends):
    x, y = [0.5, 1.0, 3.0], [0.3, 2.5]
    keys = {"loads": PATCH, "probes": [[p, q] for p in x for q in y], "tolerance": 1e-3}
    result = deck(rib, ends=ends, **keys).solve()
    fields = {name: values.reshape(1, -1) for name, values in result.fields(x, y).items()}
    assert_alike(fields, result.probes, 1e-2)


def test_thrust_lowers_the_frequency_and_raises_the_deflection():
    plain = deck("centred", modes=1, loads=UNIFORM).solve()
    critical = deck("centred", thrust={"x": 1}).solve().buckling_factor
    pressed = deck("centred", modes=1, loads=UNIFORM, thrust={"x": critical / 2}).solve()
    assert (pressed.frequencies / plain.frequencies) ** 2 == pytest.approx(0.5, rel=1e-6)
    assert first(pressed, "w") / first(plain, "w") == pytest.approx(2, rel=0.06)


def test_the_stresses_include_the_thrust_once():
    keys = {"loads": [{"pressure": 0}], "combinations": {"thrice": {"default": 3}}}
    probes = deck(thrust={"x": 1e6, "y": 1e5}, **keys).solve().probes
    assert probes["rib_stress_max"] == pytest.approx(-1e6 / (0.012 + 0.0032 / 0.3))
    assert probes["axial_force"] == pytest.approx(-1e6)
    assert probes["Ny"] == pytest.approx(-1e5)


def test_tension_cannot_buckle_but_compression_across_it_can():
    assert deck(thrust={"x": -1e6}).solve().to_dict()["buckling_factor"] is None
    D, alpha, beta = 210e9 * 0.012**3 / 10.92, np.pi / 4, np.arange(1, 999) * np.pi / 3.3
    factors = D * (alpha**2 + beta**2) ** 2 / (1e3 * beta**2 - 1e6 * alpha**2)
    found = deck(None, thrust={"x": -1e6, "y": 1e3}).solve().buckling_factor
    assert found == pytest.approx(factors[factors > 0].min())


def test_a_wave_pair_has_three_frequencies():
    """Those of a bare sheet: bending, then the shear and the pressure wave in its plane."""
    k, E, rho = np.hypot(2 * np.pi / 4, 3 * np.pi / 3.3), 210e9, 7850
    speeds = [k * 0.012 * (E / 10.92 / rho) ** 0.5, (E / 2.6 / rho) ** 0.5, (E / 0.91 / rho) ** 0.5]
    assert deck(None).wave_frequencies(2, 3) == pytest.approx(np.multiply(speeds, k / (2 * np.pi)))
    assert deck().wave_frequencies(1, 1)[0] == pytest.approx(43.33765, rel=1e-6)
    assert deck(thrust={"x": 1e7}).wave_frequencies(1, 1)[0] < 0.75 * 43.33765


@pytest.mark.parametrize("ends", ["supported", "clamped"])
def test_modes_in_the_plane_of_the_sheet_are_found(ends):
    """v = sin(πx/a) alone, which has no half-waves across."""
    result = deck(None, thickness=0.3, ends=ends, modes=6).solve()
    (place,) = np.flatnonzero(np.isclose(result.frequencies, (210e9 / 2.6 / 7850) ** 0.5 / 8))
    shape = result.fields([2.0], [0.0, 1.0], f"mode {place + 1}")
    assert shape["v"] == pytest.approx(1)


@pytest.mark.parametrize(("rib", "ends"), SCHEMES)
def test_a_load_on_a_support_does_nothing(rib, ends):
    loads = [point([0, 1]), {"force": 1e5, "at": [2, 3.3], "size": [4, 0]}]
    result = deck(rib, ends=ends, loads=loads).solve()
    assert first(result, "w") == first(result, "rib_stress_max") == 0


def test_a_point_load_is_the_limit_of_a_patch():
    small = [POINT[0] | {"size": [0.004, 0.004]}]
    keys = {"theory": "shear", "probes": [[1.5, 1.4]]}
    one, other = (first(deck(loads=loads, **keys).solve(), "w") for loads in (POINT, small))
    assert one == pytest.approx(other, rel=1e-3)


def test_edge_data_are_met_at_the_edges():
    x, y = np.linspace(0, 4, 5), np.linspace(0, 3.3, 4)
    sides = {"w": [1e-3, 2e-4], "u1": [1e-4], "v_y": [1e-5], "w_yy": [1e-3]}
    ends = {"w": [5e-4], "v": [0, 3e-5], "w_xx": [1e-4], "v_xx": [1e-5], "u1_x": [1e-5]}
    found = deck(tolerance=1e-3).edge_response(x, y, sides=sides, ends=ends)
    alpha, beta = np.pi * x / 4, np.pi * y / 3.3
    assert found["w"][:, -1] == pytest.approx(1e-3 * np.sin(alpha) + 2e-4 * np.sin(3 * alpha))
    assert found["u1"][:, 0] == pytest.approx(1e-4 * np.cos(alpha))
    assert found["w"][0] == pytest.approx(5e-4 * np.sin(beta))
    assert found["v"][-1] == pytest.approx(3e-5 * np.cos(3 * beta))


def test_edge_data_give_levys_solution():
    """Of a bare sheet: w = sin αx cosh α(y - b/2) is harmonic, and so is its transpose."""
    x, y, alpha, beta = np.c_[[0.3, 2.0]], np.array([0.2, 1.65]), np.pi / 4, np.pi / 3.3
    w = np.sin(alpha * x) * np.cosh(alpha * (y - 1.65)) / np.cosh(alpha * 1.65)
    w += np.sin(beta * y) * np.cosh(beta * (x - 2)) / np.cosh(beta * 2)
    data = {"sides": {"w": [1], "w_yy": [alpha**2]}, "ends": {"w": [1], "w_xx": [beta**2]}}
    assert deck(None, tolerance=1e-6).edge_response(x[:, 0], y, **data)["w"] == pytest.approx(
        w, rel=1e-6
    )


def test_stretched_sides_bend_one_sided_ribs():
    """The paper's (4.28) gives 0.372, since it takes u1 to be constant across the width."""
    found = deck("flat", length=20, nu=0).edge_response([10], [0, 1.65], sides={"u1": [1]})
    z_c_star = -0.1 * 0.0032 / (0.0032 + 0.0036)
    assert found["moment"][0, 1] / (found["axial_force"][0, 0] * z_c_star) == pytest.approx(
        0.294, abs=5e-4
    )
