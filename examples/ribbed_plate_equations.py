"""Wilde's (1959) equations as SymPy objects, and the problems that his paper solves with them."""

import sympy as sp

import ribforge as rf
from ribforge.derivations import ribbed_plate as wilde

print("L_ww =", sp.collect(wilde.operators()[2, 2], [wilde.X**4]))
print("a_13 =", wilde.coefficients()[0, 2])
print("v of a strip under sin αx =", wilde.strip()[1])

ribs = {"spacing": 0.3, "profile": "flat", "height": 0.2, "thickness": 0.016}
deck = rf.RibbedPlate(
    length=10, width=3.3, thickness=0.012, E=210e9, nu=0, density=7850, ribs=ribs, theory="wilde"
)
print("effective widths:", deck.effective_widths())
print("frequencies of one half-wave each way:", deck.wave_frequencies(1, 1))

# Both girders sag by 10 mm at midspan.
sagged = deck.edge_response([5.0], [0.0, 0.8, 1.65], sides={"w": [0.01]})
print("deflection across the midspan:", sagged["w"][0])
