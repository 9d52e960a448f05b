"""TOML, JSON and mappings, and whatever else is offered in their place."""

import json
import os
import pickle
import tomllib

import pytest

import ribforge as rf
from files.samples import nastran, place, refusal, solved, stretches

TOML = """\
kind = "truss"  # a comment with "quotes", [brackets] and = signs
title = \"""Pręt
[[bars]] "in" a title\"""
nodes = [
  { id = 1, x = 0, y = 0 },  # }
  { id = 2, x = 2, y = 0 },
]
supports = [{ node = 1, fix = 'xyz' },
            { node = 2, fix = "yz" }]

[[bars]]
id = "a"
start = 1
end = 2
area = 0.25
E = 1000

[[ bars ]]
id = "b"
start = 2
end = 1
"area" = 0.125
E = 2e3

[[loads]]
node = 2
fx = 10

[combinations]
twice.default = 2.0
"""
MAPPING = tomllib.loads(TOML)
JSON = json.dumps(MAPPING, indent=1, ensure_ascii=False)
TEXTS = {"toml": TOML, "json": JSON}


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_encodings_and_line_ends(tmp_path, suffix, ending, encoding):
    path = tmp_path / f"rod.{suffix.upper()}"
    path.write_bytes(TEXTS[suffix].replace("\n", ending).encode(encoding))
    result = solved(path)
    assert stretches(result) == pytest.approx([0.04, 0.08])
    assert result["title"] == MAPPING["title"]


def test_a_mapping_is_a_model():
    assert stretches(rf.load(MAPPING).solve().to_dict()) == pytest.approx([0.04, 0.08])


@pytest.mark.parametrize(
    ("suffix", "old", "new", "cause"),
    [
        ("toml", "0.125", "-0.125", "bars/1/area"),
        ("toml", "x = 2", "x = nan", "nodes/1/x"),
        ("toml", "x = 2", "x = 1979-05-27 07:32:00Z", "nodes/1/x"),
        ("toml", '"yz"', '"w"', "supports/1/fix"),
        ("toml", "fx = 10", "fxx = 10", "did you mean 'fx'"),
        ("toml", "twice.default", "twice.wind", "wind"),
        ("toml", '"truss"', '"trus"', "did you mean 'truss'"),
        ("toml", 'kind = "truss"', 'format = 2\nkind = "dome"', "format 2 is newer"),
        (
            "toml",
            'kind = "truss"',
            'springs = "k.csv"\nkind = "truss"',
            "springs: there is no file",
        ),
        ("json", "0.125", "NaN", "bars/1/area"),
        ("json", "0.125", "1e999", "bars/1/area"),
        ("json", '"fx": 10', '"fx": true', "loads/0/fx"),
        ("json", '"fx": 10', '"node": 1', "loads/0/node: this key is given twice"),
    ],
)
def test_a_problem_is_given_its_line(tmp_path, suffix, old, new, cause):
    path, text = tmp_path / f"rod.{suffix}", TEXTS[suffix].replace(old, new)
    message = refusal(path, text)
    assert message.startswith(place(path, text, new))
    assert cause in message


def test_a_missing_key_is_placed_at_its_record(tmp_path):
    path, text = tmp_path / "rod.toml", TOML.replace("start = 2\n", "")
    assert refusal(path, text).startswith(place(path, text, "[[ bars ]]"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.toml", b'kind = "truss"\nE = 2,1', "line 2, column 6: not valid TOML"),
        ("a.toml", b"E = 1\nE = 2\n", "a key is given twice"),
        ("a.toml", "E =\u00a01".encode(), "a no-break space"),
        ("a.toml", "E = 1\ntitle = “a”".encode(), "typographic quotes"),
        ("a.json", b'{"E": 1,\n}', "comma"),
        ("a.json", b"```json\n{}\n```", "remove the lines of ```"),
        ("a.toml", b"", "kind: missing"),
        ("a.toml", b"\xff\xfeE\x00\x00\xd8", "line 1: the text is not valid UTF-16"),
        ("a.toml", b"E = " + b"[" * 5000, "nest too deep"),
        ("a.json", b'{"kind": "truss"\n"E": 1}', "line 2, column 1: not valid JSON"),
        ("a.json", b"[" * 100_000, "nest too deep"),
        ("a.json", b'{"E": ' + b"1" * 5000 + b"}", "too long"),
        ("a.json", b"[1]", "one JSON object"),
        ("a.dat", b"PK\x03\x04\x00\x00", "binary"),
        ("a.dat", b"", "no truss elements"),
        ("a.xls", b"", "save the workbook as .xlsx"),
        ("a.csv", b"", "a table is not a model"),
        ("a.doc", b"", "the formats are .toml, .json"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_files_that_cannot_be_read(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    message = refusal(tmp_path / name)
    assert message.startswith(str(tmp_path / name))
    assert cause in message


def test_things_that_are_not_files(tmp_path):
    assert "no such file" in refusal(tmp_path / "gone.toml")
    assert "a folder" in refusal(tmp_path)
    assert "cannot be read" in refusal(tmp_path / ("long" * 100 + ".toml"))
    assert "path or a mapping, not list" in refusal([MAPPING])
    assert "not text" in refusal(MAPPING | {1: 2})


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_rather_than_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.toml")
    assert "pipe, not a file" in refusal(tmp_path / "pipe.toml")


def test_a_model_keeps_its_reader_s_warnings_when_copied_or_solved_again(tmp_path):
    (tmp_path / "rod.bdf").write_text(nastran(more="GRID,9"))
    model = pickle.loads(pickle.dumps(rf.load(tmp_path / "rod.bdf")))
    assert isinstance(model, rf.Truss)
    assert [len(model.solve().warnings) for _ in range(2)] == [1, 1]
    others = [
        model.replace(area=1.0).solve(),
        model.solve_designs(area=[model.area]),
        model.sensitivities().result,
    ]
    assert [other.warnings for other in others] == [model.solve().warnings] * 3


def test_a_deck_s_code_page_gets_a_warning_only_where_it_shows(tmp_path):
    for line, count in ("$ Träger", 0), ("TITLE=Träger", 1):
        (tmp_path / "rod.bdf").write_bytes(nastran(f"{line}\nSPC=1\nLOAD=2").encode("cp1252"))
        result = solved(tmp_path / "rod.bdf")
        assert len(result["warnings"]) == count
    assert result["title"] == "Träger"


def test_a_mechanism_repeats_the_reader_s_warning_that_explains_it(tmp_path):
    with pytest.raises(rf.MechanismError, match="do not act: SPC1 1"):
        solved(tmp_path / "rod.bdf", nastran(control="LOAD=2"))
