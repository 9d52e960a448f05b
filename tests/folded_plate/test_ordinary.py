"""The method of Poplewska and Wrzesniewski (1971), against their example and the exact theory."""

import re

import numpy as np
import pytest

from folded_plate.sections import (
    assert_close,
    assert_same,
    model,
    random_model,
    roof,
    scordelis_lo,
    solve,
)
from ribforge.solvers.folded_plate.matrices import PlateSystem, SlabSystem
from ribforge.solvers.folded_plate.ordinary import non_harmonic

TABLE_2 = {"theory": "ordinary", "algorithm": "non-harmonic"}


def mirrored(half):
    return np.array([*half, *half[::-1]])


def test_the_printed_results_from_the_printed_inputs():
    """Table 3 and section 5.3, with π = 3.14 and the paper's own reactions."""
    h, a, b = mirrored([1.58, 3.35, 3.35]), mirrored([1.5, 3, 3]), mirrored([0.125, 0.1, 0.1])
    slopes = np.radians(mirrored([18 + 25 / 60, 26 + 34 / 60, 26 + 34 / 60]) * np.tile([-1, 1], 3))
    plates = PlateSystem(h, np.c_[np.cos(slopes), np.sin(slopes)], b, np.ones(6))
    slab = SlabSystem(h, a, b, np.ones(6))
    assert plates.B[:2, :2] == pytest.approx(
        np.array([[1.26526, 0], [-1.34217, -1.11797]]), abs=5e-5
    )

    R = np.array([[1018.5, 778.7, 927.6, 778.7, 1018.5]]).T
    unaided = np.array([40.5 * R, 1366.875 * R, 0 * R])
    weighted = non_harmonic(slab.Kp, plates.Ft, np.array([32.86137, 1079.86964, 0]), unaided)
    stresses, delta = (plates.St @ weighted[0]).ravel(), (plates.Ft @ weighted[1]).ravel()
    printed = [-765377.166, 627878.026, 627878.026, -499188.464, -499188.464, 451561.316]
    assert stresses == pytest.approx(mirrored(printed), rel=2e-5)
    assert delta[:3] == pytest.approx([52962000, 23403100, 21408800], rel=6e-4)
    assert (slab.Sp @ delta)[3:7] == pytest.approx([-377.646, 377.646, 139.213, -139.213], rel=6e-4)


def test_stage_one_of_the_example():
    a = mirrored([1.5, 3, 3])
    slab = SlabSystem(np.hypot(a, mirrored([0.5, 1.5, 1.5])), a, mirrored([0.125, 0.1, 0.1]), a**0)
    R, moments, _ = slab.on_rigid_folds((a * mirrored([339, 292, 292]))[:, None], np.zeros((7, 1)))
    assert R[:3, 0] == pytest.approx([1016.089286, 783.214286, 922.392857])
    assert moments[1:6:2, 0] == pytest.approx([-381.375, -172.607143, -242.196429])


@pytest.mark.parametrize("seed", range(3))
def test_the_matrices(seed):
    keys = random_model(seed, is_chain=True)
    loads = [{"node": 2, "fz": -1.0, "half_waves": 1}]
    result = solve(keys, theory="ordinary", loads=loads, sections=[10.0])
    matrices, C_S = result.matrices, (20 / np.pi) ** 2
    assert matrices.folds == ("1", "2", "3", "4")
    assert_close(matrices.Ft, matrices.Ft.T, 1e-12)
    assert_close(matrices.Kp, matrices.Kp.T, 1e-12)
    assert np.linalg.matrix_rank(matrices.Kp, rtol=1e-10) == 2  # two rigid motions strain no slab
    delta = np.linalg.solve(matrices.Kp + matrices.Kt / C_S**2, [0, 1, 0, 0])  # (4.3) to (4.5)
    assert_close(-result.displacements[0, 0, 1:-1, 2], delta, 1e-10)
    assert_close(result.stresses[0, 0].ravel(), matrices.St @ matrices.Kt @ delta / C_S, 1e-10)
    assert_close(result.moments[0, 0, :, 1], (matrices.Sp @ delta)[1::2], 1e-10)
    assert solve(keys).matrices is None


def test_it_is_the_thin_and_long_limit_of_the_exact_theory():
    thin = [plate | {"thickness": plate["thickness"] / 256} for plate in roof()["plates"]]
    keys = roof(plates=thin, span=288.0, sections=[144.0])
    exact, ordinary = solve(keys), solve(keys, theory="ordinary")
    assert_close(ordinary.stresses, exact.stresses, 4e-4)
    assert_close(ordinary.displacements[..., 1:-1, 2], exact.displacements[..., 1:-1, 2], 4e-4)


@pytest.mark.parametrize(
    "points",
    [
        [(0, -1), (0, 0), (2, 1), (4, 0), (6, 1), (7, 0.5)],  # an edge beam
        [(0, 0), (3, 1), (2, 3), (5, 4), (6, 2), (8, 3)],  # a plate that doubles back
    ],
)
def test_so_are_its_values_inside_the_plates_and_at_free_edges(points):
    loads = [{"plate": i, "qz": -1.0 - i, "extent": [0, 200]} for i in range(5)]
    loads += [{"node": 5, "fz": 2.0}, {"node": 2, "fz": -300.0, "at": 200.0}]
    keys = model(points, thickness=4e-4, span=300.0, nu=0.0, loads=loads, sections=[100.0])
    exact, ordinary = (solve(keys, divisions=4, theory=each) for each in ("exact", "ordinary"))
    for name, field in ordinary.inside.items():
        assert_close(field, exact.inside[name], 5e-3)


@pytest.mark.parametrize(
    ("shape", "moment", "deflection"),
    [({"at": 10.0}, 20 / 4, 20**3 / 48), ({}, 20**2 / 8, 5 * 20**4 / 384)],
)
@pytest.mark.parametrize("algorithm", ["harmonic", "non-harmonic"])
def test_a_ridge_is_a_beam(shape, moment, deflection, algorithm):
    keys = model([(0, 0), (4, 3), (8, 0)], loads=[{"node": 1, "fz": -1.0} | shape])
    result, inertia = solve(keys, theory="ordinary", algorithm=algorithm), 2 * 0.1 * 5 * 3**2 / 12
    assert result.stresses[0, 0, 0, 0] == pytest.approx(moment * 1.5 / inertia, rel=1e-4)
    assert result.displacements[0, 0, 1, 2] == pytest.approx(
        -deflection / (3e7 * inertia), rel=1e-4
    )


def test_the_algorithms_agree_where_the_slab_carries_nothing():
    keys = random_model(0, is_chain=True)
    loads = [load | {"node": 3} if "node" in load else load for load in keys["loads"]]
    keys |= {"nodes": keys["nodes"][:4], "plates": keys["plates"][:3], "loads": loads}
    keys |= {"sections": [0.0, 3.3, 7.2, 18.0]}
    assert_same(solve(keys | TABLE_2), solve(keys, theory="ordinary", tolerance=1e-7), 1e-7)


def test_the_non_harmonic_algorithm_says_when_it_is_off():
    for x in (9.0, 18.0):
        assert solve(roof(**TABLE_2, sections=[x])).warnings == []
    loads = [{"node": 1, "fz": -100.0, "at": 10.0}]
    warnings = solve(roof(**TABLE_2, span=72.0, loads=loads, sections=[36.0])).warnings
    assert any('use algorithm = "harmonic"' in warning for warning in warnings)


def test_it_says_how_far_off_it_is_on_the_scordelis_lo_roof():
    result = solve(scordelis_lo(16), theory="ordinary")
    (warning,) = result.warnings
    stated = int(re.search(r"(\d+)% in the displacements", warning)[1]) / 100
    assert stated == pytest.approx(-result.displacements[0, 0, 0, 2] / 0.3006 - 1, abs=0.02)


@pytest.mark.parametrize(
    "points", [[(0, 0), (1, 1), (3, 1), (4, 0)], [(2 * i, 0.05 * (i % 2)) for i in range(5)]]
)
def test_it_warns_where_twisting_carries_the_load(points):
    keys = model(points, E=3e10, loads=[{"plate": 0, "qz": -1.0}], theory="ordinary")
    (warning,) = solve(keys).warnings
    assert 'use theory = "exact"' in warning


def test_a_ridge_under_a_point_force_gets_no_warning():
    keys = model([(0, 0), (2, 1.5), (4, 0)], loads=[{"node": 1, "fz": -1.0, "at": 10.0}])
    assert solve(keys, theory="ordinary").warnings == []
