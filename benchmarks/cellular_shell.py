"""The cellular shell beside shell models of its skins and webs in OpenSeesPy.

    python benchmarks/cellular_shell.py [accuracy] [speed] [memory]

Times are the best CPU times on one thread, interleaved. Ours runs from the model's keys to its
results and their error estimate; the peer's from its first node to one deflection.
"""

import argparse
import math
import os
import tomllib
import tracemalloc
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path
from time import perf_counter
from unittest.mock import patch

for variable in ("RIBFORGE", "OMP_NUM", "OPENBLAS_NUM"):
    os.environ[f"{variable}_THREADS"] = "1"

import numpy as np  # noqa: E402

import ribforge as rf  # noqa: E402
from cellular_peer import Mesh, Panel  # noqa: E402
from ribforge.generated import cellular_section, cellular_shapes, cellular_space  # noqa: E402
from ribforge.runtime.kernel import Kernel  # noqa: E402
from shells import ELEMENTS, SYSTEMS, seconds  # noqa: E402

ACCURACY = 0.01
SLAB = tomllib.loads((Path(__file__).parents[1] / "examples/cellular-shell-slab.toml").read_text())
STEEL = SLAB | {"width": 2, "length": 2, "depth": 0.106, "skin": 0.006, "E": 210e6, "nu": 0.3}
STEEL |= {"loads": [{"pressure": 10}], "probes": [[1, 1]]}
ARC = 7.62 * math.radians(80)
ROOF = {"radius": 7.62, "width": ARC, "length": ARC, "depth": 0.0762, "skin": 0.0127, "E": 21.5e6}
ROOF |= {"nu": 0, "loads": [{"weight": 4.48}], "probes": [[0, ARC / 2]]}
ARCHING = {"skin_arching": True}


def varied(keys, along, spacing, thickness, x="supported", y="supported"):
    ribs = [{"along": axis, "spacing": spacing, "thickness": thickness} for axis in along]
    return keys | {"ribs": ribs, "edges": {"x0": x, "x1": x, "y0": y, "y1": y}}


PANELS = {
    "Concrete slab": SLAB,
    "The same, ribs along y only": varied(SLAB, "y", 1.25, 0.1),
    "Steel panel": varied(STEEL, "xy", 0.25, 0.004),
    "The same, clamped": varied(STEEL, "xy", 0.25, 0.004, "clamped", "clamped"),
    "Four cells only": varied(STEEL, "xy", 1.0, 0.004),
    "Ribs along y only": varied(STEEL, "y", 0.25, 0.004),
    "Spanning along those ribs": varied(STEEL, "y", 0.25, 0.004, x="free"),
    "Spanning across them": varied(STEEL, "y", 0.25, 0.004, y="free"),
    "Roof of 16 × 16 cells": varied(ROOF, "xy", ARC / 16, 0.0127, x="free"),
    "The same, `skin_arching`": varied(ROOF, "xy", ARC / 16, 0.0127, x="free") | ARCHING,
    "Roof of 8 × 8 cells": varied(ROOF, "xy", ARC / 8, 0.0127, x="free"),
    "That too with `skin_arching`": varied(ROOF, "xy", ARC / 8, 0.0127, x="free") | ARCHING,
}


def ours(keys, **more):
    return rf.CellularShell(**keys, **more).solve()


def converged(keys):
    """The deflection at the probe, extrapolated from two meshes; and the finer model, solved."""
    cell = round(64 * keys["ribs"][0]["spacing"] / keys["width"])
    found = []
    for mesh in Mesh(ELEMENTS[0], cell // 2, 2), Mesh(ELEMENTS[0], cell, 4):
        panel = Panel(keys, mesh)
        panel.solve()
        found.append(panel.sag(*np.rint(keys["probes"][0] / panel.steps).astype(int).tolist()))
    return found[1] + (found[1] - found[0]) / 3, panel


def accuracy():
    print("\n| Panel | Shells, mm | Elastic ribs | Their greatest stress | Smeared ribs |")
    print("|---|--:|--:|--:|--:|")
    for name, keys in PANELS.items():
        plain = {key: value for key, value in keys.items() if key not in ARCHING}
        if plain == keys:  # or else the shells are those of the row above
            right, panel = converged(keys)
        elastic, smeared = ours(keys), ours(plain, rib_model="smeared")
        stress = np.nanmax(elastic.fields(*panel.centres())["von_mises"]) / panel.von_mises().max()
        first, last = (result.probes["uz"][0, 0] / right - 1 for result in (elastic, smeared))
        cells = f"{1e3 * right:.4g} | {first:+.1%} | {stress - 1:+.1%} | {last:+.1%}"
        print(f"| {name} | {cells} |".replace("-", "−"), flush=True)


def quickest_mesh(target, accuracy):
    """Of those within the accuracy. A family is left once it is slower than the best so far."""
    best, least = None, np.inf
    for element, web in product(ELEMENTS, (1, 2)):
        for cell in range(1, 7):
            panel = Panel(SLAB, Mesh(element, cell, web))
            taken = min(seconds(panel.solve) for _ in range(3))
            if taken > least:
                break
            if abs(panel.sag(*panel.centre) / target - 1) <= accuracy:
                best, least = panel, taken
                break
    return best


def quickest_run(panel):
    count = 2 if panel.mesh.is_quarter else 1
    rounds = [[seconds(partial(panel.solve, name)) for name in SYSTEMS] for _ in range(count)]
    system = list(SYSTEMS)[np.min(rounds, axis=0).argmin()]
    print(f"{panel.mesh}, {len(panel.model.quads)} elements, {system}")
    return partial(panel.solve, system)


def kernel_share(run):
    """Of the time of a run, that inside the generated kernels and the calls to them."""
    spent = []

    def timed(kernel, *arguments):
        start = perf_counter()
        found = kernel(*arguments)
        spent.append(perf_counter() - start)
        return found

    with ExitStack() as patches:
        for module in cellular_section, cellular_shapes, cellular_space:
            for name, value in vars(module).items():
                if isinstance(value, Kernel):
                    patches.enter_context(patch.object(module, name, partial(timed, value)))
        start = perf_counter()
        for _ in range(20):
            run()
        return sum(spent) / (perf_counter() - start)


def speed():
    target, _ = converged(SLAB)
    own = ours(SLAB, tolerance=1e-3).probes["w"][0, 0]
    quarter = quickest_mesh(target, ACCURACY)
    peers = {
        "OpenSeesPy, a quarter": quarter,
        "OpenSeesPy, a rough quarter": quickest_mesh(target, abs(own / target - 1)),
        "OpenSeesPy, the whole slab": Panel(SLAB, quarter.mesh._replace(is_quarter=False)),
    }
    runs = {name: (quickest_run(peer), peer.solve() / target) for name, peer in peers.items()}
    settings = {"`tolerance = 0.1`": {"tolerance": 0.1}, "The default": {}}
    for name, more in settings.items():
        runs[name] = partial(ours, SLAB, **more), ours(SLAB, **more).probes["w"][0, 0] / own
    tasks = [(run, 5 if name in settings else 1) for name, (run, _) in runs.items()]
    best = np.min([[seconds(*task) for task in tasks] for _ in range(6)], axis=0)
    print("\n| Model | Error of its mesh | Time | Against each of those | In kernels |")
    print("|---|--:|--:|--:|--:|")
    for (name, (run, ratio)), taken in zip(runs.items(), best, strict=True):
        ratios = "; ".join(f"{peer / taken:.1f}" for peer in best[: len(peers)]) * (
            name in settings
        )
        share = f"{kernel_share(run):.0%}" if name in settings else ""
        print(f"| {name} | {abs(ratio - 1):.2%} | {1e3 * taken:.0f} ms | {ratios} | {share} |")


def memory():
    print("\n| Slab | Elements | Time | Peak memory |\n|---|---|--:|--:|")
    patch_load = {"loads": [{"force": 1, "at": [3, 4], "size": [1, 1]}]}
    loads = {"Under pressure, by symmetry": {}, "Under a patch off centre": patch_load}
    for (name, more), count in product(loads.items(), (16, 48)):
        model = rf.CellularShell(**SLAB | more, mesh=count)
        taken = min(seconds(model.solve) for _ in range(3))
        tracemalloc.start()
        model.solve()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        print(f"| {name} | {count} × {count} | {1e3 * taken:.0f} ms | {peak / 1e6:.0f} MB |")


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "speed": speed, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    for part in parser.parse_args().parts or parts:
        parts[part]()
