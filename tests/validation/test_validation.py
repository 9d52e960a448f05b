"""Every validation case against its source, and docs/validation.md against them."""

import re
from dataclasses import replace

import pytest

from validation import page
from validation.cases import Case, Check, Entry, theories

THEORIES = theories()
CASES = [case for theory in THEORIES for case in theory.cases]
COMMITTED = page.PAGE.read_text(encoding="utf-8")
STALE = "docs/validation.md is out of date: run `make validation`"


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.kind}: {case.name}")
def test_a_case_agrees_with_its_source_and_with_the_page(case):
    rows, faults = case.compare()
    assert faults == []
    lines = set(COMMITTED.splitlines())
    for row, entries in rows.items():
        right = {page.start(case, row) + end for end in page.cells_on_any_machine(row, entries)}
        assert right & lines, f"{STALE}\n{page.start(case, row)}{page.cells(row, entries)}"


def test_the_page_has_these_rows_and_this_text_and_no_more():
    gap = "\0"
    lines = page.text(THEORIES, lambda case: dict.fromkeys(case.rows, gap)).splitlines()
    assert len(lines) == len(COMMITTED.splitlines()), STALE
    for line, committed in zip(lines, COMMITTED.splitlines(), strict=True):
        assert re.fullmatch(re.escape(line).replace(gap, ".+"), committed), STALE


@pytest.mark.parametrize(
    ("wrong", "count"),
    [
        ({}, 0),
        ({"value": -10.41, "absolute": 0.009}, 1),
        ({"value": -10.41, "relative": 9e-4}, 1),
        ({"value": -10.41, "of_largest": 9e-4}, 1),
        ({"scale": float("nan")}, 1),
        ({"exactly": {"warnings": ["any"]}}, 1),
        ({"path": "cases/default/reactions/*/2", "value": 5}, 2),
    ],
)
def test_a_wrong_value_is_a_fault(wrong, count):
    keys = {"path": "cases/default/forces/1", "value": -10.4, "absolute": 1e-9} | wrong
    check = Check(source="", model={"example": "truss-three-springs.toml"}, **keys)
    assert len(Case("truss", "", [check]).compare()[1]) == count


@pytest.mark.parametrize("ours", [1.0, 1.0000005, 1.000001, 1.00001, 1.00125])
def test_a_row_survives_rounding_but_not_a_change(ours):
    row, entries = ("", ""), [Entry(place, 1.0, ours, 0.01, 1.0) for place in "ab"]

    def moved(change):
        return [replace(entries[0], ours=ours - 1e-8), replace(entries[1], ours=ours + change)]

    assert page.cells(row, entries) in page.cells_on_any_machine(row, moved(1e-8))
    assert page.cells(row, entries) not in page.cells_on_any_machine(row, moved(2e-4))
