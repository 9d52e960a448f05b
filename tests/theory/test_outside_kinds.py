"""Kinds that other packages add."""

import math
import pickle
import sys

import pytest

import ribforge as rf
from ribforge import solvers, theory

SPRING = """
from ribforge import theory

class Keys(theory.ModelKeys):
    k: theory.Positive

class Spring(theory.Model):
    kind = "spring"
    schema = Keys

    def analyse(self, keys):
        ends = theory.Table("ends", "end", [7], {"u": [8 / keys["k"]]}, "wind")
        return theory.Solution(tables=[ends])
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def forget():
        solvers._homes.cache_clear()
        solvers._load.cache_clear()
        sys.modules.pop("springs", None)

    def install(entry):
        (tmp_path / "springs.py").write_text(SPRING)
        info = tmp_path / "springs-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Name: springs\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[ribforge.kinds]\n{entry}\n")
        monkeypatch.syspath_prepend(tmp_path)
        forget()

    yield install
    forget()


def test_an_installed_kind_is_read_checked_and_solved(install, tmp_path):
    install("spring = springs:Spring")
    path = tmp_path / "model.toml"
    path.write_text('kind = "spring"\nk = 4\n')
    result = pickle.loads(pickle.dumps(rf.load(path).solve()))
    assert result.to_dict() == {
        "kind": "spring",
        "format": 1,
        "warnings": [],
        "cases": {"wind": {"ends": {"7": {"u": 2.0}}}},
    }
    for suffix in (".html", ".csv", ".xlsx"):
        result.write(path.with_suffix(suffix))
    assert "ends" in path.with_suffix(".html").read_text(encoding="utf-8").lower()
    with pytest.raises(rf.RibforgeError, match="no plot"):
        result.plot()
    with pytest.raises(rf.RibforgeError, match="has no example"):
        solvers.example("spring")
    path.write_text('kind = "spring"\nk = -4\n')
    with pytest.raises(rf.ModelError, match=r"line 2.*greater than 0"):
        rf.load(path)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("truss = springs:Spring", "claimed by ribforge.solvers.truss:Truss and by springs:Spring"),
        ("spring = nowhere:Spring", "cannot be loaded from nowhere:Spring"),
        ("spring = springs:Keys", "must be a ribforge.theory.Model"),
        ("coil = springs:Spring", "whose kind is 'coil'"),
    ],
)
def test_a_faulty_package_is_named_and_harms_no_other_kind(install, entry, words):
    install(entry)
    with pytest.raises(rf.RibforgeError, match=words):
        rf.load({"kind": entry.split()[0]})
    assert solvers.model_class("beam") is rf.Beam


def solved(**found):
    class Fixed(theory.Model):
        kind, schema = "fixed", theory.ModelKeys

        def analyse(self, keys):
            return theory.Solution(**found)

    return Fixed().solve()


def table(values, ids=(1, 2), name="t"):
    return theory.Table(name, "row", ids, {"u": values})


@pytest.mark.parametrize(
    ("found", "words"),
    [
        ({"tables": [table([1, math.nan])]}, "t: u is not a finite number"),
        ({"governing": [theory.Governing("M", math.inf)]}, "M is not a finite number"),
        ({"governing": [theory.Governing("M", 1)] * 2}, "taken"),
        ({"tables": [table([1, 2, 3])]}, "for 2 ids"),
        ({"tables": [table([1, 2], ids=(1, "1"))]}, "taken"),
        ({"tables": [table([1, 2], name="warnings")]}, "taken"),
    ],
)
def test_no_number_is_lost_or_left_undefined(found, words):
    with pytest.raises(rf.RibforgeError, match=words):
        solved(**found)


@pytest.mark.parametrize("value", [0.2, math.nan])
def test_a_failed_check_is_a_warning(value):
    (warning,) = solved(checks=[theory.Check("balance", value, 0.1, "")]).warnings
    assert "balance fails" in warning
