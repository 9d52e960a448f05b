"""An interrupted sweep ends with the same file as one that was left alone."""

import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

import ribforge as rf
from ribforge.sweeps import identity
from ribforge.sweeps.job import Job
from sweeps.studies import DECK, GRID, LONG, W, arguments, lines_in, wait_for

OUT = Path("rows.csv")
sweep = partial(rf.sweep, out=OUT, workers=1)


def test_a_file_cut_anywhere_is_completed(grid_rows, monkeypatch):
    sweep(DECK, **GRID)
    solved, row = [], Job._row
    monkeypatch.setattr(Job, "_row", lambda *given: solved.append(given) or row(*given))
    heading, size = grid_rows.index(b"\n"), len(grid_rows)
    for cut in (0, 5, heading, heading + 1, *range(200, size, 411), size - 1, size):
        OUT.write_bytes(grid_rows[:cut])
        solved.clear()
        table = sweep(DECK, **GRID)
        assert OUT.read_bytes() == grid_rows
        assert (len(table), table.counts["refused"]) == (21, 3)
        if (kept := grid_rows[:cut].count(b"\n") - 1) > 0:
            assert len(solved) == 21 - kept


@pytest.mark.parametrize(
    ("model", "change", "part"),
    [
        (DECK | {"nu": 0.2}, {}, "model"),
        (DECK, {"vary": GRID["vary"] | {"thickness": [0.01, 0.012, 0.017]}}, "variants"),
        (DECK, {"vary": {"ribs/height": "0:1.2:7", "thickness": [0.01, 0.012, 0.016]}}, "varied"),
        (DECK, {"take": [W, "section"]}, "taken paths"),
    ],
)
def test_another_study_is_refused(model, change, part, grid_rows):
    sweep(DECK, **GRID)
    with pytest.raises(rf.RibforgeError, match=f"differs in its {part}"):
        sweep(model, **GRID | change)
    assert OUT.read_bytes() == grid_rows
    sweep(model, **GRID | change, overwrite=True)
    assert OUT.read_bytes() != grid_rows
    assert lines_in(OUT) == 22


def test_a_changed_table_of_the_model_or_another_version_is_refused(monkeypatch):
    study = partial(sweep, DECK | {"loads": "loads.csv"}, vary={"nu": [0.3]}, take=W)
    Path("loads.csv").write_text("pressure\n1000\n")
    study()
    Path("loads.csv").write_text("pressure\n2000\n")
    with pytest.raises(rf.RibforgeError, match="differs in its model;"):
        study()
    Path("loads.csv").write_text("Pressure\n1e3\n")
    monkeypatch.setattr(rf, "__version__", "9")
    monkeypatch.setattr("ribforge.sweeps.study.version", identity.version.__wrapped__)
    with pytest.raises(rf.RibforgeError, match="differs in its ribforge version;"):
        study()


def test_a_stranger_s_file_is_left_alone():
    OUT.write_text("mine")
    with pytest.raises(rf.RibforgeError, match="says which study"):
        sweep(DECK, **GRID)
    with pytest.raises(rf.RibforgeError, match="cannot take"):
        sweep(DECK, **GRID | {"take": "nothing"}, overwrite=True)
    assert OUT.read_text() == "mine"


@pytest.mark.parametrize("order", [[0, 2, 1], [0, 1, 3], [1, 2], [*range(22), 21]])
def test_an_edited_file_is_refused(order, grid_rows):
    table = sweep(DECK, **GRID)
    lines = grid_rows.splitlines(keepends=True)
    OUT.write_bytes(b"".join(lines[number] for number in order))
    with pytest.raises(rf.RibforgeError, match="sorted or edited"):
        sweep(DECK, **GRID)
    with pytest.raises(rf.RibforgeError, match="has changed"):
        table[W]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill"])
def test_a_stopped_command_leaves_no_workers_and_resumes(stop, long_rows):
    program = "import signal; signal.signal(2, signal.default_int_handler)\n"
    program += "from ribforge.cli import main; main()"
    words = ["sweep", "deck.json", *arguments(LONG), "--out", OUT]
    with subprocess.Popen(
        [sys.executable, "-c", program, *words],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"RIBFORGE_THREADS": "1"},
    ) as process:
        wait_for(lambda: lines_in(OUT) > 5)
        process.send_signal(signal.SIGSTOP)
        try:
            (worker,) = psutil.Process(process.pid).children()
            assert not any(each.path.endswith(".csv") for each in worker.open_files())
            with pytest.raises(rf.RibforgeError, match="another sweep is writing"):
                sweep(DECK, **LONG, overwrite=True)
        finally:
            process.send_signal(stop)
            process.send_signal(signal.SIGCONT)
        errors = process.communicate(timeout=120)[1]  # the workers hold this pipe too
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert errors == "interrupted: the same command goes on from the rows in rows.csv\n"
    else:
        assert not errors
    assert lines_in(OUT) < 301
    sweep(DECK, **LONG)
    assert OUT.read_bytes() == long_rows


@pytest.mark.parametrize("kept", [22, 21, 9])
def test_results_that_a_spreadsheet_rounded_are_refused(kept):
    study = {"vary": {"thickness": "0.0101:0.0161:21"}, "take": W}
    sweep(DECK, **study)
    heading, *lines = (line.split(",") for line in OUT.read_text().splitlines(keepends=True))
    rounded = [[first, f"{float(w):.6g}", *rest] for first, w, *rest in lines]
    OUT.write_text("".join(map(",".join, [heading, *rounded][:kept])))
    with pytest.raises(rf.RibforgeError, match="saved by a spreadsheet"):
        sweep(DECK, **study)


@pytest.mark.parametrize("tail", [b"total", b""])
def test_a_change_at_the_very_end_is_refused(tail, grid_rows):
    sweep(DECK, **GRID)
    OUT.write_bytes(grid_rows + tail if tail else b",ok,".join(grid_rows.rsplit(b",warned,", 1)))
    with pytest.raises(rf.RibforgeError, match="sorted or edited"):
        sweep(DECK, **GRID)


def test_a_draft_of_the_record_that_a_kill_left_is_removed():
    Path(".rows.csv.study.0b0f1fa2.part.json").touch()
    sweep(DECK, vary={"nu": [0.3]}, take=W)
    assert not list(Path().glob(".*"))
