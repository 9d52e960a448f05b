"""Pin-jointed trusses, in space or in a plane. Beside `Truss` stand the types that it returns."""

from ribforge.solvers.truss.designs import Designs
from ribforge.solvers.truss.model import Truss
from ribforge.solvers.truss.result import TrussResult
from ribforge.solvers.truss.sensitivity import Derivatives, Sensitivities

__all__ = ["Derivatives", "Designs", "Sensitivities", "Truss", "TrussResult"]
