import json
import sys
from pathlib import Path

import pytest

import ribforge as rf
from ribforge import cli
from sweeps.studies import DECK, GRID, LONG


@pytest.fixture(autouse=True)
def _scratch(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("deck.json").write_text(json.dumps(DECK))


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ribforge", *arguments])
        with pytest.raises(SystemExit) as caught:
            cli.main()
        return caught.value.code, *capsys.readouterr()

    return run


def _on_one_core(folder, study):
    rf.sweep(DECK, **study, out=folder / "rows.csv", workers=1)
    return (folder / "rows.csv").read_bytes()


@pytest.fixture(scope="session")
def grid_rows(tmp_path_factory):
    return _on_one_core(tmp_path_factory.mktemp("grid"), GRID)


@pytest.fixture(scope="session")
def long_rows(tmp_path_factory):
    return _on_one_core(tmp_path_factory.mktemp("long"), LONG)
