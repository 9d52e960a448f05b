"""The ribbed plate beside shell models with discrete ribs in OpenSeesPy.

    python benchmarks/ribbed_plate.py [accuracy] [speed] [memory]

Times are the best CPU times on one thread, interleaved. Ours runs from the model's keys to its
results; the peer's runs from its first node to its deflection, without making the mesh.
"""

import argparse
import os
import tracemalloc
from functools import partial
from itertools import product
from time import process_time

for variable in ("RIBFORGE", "OMP_NUM", "OPENBLAS_NUM"):
    os.environ[f"{variable}_THREADS"] = "1"

import numpy as np  # noqa: E402

import ribforge as rf  # noqa: E402
from ribbed_shell import Mesh, deflection, prepare  # noqa: E402
from shells import ELEMENTS, SYSTEMS, seconds  # noqa: E402

FLANGED = {"thickness": 0.010, "flange_width": 0.1, "flange_thickness": 0.012}
RIBS = {"tee": FLANGED, "angle": FLANGED, "flat": {"thickness": 0.016}}
LOADS = {
    "uniform": {"pressure": 10e3},
    "patch": {"force": 100e3, "at": [2.0, 1.65], "size": [0.4, 0.6]},
}


def deck(profile="tee", ends="supported", load="uniform"):
    ribs = {"spacing": 0.3, "profile": profile, "height": 0.2} | RIBS[profile]
    sheet = {"length": 4.0, "width": 3.3, "thickness": 0.012, "E": 210e9, "nu": 0.3}
    return sheet | {"ribs": ribs, "ends": ends, "loads": [LOADS[load]]}


def ours(keys, **more):
    return rf.RibbedPlate(**keys, **more).solve().probes["w"][0, 0]


def converged(keys):
    """Extrapolated from two meshes, since the error falls as the square of an element's size."""
    meshes = Mesh(ELEMENTS[0], 20, 2, 2, 1), Mesh(ELEMENTS[0], 40, 4, 4, 2)
    coarse, fine = (deflection(prepare(keys, mesh)) for mesh in meshes)
    return fine + (fine - coarse) / 3


def accuracy():
    print("\nThe deflection at the centre, in mm\n")
    print(f"{'':28}{'shell':>8}{'shear':>17}{'wilde':>17}")
    for profile, ends, load in product(RIBS, ["supported", "clamped"], LOADS):
        if load == "uniform" or profile == "tee":
            keys = deck(profile, ends, load)
            shell = converged(keys)
            found = [ours(keys, theory=theory, tolerance=1e-3) for theory in ("shear", "wilde")]
            cells = "".join(f"{1e3 * w:10.4f}{w / shell - 1:+7.1%}" for w in found)
            print(f"{f'{profile}, {ends}, {load}':28}{1e3 * shell:8.4f}{cells}", flush=True)


def quickest_mesh(keys, target):
    """Of those within 1% of the target. A family is left once it is slower than the best so far."""
    best, least = None, np.inf
    for element, between, web in product(ELEMENTS, (1, 2), (1, 2)):
        for along in range(8, 66, 2):
            mesh = Mesh(element, along, between, web, 1)
            model, start = prepare(keys, mesh), process_time()
            w, taken = deflection(model), process_time() - start
            if taken > least:
                break
            if abs(w / target - 1) <= 0.01:
                best, least = mesh, taken
                break
    return best


def speed():
    keys = deck()
    target = converged(keys)
    mesh = quickest_mesh(keys, target)
    model = prepare(keys, mesh)
    print(f"\nThe tee deck under pressure. {mesh} has {len(model[0].quads)} elements,")
    print(f"and is {deflection(model) / target - 1:+.2%} from its converged value.\n")
    runs = {name: (partial(deflection, model, name), 1) for name in SYSTEMS}
    runs["ribforge"] = partial(ours, keys), 100
    best = np.min([[seconds(*run) for run in runs.values()] for _ in range(5)], axis=0)
    for name, taken in zip(runs, best, strict=True):
        print(f"{name:22}{1e3 * taken:10.2f} ms")
    print(f"ribforge is {best[:-1].min() / best[-1]:.0f} times as fast as the best of them")


def memory():
    print(f"\nThe tee deck under a patch\n\n{'probes':>8}{'terms':>14}{'peak, MB':>10}")
    along = np.linspace(0.05, 0.95, 1000)
    for count, tolerance in (100, 1e-3), (100, 1e-5), (1000, 1e-3), (1000, 1e-5):
        probes = np.outer(along[:: 1000 // count], [4.0, 3.3]).tolist()
        model = rf.RibbedPlate(**deck(load="patch"), probes=probes, tolerance=tolerance)
        tracemalloc.start()
        result = model.solve()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        terms = "{} x {}".format(*result.to_dict()["cases"]["default"]["convergence"]["terms"])
        print(f"{count:8}{terms:>14}{peak / 1e6:10.1f}", flush=True)


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "speed": speed, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    for part in parser.parse_args().parts or parts:
        parts[part]()
