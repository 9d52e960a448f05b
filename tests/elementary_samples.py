"""Arguments over the whole range of each elementary function, and its error there."""

import mpmath
import numpy as np
import sympy as sp

x, y = sp.symbols("x y")
PLAIN = (sp.sin, sp.cos, sp.tan, sp.exp, sp.log, sp.sinh, sp.cosh, sp.tanh, sp.atan)
FUNCTIONS = {
    **{function.__name__: function(x) for function in PLAIN},
    "expm1": sp.exp(x) - 1,
    "log1p": sp.log(1 + x),
    "atan2": sp.atan2(x, y),
    "pow": x**y,
}


def arguments_for(name, count, rng):
    """A quarter each: near zero, of ordinary size, up to overflow, and over all decades."""

    def spread():
        sizes = [rng.uniform(0, high, count // 4) for high in (1.2, 8, 745)]
        sizes.append(
            10
            ** np.concatenate([rng.uniform(*ends, count // 8) for ends in ((-320, 308), (-9, 9))])
        )
        sizes = np.concatenate(sizes)
        return sizes * rng.choice([-1, 1], sizes.size)

    if name == "pow":
        base = abs(spread())
        return [
            base,
            rng.uniform(-1, 1, base.size) * rng.choice([3, 745], base.size) / np.log(base),
        ]
    if name == "atan2":
        return [spread(), spread()]
    if name in ("log", "log1p"):
        values = spread()
        return [np.where(values > (-1 if name == "log1p" else 0), values, -values)]
    return [np.clip(spread(), -760, 760) if name in ("exp", "expm1", "sinh", "cosh") else spread()]


def worst_ulp(name, arguments, values):
    exact_function, worst = getattr(mpmath, {"pow": "power"}.get(name, name)), 0.0
    with mpmath.workprec(120):
        for value, *point in zip(values.tolist(), *(a.tolist() for a in arguments), strict=True):
            exact = exact_function(*point)
            if np.isfinite(float(exact)) or value != float(exact):
                error = float(abs(value - exact) / np.spacing(abs(float(exact))))
                worst = max(worst, error if error == error else np.inf)
    return worst
