import json
from pathlib import Path

import pytest

import ribforge as rf
from sweeps.studies import DECK, GRID, LONG


@pytest.fixture(autouse=True)
def _scratch(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("deck.json").write_text(json.dumps(DECK))


def _on_one_core(folder, study):
    rf.sweep(DECK, **study, out=folder / "rows.csv", workers=1)
    return (folder / "rows.csv").read_bytes()


@pytest.fixture(scope="session")
def grid_rows(tmp_path_factory):
    return _on_one_core(tmp_path_factory.mktemp("grid"), GRID)


@pytest.fixture(scope="session")
def long_rows(tmp_path_factory):
    return _on_one_core(tmp_path_factory.mktemp("long"), LONG)
