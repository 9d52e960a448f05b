import json
import re
import tomllib

import numpy as np
import pytest

import ribforge as rf
from folded_plate.sections import EXAMPLES, box, roof, solve
from ribforge.reports.terminal import render
from ribforge.solvers import example
from ribforge.solvers.protocol import charts_of


def test_the_starting_model_solves_with_its_commented_lines_too():
    text = example("folded-plate")
    assert solve(tomllib.loads(text)).warnings == []
    whole = tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    result = solve(whole, tolerance=0.1)
    case = json.loads(json.dumps(result.to_dict(), allow_nan=False))["cases"]["design"]
    assert (list(case["bearings"]), list(case["diaphragms"])) == (["1"], ["0"])
    (section,) = case["sections"]
    assert list(section["reactions"]) == ["0"]
    assert section["inside"]["b"]["moment"][::4] == section["moments"]["b"]
    for heading in ("Inside at x = 9", "Reactions at x = 9", "Bearings", "Diaphragms", "Series"):
        assert heading in render(result)


def test_the_manuals_example_prints_what_it_says(capsys):
    page = (EXAMPLES.parent / "docs" / "folded-plate.md").read_text()
    code, printed = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", page, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed


@pytest.mark.parametrize("theory", ["exact", "ordinary"])
def test_moments_are_drawn_on_the_stretched_face(theory):
    stress, moment, deformed = charts_of(solve(roof(theory=theory)))
    cantilever = moment.curves[0].points
    assert cantilever[-2, 1] > cantilever[-1, 1]  # hogging at the first fold, so above it
    assert {curve.label for curve in stress.curves} == {"", "tension", "compression"}
    rest, moved = (curve.points for curve in deformed.curves)
    assert np.nanmax(moved[:, 1] - rest[:, 1]) < 0


def test_plots_choose_a_case_and_keep_its_name_as_text():
    loads = [{"case": name, "node": 1, "fz": fz} for name, fz in (("$x^", -1), ("idle", 0))]
    result = solve(box(loads=loads))
    figure = result.plot()
    figure.draw_without_rendering()
    assert (len(figure.axes), len(charts_of(result, "idle"))) == (6, 3)
    with pytest.raises(rf.RibforgeError, match="no case 'wind'"):
        result.plot("wind")
