"""Tables 1 and 2 and figures 3 and 4 of Paprocka-Garlicka (1982).

Two equal spans on a central spring carry one moving force. With d = 6EI/(kL^3) = 3 sqrt(2) - 4
the beam shakes down under its full limit load, (3 + 2 sqrt(2)) M0/L.

    python examples/two_span_shakedown.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import ribforge as rf

ROLLED = 0.85
TABULATED = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 6 / 7, 1, 1.2, np.inf])
OPTIMUM = rf.Beam.two_spans(0).optimum_d


def print_table(title, d, columns):
    with np.errstate(divide="ignore"):
        columns = {"d": d, "kL^3/EI": 6 / d, **columns}
    print(f"{title}\n" + "".join(f"{name:>12}" for name in columns))
    for row in zip(*columns.values(), strict=True):
        print("".join(f"{value + 0.0:12.6f}" for value in row))
    print()


def print_tables():
    beam = rf.Beam.two_spans(TABULATED)
    moments = {
        "alpha_1": beam.alpha_min_support_moment,
        "min M_1": beam.min_support_moment,
        "alpha_0": beam.alpha_max_moment,
        "max M_x": beam.max_moment,
    }
    print_table("Table 1. Extreme moments, in PL", TABULATED, moments)

    d = np.sort([*TABULATED, OPTIMUM])
    rolled = rf.Beam.two_spans(d, ROLLED)
    loads = {
        "P_s, 0.85": rolled.elastic,
        "P_s, 1": rf.Beam.two_spans(d).elastic,
        "alpha_p": rolled.alpha_incremental,
        "P_ppo": rolled.incremental,
        "P_pz, 0.85": rolled.alternating,
        "P_no": rolled.limit,
    }
    print_table("Table 2. Loads, in M0/L", d, loads)


def draw():
    stiffness = np.linspace(1e-6, 60, 1200)
    rolled, sandwich = (rf.Beam.two_spans(6 / stiffness, c) for c in (ROLLED, 1))
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    moments, loads = figure.subplots(1, 2)

    moments.set(title="Figure 3. Extreme moments and their places", ylabel="M / PL, and x / L")
    moments.plot(stiffness, rolled.max_moment, "C0", label=r"max $M_x$")
    moments.plot(stiffness, rolled.alpha_max_moment, "C0--", label=r"$\alpha_0$")
    moments.plot(stiffness, rolled.min_support_moment, "C3", label=r"min $M_1$")
    moments.plot(stiffness, rolled.alpha_min_support_moment, "C3--", label=r"$\alpha_1$")

    loads.set(title="Figure 4. Loads", ylabel="$PL / M_0$", ylim=(0, 6.5))
    loads.plot(stiffness, rolled.limit, "k", linewidth=1, label="limit load")
    loads.plot(stiffness, rolled.incremental, "C0", label="incremental collapse")
    loads.plot(stiffness, rolled.alternating, "C3--", label="alternating plasticity, c = 0.85")
    loads.plot(stiffness, sandwich.elastic, "C2", label="elastic limit, c = 1")
    loads.plot(stiffness, rolled.elastic, "C2--", label="elastic limit, c = 0.85")
    loads.plot(6 / OPTIMUM, rf.Beam.two_spans(OPTIMUM).incremental, "C0o", label="optimum")

    for axes in (moments, loads):
        axes.set(xlabel="$kL^3 / EI$", xlim=(0, 60))
        axes.grid(alpha=0.3)
        axes.legend(fontsize=9, ncols=2)
    return figure


if __name__ == "__main__":
    print_tables()
    draw().savefig(sys.argv[1] if len(sys.argv) > 1 else "two_span_shakedown.png")
