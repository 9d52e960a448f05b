"""Any input gives a model or a ModelError."""

import re

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

import ribforge as rf
from files.forms import parts_of, repack, rods_book, saved, with_csv
from files.samples import EXAMPLES, INP_ROD, inp, nastran
from files.test_abaqus import CAE
from files.test_documents import JSON, TOML
from files.test_yaml import YAML
from ribforge.solvers.protocol import Model

RICH_BULK = """\
GRDSET,,,,,,5
CORD2S,5,6,0.,1.,0.,0.,1.,1.,+C
+C,1.,1.,0.
CORD2C,6,,0.,0.,0.,0.,0.,1.
,1.,0.,0.
CELAS1,9,4,2,1
PELAS,4,5.
CONM2,8,2,,1.
SPCADD,7,1
GRAV*,3,,9.,1.
*,0.,1.
LOAD,4,1.,1.,2,1.,3
SPCD,4,2,2,.1
TEMP,5,1,3.,2,4.
PARAM,WTMASS,.1"""
TRANSFORM = "*TRANSFORM,NSET=ALL,TYPE=C\n0.,1.,0.,0.,1.,1.\n"
INSTANCE = "*Instance, name=B, part=Rod\n0., 1., 0.\n0., 0., 0., 0., 0., 1., 90.\n*End Instance\n"
SAMPLES = {
    "mast.bdf": (EXAMPLES / "mast.bdf").read_text(),
    "rod.bdf": nastran("SPC=7\nSUBCASE 1\nLOAD=4\nTEMP(LOAD)=5", RICH_BULK),
    "mast.inp": (EXAMPLES / "mast.inp").read_text(),
    "rod.inp": inp("*CLOAD\n2,1,1.", "*BOUNDARY\n2,2,2,.1", model=INP_ROD + TRANSFORM),
    "cae.inp": CAE.format(second=INSTANCE, more=""),
    "rod.toml": TOML,
    "rod.json": JSON,
    "rods.yaml": YAML,
}
TABLES = {
    "nodes": 'sep=;\nNodes\n\nid;x;y;note\n1;0;0\n2;1,25;0;"a\nb"\n3;2,5E+00;−0\n',
    "bars": "id,start,end,area\n"
    + "".join(f"{n},{n % 2 + 1},{n % 2 + 2},0.5\n" for n in range(110)),
    "supports": "node\tfix\tnormal\n1\txy\n2\t\t[0, 1, 0]\n3\t\t0; 1,5; 0\n",
    "combinations": "name,default\ntwice,2\n",
    "cases": "cases\ndefault\n",
}
ODD = ["", "0", "-1", "2", "1.+308", "-1e308", "1e-320", "9" * 30, "nan", "THRU", "INCLUDE", "²"]
ODD += ["*", "+", ",", ",,,,,,,,", "\n", "\t", "$", "=", "'", '"', "[", "{", "(", ".", "ALL"]
ODD += [";", "#", "1,250", "&a", "*first", "<<", ":", "- ", "!", "]", "a.csv", "sep=", "\x00"]
FUZZ = settings(
    max_examples=150, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@st.composite
def damaged(draw, text):
    """The text with a few words replaced, and perhaps a line dropped or repeated."""
    words = re.findall(r"[\w.+-]+| +|.", text, re.DOTALL)
    replacements = st.sampled_from(ODD) | st.sampled_from(words) | st.text(max_size=3)
    for _ in range(draw(st.integers(0, 3))):
        words[draw(st.integers(0, len(words) - 1))] = draw(replacements)
    lines = "".join(words).split("\n")
    at = draw(st.integers(0, len(lines) - 1))
    lines[at : at + 1] = [lines[at]] * draw(st.sampled_from([1, 0, 2]))
    return "\n".join(lines).encode()


def outcome(path, content):
    path.write_bytes(content)
    return loaded(path)


def loaded(path):
    try:
        return rf.load(path)
    except rf.ModelError as error:
        return str(error)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_are_sound_before_the_damage(tmp_path, name):
    assert isinstance(outcome(tmp_path / name, SAMPLES[name].encode()), Model)


@pytest.mark.parametrize("name", SAMPLES)
@seed(1)
@FUZZ
@given(data=st.data())
def test_damaged_files(tmp_path, name, data):
    found = outcome(tmp_path / name, data.draw(damaged(SAMPLES[name])))
    assert isinstance(found, Model) or name in found


@pytest.mark.parametrize("name", ["a.bdf", "a.inp", "a.toml", "a.json", "a.yaml", "a.xlsx"])
@seed(2)
@FUZZ
@given(content=st.binary(max_size=60) | st.text(max_size=60).map(str.encode))
def test_arbitrary_bytes(tmp_path, name, content):
    assert name in outcome(tmp_path / name, content)


@pytest.mark.parametrize("name", TABLES)
def test_the_tables_are_sound_before_the_damage(tmp_path, name):
    assert isinstance(loaded(with_csv(tmp_path, **{name: TABLES[name]})), Model)


@pytest.mark.parametrize("name", TABLES)
@seed(3)
@settings(FUZZ, max_examples=FUZZ.max_examples // 2)
@given(data=st.data())
def test_damaged_tables(tmp_path, name, data):
    # Damage to the headings ends the reading, so they are often spared.
    headings, rows = re.split(r"(?<=\n)(?=\d|twice|default)", TABLES[name], maxsplit=1)
    below = damaged(rows).map(headings.encode().__add__)
    content = data.draw(below | damaged(TABLES[name]) | st.binary(max_size=40))
    found = loaded(with_csv(tmp_path, **{name: content}))
    assert isinstance(found, Model) or str(tmp_path) in found


@seed(4)
@settings(FUZZ, max_examples=FUZZ.max_examples // 3)
@given(data=st.data())
def test_damaged_workbooks(tmp_path, data):
    book = rods_book()
    words = st.sampled_from(
        [word for word in ODD if word != "\x00"] + ["=1", "key", "value", "cases"]
    )
    cells = st.floats() | words | st.none() | st.booleans() | st.dates() | st.integers()
    for _ in range(data.draw(st.integers(1, 2))):
        sheet = book[data.draw(st.sampled_from(book.sheetnames[::-1]))]
        row, column = (data.draw(st.sampled_from([2, 3, 1, 4, 5])) for _ in "rc")
        for merged in list(sheet.merged_cells):
            sheet.unmerge_cells(str(merged))
        cell = sheet.cell(row, column)
        cell.value = data.draw(cells)
        cell.number_format = data.draw(st.sampled_from(["General", "0.00", "000", "0%", "d-mmm"]))
        sheet.row_dimensions[row].hidden = data.draw(st.booleans())
        if data.draw(st.integers(0, 4)) == 4:
            sheet.merge_cells(None, row, column, row + 1, column + data.draw(st.integers(0, 1)))
    path = saved(book, tmp_path)
    if data.draw(st.booleans()):
        parts = parts_of(path)
        name = data.draw(st.sampled_from([name for name in parts if "work" in name]))
        repack(path, parts | {name: data.draw(damaged(parts[name].decode()))})
    found = loaded(path)
    assert isinstance(found, Model) or path.name in found
