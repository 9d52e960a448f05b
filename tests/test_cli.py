"""The command line: what goes to which stream, and the exit status."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import ribforge as rf
from files.samples import EXAMPLES, nastran, stretches

PROGRAM = "from ribforge.cli import main; main()"
HINGED = nastran(grids="GRID,1\nGRID,2,,2.,1.,1.", supports="SPC1,1,123,1")


@pytest.fixture
def run(run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("rod.bdf").write_text(nastran(more="GRID,9"))
    return run


def process(*arguments, program=PROGRAM, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, "-c", program, *arguments], check=False, **options)


def test_version(run):
    assert run("--version") == (0, f"ribforge {rf.__version__}\n", "")


def test_the_example_can_be_solved_as_printed(run):
    status, text, _ = run("example")
    assert (status, text) == run("example", "truss")[:2]
    Path("tower.toml").write_text(text, encoding="utf-8")
    status, tables, errors = run("solve", "tower.toml")
    assert (status, errors) == (0, "")
    assert "Displacements" in tables


@pytest.mark.parametrize("options", [["a.xlsx"], ["a.yaml", "--csv"]])
def test_the_example_is_written_in_other_forms_but_over_nothing(run, options):
    status, files, _ = run("example", "--out", *options)
    assert (status, files.split()[0]) == (0, options[0])
    Path("a.json").write_text(run("example", "--format", "json")[1])
    assert run("solve", options[0], "--json") == run("solve", "a.json", "--json")
    for name in files.split()[:-1]:
        Path(name).unlink()
    status, _, errors = run("example", "--out", *options)
    assert status == 2
    assert f"{files.split()[-1]}: this file exists" in errors
    assert [name for name in files.split()[:-1] if Path(name).exists()] == []


def test_a_result_is_not_written_over_a_table_of_its_model(run):
    run("example", "--out", "a.toml", "--csv")
    before = Path("a-bars.csv").read_bytes()
    status, _, errors = run("solve", "a.toml", "--out", "a-bars.csv")
    assert (status, Path("a-bars.csv").read_bytes()) == (2, before)
    assert "the model reads this file" in errors


def test_the_schema_is_json(run):
    assert json.loads(run("schema", "beam")[1])["properties"]["kind"] == {"const": "beam"}


def test_json_is_alone_on_standard_output_and_warnings_are_shown(run):
    status, text, errors = run("solve", "rod.bdf", "--json", "--out", "rod.json")
    assert status == 0
    assert stretches(json.loads(text)) == pytest.approx([0.04])
    assert Path("rod.json").read_text() == text
    assert errors == f"warning: {json.loads(text)['warnings'][0]}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "gone.toml"], "gone.toml: there is no such file"),
        (["solve", "gone.toml", "--out", "a.doc"], "a.doc: the extension"),
        (["solve", "rod.bdf", "--out", "gone/a.json"], "no folder gone"),
        (["solve", "\x1b[2J.toml"], "\\x1b[2J.toml"),
        (["solve"], "MODEL"),
        (["example", "trus"], "did you mean 'truss'"),
        (["example", "--format", "xlsx"], "use --out model.xlsx"),
        (["example", "--out", "a.csv"], "--csv puts the tables"),
        (["example", "--out", "gone/a.xlsx"], "cannot be written"),
        (["schema", "trus"], "did you mean 'truss'"),
    ],
)
def test_refusals_go_to_standard_error_with_status_2(run, arguments, cause):
    status, text, errors = run(*arguments)
    assert (status, text) == (2, "")
    assert cause in errors


def test_a_mechanism_gives_a_picture_but_never_numbers(run):
    Path("hinged.bdf").write_text(HINGED)
    for name in ("a.json", "a.svg"):
        status, text, errors = run("solve", "hinged.bdf", "--out", name)
        assert (status, text) == (2, "")
        assert errors.startswith("error: hinged.bdf: ")
    assert "drawn in a.svg" in errors
    assert [path.name for path in Path().glob("a.*")] == ["a.svg"]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"sympy", "scipy", "numpy"}),
        (["solve", str(EXAMPLES / "mast.bdf")], {"sympy", "Cython", "matplotlib", "meshio"}),
    ],
)
def test_a_command_runs_without_what_it_does_not_need(arguments, unwanted):
    # Blocked rather than looked for, since SciPy asks any installed Cython for its version.
    block = f"import sys; sys.modules.update(dict.fromkeys({unwanted}))"
    done = process(*arguments, program=f"{block}; {PROGRAM}")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(os.name != "posix", reason="pipes close differently elsewhere")
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = process("example", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def test_output_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "read-only").touch()
    with (tmp_path / "read-only").open() as unwritable:
        done = process("example", stdout=unwritable)
    assert done.returncode == 2
    assert done.stderr.startswith("error: standard output cannot be written")
    assert len(done.stderr.splitlines()) == 1


def test_a_terminal_without_a_letter_shows_its_code(tmp_path):
    (tmp_path / "rod.bdf").write_text(nastran("TITLE=Pręt\nSPC=1\nLOAD=2"), encoding="utf-8")
    done = process("solve", tmp_path / "rod.bdf", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stdout.split()[0]) == (0, "Pr\\u0119t")
