"""Seeded random expression trees, kept of ordinary size so that their values mean something."""

import random

import sympy as sp

SYMBOLS = sp.symbols("a b c", real=True)

SMOOTH = [
    lambda u, v: u + v,
    lambda u, v: u - 2 * v,
    lambda u, v: u * v,
    lambda u, v: -u * v / 3,
    lambda u, v: u / (1 + v**2),
    lambda u, v: sp.sin(u) * sp.cos(u) + v,
    lambda u, v: sp.exp(-(u**2)) - 1 + v,
    lambda u, v: sp.log(1 + u**2) * v,
    lambda u, v: sp.sqrt(u**2 + v**2 + 1),
    lambda u, v: (2 + sp.cos(u)) ** sp.tanh(v),
    lambda u, v: (1 + u**2) ** sp.Rational(-3, 2) * v,
    lambda u, v: sp.atan(u) - sp.erf(v),
    lambda u, v: sp.asinh(u) * sp.cosh(sp.sin(v)),
]
ABRUPT = [
    lambda u, v: sp.Abs(u, evaluate=False) - v,
    lambda u, v: sp.Max(u, v, evaluate=False),
    lambda u, v: sp.Min(u, 1, evaluate=False) * v,
    lambda u, v: sp.atan2(u, v, evaluate=False),
    lambda u, v: sp.floor(u, evaluate=False) + v,
    lambda u, v: sp.sign(u, evaluate=False) * v,
    lambda u, v: sp.Piecewise((u, SYMBOLS[0] < SYMBOLS[1]), (v, SYMBOLS[2] > 0), (u * v, True)),
]


def trees(seed, count, operations, depth=3):
    rng = random.Random(seed)

    def tree(levels):
        if not levels:
            return rng.choice(SYMBOLS) + rng.choice([0, 0, 1, sp.Rational(2, 7), -0.3, sp.pi / 4])
        return rng.choice(operations)(tree(levels - 1), tree(rng.randrange(levels)))

    return [tree(depth) for _ in range(count)]
