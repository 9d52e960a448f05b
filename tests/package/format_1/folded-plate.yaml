kind: folded-plate
format: 1
title: "Folded roof (kN, m, t)"
span: 18.0
theory: exact
sections: [9.0]
tolerance: 0.0001
E: 30000000.0
nu: 0.2
density: 2.5
nodes: "folded-plate-nodes.csv"
plates: "folded-plate-plates.csv"
gravity: "folded-plate-gravity.csv"
loads: "folded-plate-loads.csv"
combinations: "folded-plate-combinations.csv"
