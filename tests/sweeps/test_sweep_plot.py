"""The plots hold the table's numbers, and mark each warned and refused variant."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

import ribforge as rf
from sweeps.studies import DECK, GRID, W, arguments

sweep = partial(rf.sweep, DECK, workers=1)


def marked(axes, marker):
    (line,) = [line for line in axes.lines if line.get_marker() == marker]
    return line.get_xydata()


def test_a_line_is_sorted_and_marked():
    table = sweep(vary={"ribs/spacing": [1.2, 0, 0.3], "nu": [0.3]}, take=[W, "section"])
    (axes,) = table.plot().axes
    np.testing.assert_array_equal(marked(axes, "o").T, [[0, 0.3, 1.2], table[W][[1, 2, 0]]])
    assert marked(axes, "^").tolist() == [[1.2, table[W][0]]]
    assert marked(axes, "x")[:, 0].tolist() == [0]


def test_a_heat_map_has_a_cell_for_each_variant():
    table = sweep(**GRID)
    axes = table.plot().axes[0]
    cells = axes.collections[0].get_array().filled(np.nan)
    np.testing.assert_array_equal(cells, table[W].reshape(7, 3).T)
    points = np.c_[table["ribs/spacing"], table["thickness"]]
    for marker, status in ("^", "warned"), ("x", "refused"):
        assert marked(axes, marker).tolist() == points[table["status"] == status].tolist() != []


def test_text_names_the_ticks_and_scattered_variants_are_dots():
    listed = [{"theory": "shear", "nu": 0.1}, {"theory": "wilde", "nu": 0.2}]
    table = sweep(variants=listed, take=W)
    axes = table.plot(W).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["shear", "wilde"]
    assert axes.collections[0].get_array().tolist() == table[W].tolist()


def test_what_cannot_be_plotted():
    table = sweep(vary={"nu": [0.1, 0.2]}, take="section")
    with pytest.raises(rf.RibforgeError, match="nothing to plot"):
        table.plot()
    with pytest.raises(rf.RibforgeError, match="did you mean 'section'"):
        table.plot("sections")


def test_the_command_draws_a_finished_sweep_without_solving_again(run):
    sweep(**GRID, out="a.csv")
    status, out, _ = run("sweep", "deck.json", *arguments(GRID), "--out=a.csv", "--plot=a.svg")
    assert status == 0
    assert "21 kept from an earlier run" in out
    assert "3 refused or failed" in Path("a.svg").read_text()


def test_a_notebook_shows_the_plot_and_the_first_rows_as_text():
    table = rf.sweep(DECK, vary={"title": ["<b>a"], "nu": "0:0.6:25"}, take=W, workers=1)
    assert table.plot()._repr_png_().startswith(b"\x89PNG")
    page = table._repr_html_()
    assert "25 variants: 21 ok, 4 refused" in page
    assert "the first 20 rows" in page
    assert page.count("&lt;b&gt;a") == 20
