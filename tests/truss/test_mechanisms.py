"""No path gives numbers for a mechanism, and the refusal points at it."""

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ribforge import MechanismError, ModelError, Truss
from ribforge.generated import truss as kernels
from truss.trusses import assert_close, lattice, model, roof, tower, triangle, tripod


def refusal(truss):
    with pytest.raises(MechanismError) as caught:
        truss.solve()
    return caught.value


def with_hung_node(arrays, seed):
    """Adds an unloaded node on two bars, and turns the whole at random."""
    random = np.random.default_rng(seed)
    count = len(arrays["xyz"])
    hooks = random.choice(count, 2, replace=False)
    place = arrays["xyz"][hooks].mean(axis=0) + random.normal(size=3)
    xyz = np.r_[arrays["xyz"], [place]] @ Rotation.random(random_state=seed).as_matrix()
    return arrays | {
        "xyz": xyz,
        "bars": np.r_[arrays["bars"], np.c_[hooks, [count, count]]],
        "fixed": np.r_[arrays["fixed"], [[False] * 3]],
        "loads": np.r_[arrays["loads"], [[0, 0, 0]]],
    }, np.cross(*(xyz[hooks] - xyz[-1]))


@pytest.mark.usefixtures("each_sparse_factoriser")
def test_a_node_on_two_bars_is_found_in_any_orientation():
    for seed in range(20):
        arrays, swing = with_hung_node(roof(6), seed)
        error, node = refusal(Truss.from_arrays(**arrays)), len(arrays["xyz"]) - 1
        assert f"mechanism: node {node} (along " in str(error)
        assert str(error).count("along") == 1
        assert_close(error.shape[str(node)], swing / swing[abs(swing).argmax()], 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_bars_of_very_different_stiffness_do_not_hide_a_mechanism(seed):
    arrays, _ = with_hung_node(lattice(3), seed)
    arrays["area"] = 10 ** np.random.default_rng(seed).uniform(-seed, 0, len(arrays["bars"]))
    truss = Truss.from_arrays(**arrays)
    assert "node 64 (along" in str(refusal(truss))
    assert not truss.solve_designs(area=[truss.area]).sound.any()


@pytest.mark.parametrize("seed", range(2))
def test_a_slender_mast_stands_and_does_not_hide_a_mechanism(seed):
    arrays = tower(1500)
    hooks, count = [4000 + seed, 4005 + seed], len(arrays["xyz"])
    arrays["loads"] *= 1e-9
    warnings = Truss.from_arrays(**arrays).solve().warnings
    assert ["ill-conditioned" in text for text in warnings] == [True]
    arrays["xyz"] = np.r_[arrays["xyz"], [arrays["xyz"][hooks[0]] + (31, 17 * seed, 43)]]
    arrays["bars"] = np.r_[arrays["bars"], np.c_[hooks, [count, count]]]
    arrays |= {"fixed": arrays["xyz"][:, 2] == 0, "loads": None}
    assert f"mechanism: node {count} (along" in str(refusal(Truss.from_arrays(**arrays)))


@pytest.mark.parametrize("seed", range(40))
def test_the_verdict_is_that_of_the_rank_of_the_equilibrium_matrix(seed):
    random = np.random.default_rng(seed)
    arrays = tower(2)
    xyz = arrays["xyz"] + seed % 2 * random.uniform(-9, 9, arrays["xyz"].shape)
    kept = random.permutation(36) < 27
    rows = np.zeros((36, *xyz.shape))
    for row, (start, end) in zip(rows, arrays["bars"], strict=True):
        row[end], row[start] = xyz[end] - xyz[start], xyz[start] - xyz[end]
    stands = np.linalg.matrix_rank(rows[kept][:, ~arrays["fixed"]]) == 24
    whole = Truss.from_arrays(**arrays | {"xyz": xyz})
    assert whole.solve_designs(area=[0.5 * kept]).sound.tolist() == [stands]
    thinned = Truss.from_arrays(**arrays | {"xyz": xyz, "bars": arrays["bars"][kept]})
    if stands:
        assert thinned.solve().imbalance < 1e-12
    else:
        motion = np.array(list(refusal(thinned).shape.values()))
        assert abs(np.tensordot(rows[kept], motion)).max() < 1e-8


@pytest.mark.parametrize("extra", [{"modes": 1}, {"buckling": True}, {"loads": None}])
def test_every_analysis_refuses(extra):
    truss = Truss.from_arrays(**with_hung_node(tower(), 0)[0] | extra, density=1)
    assert "node 20" in str(refusal(truss))
    with pytest.raises(MechanismError, match="node 20"):
        truss.sensitivities()


def test_an_unbraced_frame_sways():
    nodes = {"A": (0, 0), "B": (4, 0), "C": (4, 3), "D": (0, 3)}
    error = refusal(Truss(**model(nodes, ["AD", "BC", "CD"], {"A": "xy", "B": "xy"})))
    assert "node C (along x) and node D (along x) can move" in str(error)
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.shape) == (str(error), error.shape)
    assert error.shape["C"] == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(
    ("supports", "motion"),
    [
        ({"a": "y", "b": "y"}, "free to slide along x$"),
        ({"a": "xy"}, "free to rotate about z through node a$"),
        ({"a": [1, 1, 0], "b": [-1, 1, 0]}, r"free to rotate about z through \[4, 4, 0\]$"),
        ({}, "free to slide along x, slide along y and rotate about z"),
    ],
)
def test_the_rigid_motion_that_the_supports_leave(supports, motion):
    keys = triangle() | {"supports": model({}, [], supports)["supports"]}
    with pytest.raises(MechanismError, match=motion):
        Truss(**keys).solve()


def test_a_space_truss_on_two_pins_turns_about_them():
    arrays = lattice(2) | {"fixed": np.isin(np.arange(27), [0, 24])}
    message = str(refusal(Truss.from_arrays(**arrays)))
    assert message.endswith("rotate about [0.707, 0.707, 0] through nodes 0, 12 and 24")


def with_hung_nodes(arrays, count):
    """Each on two of the first four nodes."""
    hooks = np.array([(n % 4, (n + 1) % 4) for n in range(count)])
    rows = len(arrays["xyz"]) + np.arange(count)
    return arrays | {
        "xyz": np.r_[arrays["xyz"], np.random.default_rng(0).normal(size=(count, 3))],
        "bars": np.r_[arrays["bars"], np.c_[hooks.ravel(), rows.repeat(2)]],
        "fixed": np.r_[arrays["fixed"], np.zeros((count, 3), bool)],
        "loads": None,
    }


@pytest.mark.parametrize("held", [True, False])
def test_each_of_several_mechanisms_gets_a_line(held):
    arrays = with_hung_nodes(lattice(4), 3)
    arrays["fixed"] &= held
    lines = str(refusal(Truss.from_arrays(**arrays))).splitlines()
    assert held or "free to slide along x" in lines.pop(0)
    assert [line.count("along") for line in lines] == [1, 1, 1]
    for number, line in enumerate(lines):
        assert f"mechanism ({number + 1} of 3): node {125 + number} (along" in line


def test_a_sway_and_a_loose_node_are_told_apart():
    nodes = {"A": (0, 0), "B": (4, 0), "C": (4, 3), "D": (0, 3), "E": (8, 0)}
    error = refusal(Truss(**model(nodes, ["AD", "BC", "CD", "BE"], {"A": "xy", "B": "xy"})))
    assert "(1 of 2): node E (along y) can move" in str(error)
    assert "(2 of 2): node C (along x) and node D (along x) can move" in str(error)


def test_very_many_mechanisms_are_summed_up():
    message = str(refusal(Truss.from_arrays(**with_hung_nodes(lattice(2), 20))))
    assert "mechanism, in 12 or more ways: node" in message


def test_the_case_whose_supports_fall_short_is_named():
    keys = triangle(cases=["held", "loose"])
    keys["supports"][1]["case"] = "held"
    assert "the supports in case 'loose' leave" in str(refusal(Truss(**keys)))


def test_two_bars_in_line_are_a_mechanism_even_under_an_axial_load():
    keys = model({1: (0, 0), 2: (1, 0), 3: (2, 0)}, [(1, 2), (2, 3)], {1: "xy", 3: "xy"})
    assert "node 2 (along y)" in str(refusal(Truss(**keys, loads=[{"node": 2, "fx": 1}])))


def test_an_unconnected_node_is_refused_unless_it_is_held():
    keys = tripod()
    keys["nodes"].append({"id": "spare", "x": 9, "y": 9, "z": 9})
    assert "no bar is connected to node spare" in str(refusal(Truss(**keys)))
    keys["supports"].append({"node": "spare", "fix": "xyz"})
    assert Truss(**keys).solve().warnings == ["no bar is connected to node spare"]


def test_coincident_nodes_are_named():
    keys = tripod()
    keys["nodes"].append({"id": "twin", "x": 1, "y": 1, "z": 5 + 1e-9})
    keys["bars"][2]["end"] = "twin"
    assert "nodes (top, twin) coincide" in str(refusal(Truss(**keys)))
    keys["supports"] += [{"node": node, "fix": "xyz"} for node in ("top", "twin")]
    assert "nodes (top, twin) coincide" in Truss(**keys).solve().warnings[0]


def stiff_legged(ratio):
    keys = tripod(loads=[{"node": "top", "fx": 300, "fz": -1000}])
    keys["bars"][0]["E"] = 2e11 * ratio
    return Truss(**keys)


@pytest.mark.parametrize(("ratio", "warnings"), [(1e6, 0), (1e11, 1), (1e13, 1)])
def test_a_very_stiff_bar_costs_a_warning_but_not_the_forces(ratio, warnings):
    legs = np.array([(1, 1, 5), (-3, 1, 5), (1, -2, 5)])
    exact = np.linalg.solve(legs.T / np.linalg.norm(legs, axis=1), [300, 0, -1000])
    truss = stiff_legged(ratio)
    for result in truss.solve(), truss.solve_designs(area=[truss.area]):
        assert_close(result.forces.ravel(), exact, 1e-10)
        assert (
            sum("of 16 digits" in text and "node top" in text for text in result.warnings)
            == warnings
        )


def test_a_contrast_beyond_double_precision_is_not_called_a_mechanism():
    with pytest.raises(ModelError, match=r"too ill-conditioned.*1-top") as caught:
        stiff_legged(1e20).solve()
    assert not isinstance(caught.value, MechanismError)


def test_a_huge_spring_along_an_axis_is_harmless():
    keys = triangle(loads=[{"node": "c", "fy": -6000}], springs=[{"node": "b", "ky": 1e30}])
    result = Truss(**keys | {"supports": keys["supports"][:1]}).solve()
    assert_close(result.reactions[0, 1], [0, 3000, 0])
    assert result.warnings == []


def test_the_equilibrium_check_catches_a_wrong_matrix(monkeypatch):
    right = kernels.bar_stiffness
    monkeypatch.setattr(kernels, "bar_stiffness", lambda *inputs: 3 * right(*inputs))
    with pytest.raises(ModelError, match="fails the check of equilibrium"):
        Truss.from_arrays(**tower()).solve()
