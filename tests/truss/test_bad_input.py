"""Bad input is refused, with its place and its cause."""

import contextlib
import json

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ribforge import ModelError, Truss
from truss.trusses import busy_pylon, tower, tripod


def edited(keys, path, value):
    *parents, last = path
    target = keys
    for step in parents:
        target = target[step]
    target[last] = value
    return keys


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("bars", 1, "area"), 0, "bars/1/area: found 0; expected a number greater than 0"),
        (("bars", 1, "aera"), 1, "bars/1/aera: unknown key; did you mean 'area'?"),
        (("bars", 1, "end"), "Top", "bars/1/end: there is no node Top; did you mean 'top'?"),
        (("bars", 1, "end"), 2, "bars/1: bar 2-top has zero length: it starts and ends at node 2"),
        (("nodes", 3), {"id": "top", "x": 4, "y": 0}, "zero length: nodes 2 and top coincide"),
        (("bars", 2, "id"), "1-top", "bars/2/id: duplicate id: there is already a bar 1-top"),
        (("nodes", 1, "id"), "1", "nodes/1/id: duplicate id"),
        (("nodes", 0, "x"), float("nan"), "nodes/0/x: found nan; expected a finite number"),
        (("supports", 0, "fix"), "xw", 'expected letters of "xyz"'),
        (("supports", 0, "normal"), [0, 0, 1], "supports/0: the support of node 1 needs either"),
        (("supports", 0), {"node": 1, "normal": [0, 0, 0]}, "supports/0/normal: a vector of zeros"),
        (("supports", 0, "case"), "wnid", "supports/0/case: there is no load case 'wnid'"),
        (
            ("supports",),
            [{"node": 1, "normal": [1, 2, 0]}, {"node": 1, "normal": [0.4472, 0.8945, 0]}],
            "node 1 has contradictory supports",
        ),
        (("springs",), [{"node": 1, "k": 1, "kx": 1}], "springs/0: give k and direction, or"),
        (("settlements",), [{"node": "top", "uz": 1}], "node top in case 'default' has no rigid"),
        (
            ("settlements",),
            [{"node": 1, "uz": 1}, {"node": 1, "uz": 2}],
            "settlements/1: node 1 in case 'default' has contradictory settlements",
        ),
        (("temperatures",), [{"bar": "1-top", "change": 9}], "bar 1-top changes temperature but"),
        (("prestrains",), [{"bar": "1-top"}], "prestrains/0: give either strain or misfit"),
        (("gravity",), [{"gz": -9.81}], "gravity: nothing has mass"),
        (("modes",), 1, "modes: nothing has mass"),
        (("area",), 1e300, "overflows"),
        (("kind",), "beam", "kind: found 'beam'; expected 'truss'"),
    ],
)
def test_models(path, value, message):
    with pytest.raises(ModelError) as caught:
        Truss(**edited(tripod(), path, value)).solve()
    assert message in str(caught.value)


def test_a_missing_property_is_reported_once_for_all_bars():
    keys = tripod()
    del keys["E"]
    with pytest.raises(ModelError, match="missing for bars 1-top, 2-top and 3-top") as caught:
        Truss(**keys)
    assert [problem.path for problem in caught.value.problems] == [("bars", 0, "E")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"xyz": np.zeros((3, 20))}, "xyz: found the shape (3, 20)"),
        ({"bars": tower()["bars"] + 1}, "found 20; expected a node from 0 to 19"),
        ({"bars": tower()["bars"] - 1}, "bars/0/0: found -1"),
        ({"bars": [[0, 1.5]]}, "bars/0/1: found 1.5"),
        ({"bars": [[0, 1], [2]]}, "bars: the rows differ in length"),
        ({"area": np.ones(71)}, "area: found the shape (71,); expected (72,) or one number"),
        ({"area": np.arange(72)}, "area/0: found 0; expected a number greater than 0"),
        ({"E": 1 + 1j}, "E: found complex128 values"),
        ({"E": None}, "E: missing"),
        ({"fixed": [0, 1, 2, 3]}, "fixed: found the shape (4,)"),
        ({"fixed": np.ones(20, int)}, "expected booleans"),
        ({"loads": np.ones(3)}, "loads: found the shape (3,)"),
        ({"loads": np.full((20, 3), np.inf)}, "loads/0/0: found inf"),
        ({"density": 1, "gravity": 9.81}, "gravity: found the shape ()"),
        ({"modes": -1}, "modes: found -1"),
    ],
)
def test_arrays(change, message):
    with pytest.raises(ModelError) as caught:
        Truss.from_arrays(**tower() | change)
    assert message in str(caught.value)


def test_a_truss_keeps_its_own_copy_of_the_arrays():
    arrays = tower() | {"area": np.ones(72)}
    truss = Truss.from_arrays(**arrays)
    before = truss.solve().displacements
    for key in ("xyz", "bars", "area", "fixed", "loads"):
        arrays[key][...] = 0
    assert np.array_equal(truss.solve().displacements, before)


def paths(value, path=()):
    children = value.items() if isinstance(value, dict) else enumerate(value)
    for key, child in children:
        yield (*path, key)
        if isinstance(child, dict | list):
            yield from paths(child, (*path, key))


def full_model():
    return busy_pylon() | {"modes": 2, "buckling": True, "inertia": 1e-5, "yield_stress": 3e8}


ODD = st.sampled_from([None, True, "", "top", "sun", [], {}, [1], {1: 2}, 10**400, 1e308, 5e-324])


@settings(derandomize=True, deadline=None, max_examples=200, database=None, phases=[Phase.generate])
@given(st.sampled_from(list(paths(full_model()))), ODD | st.integers(-1, 8) | st.floats())
def test_any_one_edit_gives_finite_results_or_a_model_error(path, value):
    with contextlib.suppress(ModelError):
        result = Truss.from_mapping(edited(full_model(), path, value)).solve()
        json.dumps(result.to_dict(), allow_nan=False)
        assert (result.imbalance <= 1e-8).all() or result.warnings
