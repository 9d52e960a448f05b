"""Moment diagrams, with sagging drawn downwards."""

from dataclasses import replace

import numpy as np

from ribforge.solvers.beam.envelope import Envelope
from ribforge.solvers.beam.hinges import Hinge
from ribforge.solvers.beam.structure import Structure
from ribforge.solvers.charts import Chart, Curve, Note, Role
from ribforge.solvers.protocol import Floats

_DIAGRAM = Chart("", "x", "moment, sagging positive", y_points_down=True)


def elastic_chart(envelope: Envelope) -> Chart:
    x, dead, least, greatest = envelope
    curves = [_line(x[[0, -1]], np.zeros(2), "structure"), _band(x, least, greatest, "live load")]
    if dead.any():
        curves.append(Curve(np.column_stack([x, dead]), label="dead load"))
    return replace(_DIAGRAM, title="Elastic moments at a factor of 1", curves=curves)


def shakedown_chart(
    title: str,
    beam: Structure,
    envelope: Envelope,
    residual: Floats,
    factor: float,
    hinges: list[tuple[Hinge, int]],
) -> Chart:
    """Each hinge comes with its section in the envelope."""
    x, steps = envelope.x, np.repeat(beam.nodes, 2)[1:-1]
    least, greatest = (envelope.dead + residual + factor * live for live in envelope[2:])
    sides = {"sagging": [greatest], "hogging": [least], "both": [least, greatest]}
    marks = [
        (hinge, moment)
        for hinge, row in hinges
        for moment in ([0.0] if hinge.span is None else [side[row] for side in sides[hinge.sign]])
    ]
    supports = beam.nodes[beam.stiffness > 0]
    heights = np.array([-beam.hogging.max(), beam.sagging.max()])
    curves = [
        *(_line(np.full(2, place), heights, "outline") for place in supports),
        _line(x[[0, -1]], np.zeros(2), "structure"),
        _band(x, least, greatest, "dead + live + residual"),
        _line(steps, np.repeat(beam.sagging, 2), "limit", "capacity"),
        _line(steps, -np.repeat(beam.hogging, 2), "limit", "capacity"),
        _line(x, residual, "value", "residual"),
        Curve(np.array([(hinge.x, moment) for hinge, moment in marks]), "marks", "hinges"),
    ]
    notes = [Note(f"yields {h.sign}", (h.x, 0.0)) for h, _ in hinges if h.span is None]
    return replace(_DIAGRAM, title=title, curves=curves, notes=notes)


def _line(x: Floats, y: Floats, role: Role, label: str = "") -> Curve:
    return Curve(np.column_stack([x, y]), role, label)


def _band(x: Floats, low: Floats, high: Floats, label: str) -> Curve:
    outline = np.column_stack([np.r_[x, x[::-1]], np.r_[low, high[::-1]]])
    return Curve(outline, label=label, is_filled=True)
