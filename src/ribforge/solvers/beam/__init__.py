"""Shakedown of continuous beams under moving loads. Beside `Beam` stand the types it returns."""

from ribforge.solvers.beam.envelope import Envelope
from ribforge.solvers.beam.hinges import Hinge
from ribforge.solvers.beam.model import Beam
from ribforge.solvers.beam.result import BeamResult
from ribforge.solvers.beam.two_spans import TwoSpans

__all__ = ["Beam", "BeamResult", "Envelope", "Hinge", "TwoSpans"]
