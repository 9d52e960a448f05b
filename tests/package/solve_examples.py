"""What `.ci/package` asks of an installed ribforge. It needs no pytest, and no compiler."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from stored import MODELS, differences

import ribforge
from ribforge.solvers import kinds

ROOT = Path(__file__).resolve().parents[2]


def run(*words):
    done = subprocess.run(["ribforge", *words], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, f"ribforge {words}: {done.stderr}"
    return done.stdout


def main(folder):
    assert ROOT not in Path(ribforge.__file__).resolve().parents
    assert not any(map(shutil.which, ["cc", "gcc", "clang"]))
    for kind in kinds():
        model = folder / f"{kind}.toml"
        model.write_text(run("example", kind), encoding="utf-8")
        run("solve", model, "--out", model.with_suffix(".html"))
    examples = [p for p in (ROOT / "examples").iterdir() if p.suffix in (".toml", ".bdf", ".inp")]
    for model in examples:
        assert json.loads(run("solve", model, "--json"))["format"] == 1
    for model in MODELS:
        assert differences(model, json.loads(run("solve", model, "--json"))) == []
    print(f"solved {len(kinds()) + len(examples) + len(MODELS)} models")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
