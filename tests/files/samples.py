"""Small decks with answers in closed form, and the places of the larger ones."""

from pathlib import Path

import pytest

import ribforge as rf

CHECKOUT = Path(__file__).resolve().parents[2]
EXAMPLES = CHECKOUT / "examples"
PUBLIC = CHECKOUT.parent / "shared" / "public" / "truss"

needs_public = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason=f"other people's decks are not distributed; expected in {PUBLIC}"
)

# One rod along x: L = 2, A = 0.5, E = 1000, so EA = 500 and k = 250. Its mass is 3, alpha 1e-3.
ROD = {
    "grids": "GRID,1,,0.,0.,0.\nGRID,2,,2.,0.,0.",
    "rod": "CROD,1,1,1,2\nPROD,1,1,.5",
    "material": "MAT1,1,1000.,,.3,3.,1.-3,20.",
    "supports": "SPC1,1,123,1\nSPC1,1,23,2",
    "loads": "FORCE,2,2,,10.,1.,0.,0.",
}

# The same rod, up to its first step.
INP_ROD = """\
*NODE, NSET=ALL
1, 0., 0., 0.
2, 2., 0., 0.
*ELEMENT, TYPE=T3D2, ELSET=BARS
1, 1, 2
*MATERIAL, NAME=M
*ELASTIC
1000., 0.3
*DENSITY
3.
*EXPANSION, ZERO=5.
1.E-3
*SOLID SECTION, ELSET=BARS, MATERIAL=M
0.5
*INITIAL CONDITIONS, TYPE=TEMPERATURE
ALL, 20.
*BOUNDARY
1, 1, 3
2, 2, 3
"""


def nastran(control="SPC=1\nLOAD=2", more="", executive="SOL 101", **replaced):
    bulk = "\n".join(filter(None, [*(ROD | replaced).values(), more]))
    return f"{executive}\nCEND\n{control}\nBEGIN BULK\n{bulk}\nENDDATA\n"


def inp(*steps, model=INP_ROD, opening="*STEP"):
    return model + "".join(f"{opening}\n*STATIC\n{step}\n*END STEP\n" for step in steps)


def solved(path, text=None):
    if text is not None:
        path.write_text(text, encoding="utf-8")
    return rf.load(path).solve().to_dict()


def refusal(path, text=None):
    if text is not None:
        path.write_text(text, encoding="utf-8")
    with pytest.raises(rf.ModelError) as caught:
        rf.load(path)
    return str(caught.value)


def place(path, text, fragment):
    """How a message names the last line that holds `fragment`."""
    number = text[: text.rindex(fragment)].count("\n") + 1
    return f"{path}, line {number}:"


def stretches(result):
    """How far the rod's free end moves along x, in each case."""
    return [case["displacements"]["2"][0] for case in result["cases"].values()]
