"""Whatever is past a limit is refused, in a process whose memory and CPU time are capped."""

import json
import os
import subprocess
import sys
import tomllib
import zipfile

import pytest

from files.forms import RODS, parts_of, patched, repack, rods_book, saved, with_csv
from ribforge.files.shapes import shape_of_kind
from ribforge.solvers import example, kinds

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import ribforge as rf
for path in sys.argv[1:]:
    try:
        message = repr(rf.load(path).solve())
    except (rf.ModelError, MemoryError) as error:
        message = f"{type(error).__name__}: {error}"
    print(json.dumps(message), flush=True)
"""
END = b"</sheetData>"


def written(name, text):
    def write(folder):
        (folder / name).write_text(text() if callable(text) else text)
        return folder / name

    return write


def model(keys):
    return written("a.json", lambda: json.dumps(keys() if callable(keys) else keys))


def sparse(name, size):
    def write(folder):
        with (folder / name).open("wb") as file:
            file.truncate(size)
        return folder / name

    return write


def workbook(old, new):
    return lambda folder: patched(saved(rods_book(), folder), old, new)


def zip_bomb(folder):
    path = saved(rods_book(), folder)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/big.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(1 << 20))
    return path


def many_parts(folder):
    path = saved(rods_book(), folder)
    return repack(path, parts_of(path) | dict.fromkeys(map(str, range(10_000)), b""))


def nested_includes(folder):
    for depth in range(30):
        (folder / f"{depth}.inp").write_text(f"*INCLUDE, INPUT={depth + 1}.inp")
    return folder / "0.inp"


def laughs():
    return "a0: &a0 [x, x]\n" + "".join(
        f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 30)
    )


def chain(count):
    """Rods in a line, held sideways."""
    return RODS | {
        "density": 1,
        "nodes": [{"id": n, "x": n, "y": 0} for n in range(count + 1)],
        "bars": [{"id": n, "start": n, "end": n + 1} for n in range(count)],
        "supports": [{"node": n, "fix": "yz" if n else "xyz"} for n in range(count + 1)],
    }


def keys_of(kind, **changes):
    return tomllib.loads(example(kind)) | changes


def cases(count):
    return ["default", *range(count)]


def many_terms():
    nodes = [{"id": n, "y": n, "z": n % 2} for n in range(101)]
    plates = [{"id": n, "start": n, "end": n + 1, "thickness": 0.1} for n in range(100)]
    keys = {"kind": "folded-plate", "span": 9, "E": 1, "nu": 0, "harmonics": 16384}
    return keys | {"nodes": nodes, "plates": plates, "cases": cases(100)}


def many_points():
    loads = [{"case": n, "pressure": 1} for n in range(900)]
    return keys_of("ribbed-plate", grid=[300, 300], combinations={}, loads=loads)


def counts(kind):
    """Each key that counts something, at a billion."""
    for key, shape in shape_of_kind(kind).fields.items():
        if key != "format" and (shape.option("whole") or shape.entry.form == "whole"):
            value = 10**9 if shape.option("whole") else [10**9] * (shape.length or 1)
            yield f"{kind} {key}", (model(keys_of(kind, **{key: value})), key)


ABSURD = {
    "file": (sparse("a.toml", 2**30 + 1), "limit of 1,024 MiB"),
    "YAML file": (sparse("a.yaml", 2**24 + 1), "limit of 16 MiB"),
    "TOML brackets": (written("a.toml", "a = " + "[" * 10**6), "nest too deep"),
    "TOML dotted key": (written("a.toml", "a." * 10**6 + "a = 1"), "more than 100 deep"),
    "JSON brackets": (written("a.json", '{"a":' * 10**6), "nest too deep"),
    "YAML nesting": (written("a.yaml", "- " * 10**6), "more than 100 deep"),
    "YAML aliases": (written("a.yaml", laughs), "more than 1,000,000 values"),
    "CSV columns": (lambda at: with_csv(at, loads="node" + "," * 10**6), "16,384 columns"),
    "CSV cells": (
        lambda at: with_csv(at, loads="node" + ",fx" * 16_000 + "\n1" * 10**4),
        "50,000,000 cells",
    ),
    "unpacked size": (zip_bomb, "unpacks to more than 256 MiB"),
    "parts": (many_parts, "10,000 parts"),
    "entities": (workbook(b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'), "entities"),
    "far row": (workbook(END, b'<row r="2000000000"/>' + END), "1,048,576 rows"),
    "far cells": (workbook(END, b'<row><c r="XFD9"/></row>' * 10**4 + END), "cells"),
    "merges": (workbook(END, END + b'<mergeCell ref="A1:XFD1048576"/>' * 999), "merged cells"),
    "include depth": (nested_includes, "nested more than 20 deep"),
    "include circle": (written("a.bdf", "INCLUDE 'a.bdf'"), "in a circle"),
    "combinations": (
        model(
            lambda: RODS | {"cases": cases(20_000), "combinations": {n: {} for n in range(20_000)}}
        ),
        "20,000 combinations of 20,001 cases",
    ),
    "cases of a truss": (model(lambda: chain(3000) | {"cases": cases(40_000)}), "6,001 nodes and"),
    "modes of a truss": (model(lambda: chain(4000) | {"modes": 3500}), "the limit at this size"),
    "terms": (model(many_terms), "the limit is 100,000,000"),
    "points": (model(many_points), "900 cases and combinations on 90,002 points"),
    "mesh": (model(keys_of("cellular-shell", mesh=256)), "unknowns"),
    "probes": (
        model(keys_of("cellular-shell", cases=cases(2000), probes=[[0, 0]] * 9000)),
        "9,000 probes",
    ),
    "spans": (model(keys_of("beam", spans=[{"length": 1}] * 999)), "found 999 entries"),
    **dict(each for kind in kinds() for each in counts(kind)),
}


def test_each_is_refused_under_the_caps(tmp_path_factory):
    paths = [write(tmp_path_factory.mktemp("absurd")) for write, _ in ABSURD.values()]
    threads = {f"{name}_THREADS": "1" for name in ("RIBFORGE", "OMP_NUM", "OPENBLAS_NUM")}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths],
        capture_output=True,
        text=True,
        check=False,
        env=os.environ | threads,
    )
    messages = dict(zip(ABSURD, map(json.loads, done.stdout.splitlines()), strict=False))
    wrong = {
        name: message[:200]
        for name, message in messages.items()
        if not (message.startswith("ModelError") and ABSURD[name][1] in message)
    }
    assert (wrong, list(messages), done.stderr) == ({}, list(ABSURD), "")
