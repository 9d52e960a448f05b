"""Whole decks against the results of other programs."""

import csv

import numpy as np
import pytest

from files.samples import PUBLIC, needs_public, solved

KEYS = {"displacement": "displacements", "spc_force": "reactions", "axial_force": "forces"}


@needs_public
@pytest.mark.parametrize("quantity", KEYS)
@pytest.mark.parametrize("subcase", ["1", "2"])
@pytest.mark.parametrize(
    ("deck", "table"),
    [("tower72.dat", "tower72_expected.csv"), ("tenBar_static.dat", "tenBar_expected.csv")],
)
def test_msc_nastran(deck, table, subcase, quantity):
    result = solved(PUBLIC / deck)
    found = result["cases"][subcase][KEYS[quantity]]
    with (PUBLIC / table).open() as lines:
        rows = [row[2:] for row in csv.reader(lines) if row[:2] == [subcase, quantity]]
    expected = {id_: [float(value) for value in values if value] for id_, *values in rows}
    largest = np.abs(list(expected.values())).max()
    # Nastran also lists the grids that are held in rotation alone, with no force.
    absent = [0, 0, 0] if quantity == "spc_force" else np.nan
    assert found.keys() <= expected.keys()
    for id_, values in expected.items():
        assert np.abs(np.subtract(found.get(id_, absent), values)).max() <= 1e-10 * largest
    assert result["warnings"] == []


# A skew roller that settles, a skew spring, and two heated bars, each by way of its TREF.
PYLON = """\
SOL 101
CEND
SPC = 1
LOAD = 2
TEMP(LOAD) = 3
BEGIN BULK
CORD2R,3,,0.,0.,0.,1.,2.,2.
,1.,0.,0.
CORD2R,5,,0.,0.,0.,0.,2.,1.
,2.,-1.,2.
GRID,1,,0.,0.,0.,,123
GRID,2,,4.,0.,0.
GRID,3,,4.,3.,0.,3
GRID,4,,0.,3.,0.,,123
GRID,5,,1.,1.,5.,5
CONROD,1,1,5,2,1.-3
CONROD,2,2,5,1,1.-3
CONROD,3,3,5,1,1.-3
CONROD,4,4,5,1,1.-3
CONROD,5,2,3,1,5.-4
CONROD,6,3,4,3,5.-4
CONROD,7,1,3,1,5.-4
MAT1,1,2.+11,,.3,,1.2-5
MAT1,2,2.+11,,.3,,1.2-5,-40.
MAT1,3,2.+11,,.3,,1.2-5,25.
TEMPD,3,0.
CELAS2,8,5.+6,5,1
SPC,1,2,123,,3,3,-.001
SPCD,2,2,3,-.002
FORCE,2,3,,4000.,0.,0.,-1.
FORCE,2,5,,5000.,2.,-1.,-4.
ENDDATA
"""


def test_opensees(tmp_path):
    case = solved(tmp_path / "pylon.bdf", PYLON)["cases"]["1"]
    forces = [-30182.548, 10277.688, -22596.109, 11859.766, 27693.711, 19540.253, 3275.4978]
    assert list(case["forces"].values()) == pytest.approx(forces, rel=1e-7)
    assert case["reactions"]["3"] == pytest.approx([11163.932, 22327.864, 22327.864], rel=1e-7)
