"""Results of other programs. The written figures agree with OpenSeesPy 3.7.1."""

import doctest
import json
import runpy
import subprocess
import sys
import tomllib
from functools import reduce

import numpy as np
import pytest

from ribforge import Truss, solvers
from truss.trusses import ROOT, assert_close, example, lattice, roof

EXPECTED = json.loads((ROOT / "tests" / "truss" / "expected.json").read_text())
PUBLIC = ROOT.parent / "shared" / "public" / "truss"


@pytest.mark.parametrize("name", ["pylon", "three-springs"])
def test_example_models(name):
    result = Truss(**example(name)).solve().to_dict()
    assert result["warnings"] == []
    for path, right, tolerance in EXPECTED[f"truss-{name}.toml"]:
        step = lambda at, key: at[int(key) if isinstance(at, list) else key]  # noqa: E731
        assert abs(reduce(step, path.split("/"), result) - right) <= tolerance, path


def test_the_25_bar_tower():
    ring = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    xyz = np.r_[
        [(-37.5, 0, 200), (37.5, 0, 200)], np.c_[37.5 * ring, [100] * 4], np.c_[100 * ring, [0] * 4]
    ]
    pairs = "12 14 23 15 26 24 25 13 16 36 45 34 56 3a 67 49 58 47 38 5a 69 6a 37 48 59"
    bars = [[int(digit, 16) - 1 for digit in pair] for pair in pairs.split()]
    loads = np.zeros((2, 10, 3))
    loads[0, [0, 1, 2, 5]] = (1000, 10000, -5000), (0, 10000, -5000), (500, 0, 0), (500, 0, 0)
    loads[1, :2] = (0, 20000, -5000), (0, -20000, -5000)
    result = Truss.from_arrays(xyz, bars, E=1e7, area=1, fixed=xyz[:, 2] == 0, loads=loads).solve()
    first, second = (
        (0.040253051, 0.77719410, -0.042046309),
        (-0.0043815392, 0.76034433, -0.054197571),
    )
    assert_close(result.displacements[:, 0], [first, second], 1e-8)
    assert_close(result.forces[0, [0, 5, 23]], [742.50400, -11471.549, -13890.264], 5e-8)
    assert_close(result.forces[1, [0, 6]], [1168.4105, -18743.737], 5e-8)
    assert_close(result.reactions[0, 6], [10139.057, -6341.5046, 11750], 5e-8)


@pytest.mark.usefixtures("each_sparse_factoriser")
@pytest.mark.parametrize(
    ("build", "n", "extremes"),
    [
        (roof, 11, (-2.4314330e-3, -4098.5884, 11361.694)),
        (roof, 50, (-0.99281302, -87451.597, 238766.93)),
        (lattice, 4, (-2.3010011e-5, -1388.5290, 334.56463)),
    ],
)
def test_grids(build, n, extremes):
    result = Truss.from_arrays(**build(n)).solve()
    found = result.displacements[..., 2].min(), result.forces.min(), result.forces.max()
    assert found == pytest.approx(extremes, rel=5e-8)
    assert result.warnings == []


@pytest.mark.parametrize(("bars", "tolerance"), [(25, 1e-13), (120, 1e-13), (942, 1e-10)])
def test_the_stored_results_of_slientruss3d(bars, tolerance):
    path = PUBLIC / f"bar-{bars}_output_0.json"
    if not path.exists():
        pytest.skip(f"{path.name} is another project's file, and is not in {PUBLIC}")
    data = json.loads(path.read_text())

    def filled(key, *shape):
        values = np.zeros(shape)
        for row, value in data[key]:
            values[row] = value
        return values

    xyz, kinds = zip(*data["joint"], strict=True)
    ends, sections = zip(*data["member"], strict=True)
    area, E, _ = np.transpose(sections)
    fixed, loads = np.array(kinds) == "PIN", filled("force", len(xyz), 3)
    result = Truss.from_arrays(xyz, ends, E=E, area=area, fixed=fixed, loads=loads).solve()
    assert_close(result.displacements[0], filled("displace", len(xyz), 3), tolerance)
    assert_close(result.forces[0], filled("internal", bars), tolerance)
    assert_close(result.reactions[0, fixed], filled("external", len(xyz), 3)[fixed], tolerance)


def test_the_ten_bar_example_reaches_the_known_optimum(capsys):
    runpy.run_path(str(ROOT / "examples" / "ten_bar.py"))
    assert "weight 5060.85 lb" in capsys.readouterr().out


def test_the_commented_example_solves_cleanly():
    result = Truss.from_mapping(tomllib.loads(solvers.example("truss"))).solve()
    assert result.warnings == []
    assert_close(result.reactions[result.cases.index("wind")].sum(axis=0), [-11000, 0, 0])


def test_solving_imports_no_algebra_compiler_or_plots():
    script = """
import sys, tomllib
sys.modules.update(Cython=None, cython=None)  # SciPy itself imports it wherever it is installed
import ribforge.solvers
truss = ribforge.Truss(**tomllib.loads(ribforge.solvers.example("truss")) | {"buckling": True})
truss.solve().to_dict(), truss.sensitivities(), truss.solve_designs(area=[truss.area])
print(sorted({"sympy", "mpmath", "matplotlib"} & sys.modules.keys()))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_the_examples_in_the_manual():
    outcome = doctest.testfile(str(ROOT / "docs" / "truss.md"), False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
