"""A small truss whose tables tests replace, and ways to save it."""

import json
import zipfile

import openpyxl

import ribforge as rf
from ribforge.files.loading import read_model

# Two rods in a line along x, each of EA/L = 1000.
RODS = {
    "kind": "truss",
    "E": 2500.0,
    "area": 0.5,
    "nodes": [
        {"id": "1", "x": 0.0, "y": 0.0},
        {"id": "2", "x": 1.25, "y": 0.0},
        {"id": "3", "x": 2.5, "y": 0.0},
    ],
    "bars": [{"id": "a", "start": "1", "end": "2"}, {"id": "b", "start": "2", "end": "3"}],
    "supports": [{"node": "1", "fix": "xy"}, {"node": "2", "fix": "y"}, {"node": "3", "fix": "y"}],
    "loads": [{"node": "3", "fx": -1500.0}],
}


def with_csv(folder, base=RODS, **tables):
    """The path of a model whose `tables`, as text or bytes, are in files."""
    for name, content in tables.items():
        data = content.encode() if isinstance(content, str) else content
        (folder / f"{name}.csv").write_bytes(data)
    path = folder / "rods.json"
    path.write_text(json.dumps(base | {name: f"{name}.csv" for name in tables}))
    return path


def csv_table(folder, name, content, base=RODS):
    """What a table is read as, which must be without a warning."""
    reading = read_model(with_csv(folder, base, **{name: content}))
    assert reading.warnings == ()
    return reading.mapping[name]


def rods_book():
    book = openpyxl.Workbook()
    book.active.title = "model"
    for key, value in RODS.items():
        if isinstance(value, list):
            sheet = book.create_sheet(key)
            for row in [list(value[0]), *(list(record.values()) for record in value)]:
                sheet.append(row)
        else:
            book["model"].append([key, value])
    return book


def saved(book, folder):
    book.save(folder / "rods.xlsx")
    return folder / "rods.xlsx"


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def patched(path, old, new):
    """A workbook with its XML changed, to be what openpyxl would not write."""
    parts = parts_of(path)
    assert any(old in content for content in parts.values())
    return repack(path, {name: content.replace(old, new) for name, content in parts.items()})


def tip(path, case="default"):
    return rf.load(path).solve().to_dict()["cases"][case]["displacements"]["3"][0]
