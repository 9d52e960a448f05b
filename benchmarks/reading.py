"""Reading a truss from each kind of file, beside solving it.

    python benchmarks/reading.py [FORM ...] [--repeats N]

Reading runs from the path to a checked model. Times are the best CPU times on one thread,
interleaved. The slow forms are timed once, and YAML only on the smaller roof.
"""

import argparse
import gc
import json
import os
from collections import defaultdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

for variable in ("RIBFORGE", "OMP_NUM", "OPENBLAS_NUM"):
    os.environ[f"{variable}_THREADS"] = "1"

import numpy as np  # noqa: E402

import ribforge as rf  # noqa: E402
import truss_models  # noqa: E402
from ribforge.files.document_writers import WRITERS  # noqa: E402
from ribforge.files.tables.writing import write_csv, write_sheets  # noqa: E402

BAYS = (50, 158)  # 20,000 and 199,712 bars
TABLES = ("nodes", "bars", "supports", "loads")


def roof_keys(bays):
    """Every bar has an area of its own, as after sizing."""
    roof = truss_models.roof(bays)
    areas = np.random.default_rng(1).uniform(1e-3, 2e-3, len(roof["bars"])).round(6).tolist()
    bars = zip((roof["bars"] + 1).tolist(), areas, strict=True)
    held, loaded = (np.flatnonzero(roof[key].any(axis=1)).tolist() for key in ("fixed", "loads"))
    return {
        "kind": "truss",
        "E": roof["E"],
        "nodes": [
            {"id": node, "x": x, "y": y, "z": z}
            for node, (x, y, z) in enumerate(roof["xyz"].tolist(), 1)
        ],
        "bars": [
            {"id": bar, "start": start, "end": end, "area": area}
            for bar, ((start, end), area) in enumerate(bars, 1)
        ],
        "supports": [{"node": node + 1, "fix": "xyz"} for node in held],
        "loads": [{"node": node + 1, "fz": -1000.0} for node in loaded],
    }


def rows_of(records):
    return [list(records[0]), *(list(record.values()) for record in records)]


def as_csv(keys, folder):
    for table in TABLES:
        write_csv(folder / f"{table}.csv", rows_of(keys[table]))
    (folder / "csv.json").write_text(json.dumps(keys | {table: f"{table}.csv" for table in TABLES}))
    return folder / "csv.json"


def as_continental_csv(keys, folder):
    model = as_csv(keys, folder)
    for path in folder.glob("*.csv"):
        path.write_bytes(path.read_bytes().replace(b",", b";").replace(b".", b","))
    return model


def as_document(form):
    def write(keys, folder):
        (folder / f"roof.{form}").write_text(WRITERS[form](keys, {}))
        return folder / f"roof.{form}"

    return write


def as_workbook(keys, folder):
    pairs = [("key", "value"), ("kind", "truss"), ("E", keys["E"])]
    sheets = [("model", pairs), *((table, rows_of(keys[table])) for table in TABLES)]
    write_sheets(folder / "roof.xlsx", sheets)
    return folder / "roof.xlsx"


def as_nastran(keys, folder):
    cards = [("MAT1", 1, "2.1+11", "", 0.3)]
    cards += [("GRID", node["id"], "", node["x"], node["y"], node["z"]) for node in keys["nodes"]]
    cards += [("CONROD", b["id"], b["start"], b["end"], 1, b["area"]) for b in keys["bars"]]
    cards += [("SPC1", 1, 123, support["node"]) for support in keys["supports"]]
    cards += [("FORCE", 2, load["node"], "", load["fz"], 0.0, 0.0, 1.0) for load in keys["loads"]]
    bulk = "".join("".join(f"{field:<8}" for field in card) + "\n" for card in cards)
    (folder / "roof.bdf").write_text(f"SOL 101\nCEND\nSPC=1\nLOAD=2\nBEGIN BULK\n{bulk}ENDDATA\n")
    return folder / "roof.bdf"


# Each form's name in the table, its writer, and whether it is quick enough to repeat.
FORMS = {
    "mapping": ("A mapping", lambda keys, folder: keys, True),
    "csv": ("CSV", as_csv, True),
    "commas": ("CSV with decimal commas", as_continental_csv, True),
    "json": ("JSON", as_document("json"), True),
    "toml": ("TOML", as_document("toml"), False),
    "nastran": ("Nastran", as_nastran, False),
    "xlsx": ("Workbook", as_workbook, False),
    "yaml": ("YAML", as_document("yaml"), False),
}


def timed(job):
    gc.collect()
    start = process_time()
    found = job()
    return process_time() - start, found


def measure(bays, forms, repeats, folder):
    keys = roof_keys(bays)
    reference, sources = rf.load(keys), {}
    for form in forms:
        if form != "yaml" or bays == min(BAYS):
            (folder / form).mkdir(parents=True)
            sources[form] = FORMS[form][1](keys, folder / form)
    times = defaultdict(list)
    for repeat in range(repeats):
        times["solve"].append(timed(reference.solve)[0])
        for form, source in sources.items():
            if FORMS[form][2] or not repeat:
                time, model = timed(partial(rf.load, source))
                times[form].append(time)
                assert np.array_equal(model.xyz, reference.xyz)
                assert np.array_equal(model.area, reference.area)
    return {form: min(each) for form, each in times.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("forms", nargs="*", help=", ".join(FORMS))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    forms = options.forms or list(FORMS)
    with TemporaryDirectory() as folder:
        runs = [
            measure(bays, forms, options.repeats * more, Path(folder, str(bays)))
            for bays, more in zip(BAYS, (3, 1), strict=True)
        ]
    sizes = (f"{8 * bays**2:,} bars, s | Ratio to solving" for bays in BAYS)
    print(f"| | {' | '.join(sizes)} |\n|---|---|---|---|---|")
    for form in ("solve", *forms):
        cells = (
            f"{run[form]:.2f} | {run[form] / run['solve']:.2f}" if form in run else "|"
            for run in runs
        )
        print(f"| {FORMS[form][0] if form in FORMS else 'Solving'} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
