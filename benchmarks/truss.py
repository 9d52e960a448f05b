"""The truss solver beside OpenSeesPy: from arrays to member forces, with every check on.

    python benchmarks/truss.py [compare] [designs] [growth] [--repeats N]

Times are the best CPU times on one thread, interleaved. Each large run has a process of its own,
so that its peak memory can be told. OpenSeesPy's Linux wheel carries an unoptimised BLAS; to
give it a good one, pass --peer-blas /usr/lib/x86_64-linux-gnu/libopenblas.so.0.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
from time import process_time

for variable in ("RIBFORGE", "OMP_NUM", "OPENBLAS_NUM"):
    os.environ[f"{variable}_THREADS"] = "1"

import numpy as np  # noqa: E402

import truss_models  # noqa: E402

# A numberer and a system. Mumps is at its best when told that the matrix is positive definite
# and to order it by minimum fill.
PEERS = {
    "Mumps": ("Plain", "Mumps", "-matrixType", 1, "-ICNTL7", 2),
    "BandSPD": ("RCM", "BandSPD"),
    "ProfileSPD": ("Plain", "ProfileSPD"),
}


def build_in_opensees(ops, system, xyz, bars, E, area, fixed, loads):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 3)
    for node, place in enumerate(xyz.tolist()):
        ops.node(node, *place)
    for node in np.flatnonzero(fixed.any(axis=1)).tolist():
        ops.fix(node, *fixed[node].astype(int).tolist())
    ops.uniaxialMaterial("Elastic", 1, E)
    for bar, (start, end) in enumerate(bars.tolist()):
        ops.element("Truss", bar, start, end, area, 1)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for node in np.flatnonzero(loads.any(axis=1)).tolist():
        ops.load(node, *loads[node].tolist())
    numberer, *solver = PEERS[system]
    ops.numberer(numberer)
    ops.system(*solver)
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")


def opensees_forces(ops, count):
    if ops.analyze(1):
        raise RuntimeError("OpenSees failed")
    return [ops.basicForce(bar)[0] for bar in range(count)]


def opensees_task(system, arrays, areas):
    import openseespy.opensees as ops

    count = len(arrays["bars"])

    def once():
        build_in_opensees(ops, system, **arrays)
        return opensees_forces(ops, count)

    def each_design():
        forces = []
        for row in areas.tolist():
            for bar, area in enumerate(row):
                ops.updateParameter(bar + 1, area)
            forces.append(opensees_forces(ops, count))
        return forces

    if areas is None:
        return once
    build_in_opensees(ops, system, **arrays)
    for bar in range(count):
        ops.parameter(bar + 1, "element", bar, "A")
    return each_design


def ribforge_task(arrays, areas, spent):
    from ribforge import Truss
    from ribforge.solvers.truss import stiffness

    def timed(function):
        def run(*arguments):
            start = process_time()
            value = function(*arguments)
            spent.append(process_time() - start)
            return timed(value) if callable(value) else value

        return run

    Truss.from_arrays(**truss_models.roof(8)).solve()  # imports are timed for neither program
    stiffness.factorise = timed(stiffness.factorise)
    if areas is None:
        return lambda: Truss.from_arrays(**arrays).solve().forces
    return lambda: Truss.from_arrays(**arrays).solve_designs(area=areas).forces


def measure(program, model, size, designs):
    """Runs in a process of its own, and prints what it measured."""
    arrays, spent = getattr(truss_models, model)(size), []
    shape = (designs, len(arrays["bars"]))
    areas = np.random.default_rng(0).uniform(0.1, 2, shape) if designs else None
    ours = program == "ribforge"
    task = ribforge_task(arrays, areas, spent) if ours else opensees_task(program, arrays, areas)
    start = process_time()
    forces = task()
    seconds = process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    sample = np.ravel(forces)[:: max(1, np.size(forces) // 997)].tolist()
    found = {"seconds": seconds, "factor": sum(spent), "MB": peak, "bars": shape[1]}
    print(json.dumps(found | {"forces": sample}))


def race(options, programs, *case):
    """The best run of each program, after checking that they agree."""
    runs = {program: [] for program in programs}
    for _ in range(options.repeats):
        for program in programs:
            preload = program != "ribforge" and options.peer_blas
            output = subprocess.run(
                [sys.executable, __file__, "--measure", json.dumps([program, *case])],
                env=os.environ | ({"LD_PRELOAD": preload} if preload else {}),
                capture_output=True,
                text=True,
            )
            if output.returncode:
                sys.exit(f"{program} failed:\n{output.stderr}")
            runs[program].append(json.loads(output.stdout))
        # A peer that is twice as slow as another will not be the best, so it runs once.
        peers = {name: runs[name][0]["seconds"] for name in programs[1:]}
        programs = [programs[0], *(name for name in peers if peers[name] < 2 * min(peers.values()))]
    best = {name: min(found, key=lambda run: run["seconds"]) for name, found in runs.items()}
    right = np.array(best["ribforge"]["forces"])
    for run in best.values():
        np.testing.assert_allclose(run["forces"], right, rtol=0, atol=1e-7 * abs(right).max())
    return best


def report(title, best, target, unit, scale):
    print(title)
    for program, run in best.items():
        print(f"  {program:10} {run['seconds'] * scale:8.2f} {unit} {run['MB']:6.0f} MB")
    ours = best.pop("ribforge")["seconds"]
    ratio = min(run["seconds"] for run in best.values()) / ours
    print(f"  {ratio:.1f} times as fast as the better peer; the target is {target}")


def compare(options):
    for model, size, target in ("roof", 158, 2), ("lattice", 20, 1.5):
        best = race(options, ["ribforge", "Mumps", "BandSPD"], model, size, 0)
        report(f"{model}({size}), {best['ribforge']['bars']:,} bars", best, target, "s", 1)


def designs(options, count=20_000):
    best = race(options, ["ribforge", "BandSPD", "ProfileSPD"], "tower", 4, count)
    report(f"72-bar tower, each of {count:,} designs", best, 20, "µs", 1e6 / count)


def growth(options):
    print("     bars  total s  factor and substitute s  the rest, µs a bar  peak MB")
    for size in (50, 112, 158, 250, 354):
        run = race(options, ["ribforge"], "roof", size, 0)["ribforge"]
        rest = (run["seconds"] - run["factor"]) / run["bars"] * 1e6
        times = f"{run['seconds']:8.2f} {run['factor']:24.2f} {rest:19.2f}"
        print(f"{run['bars']:9,} {times} {run['MB']:8.0f}")


def main():
    parts = {part.__name__: part for part in (compare, designs, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer-blas", help="a BLAS library to preload into OpenSeesPy")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(*json.loads(options.measure))
        return
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
