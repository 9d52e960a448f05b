"""Pin-jointed trusses, in space or in a plane."""

from ribforge.solvers.truss.model import Truss

__all__ = ["Truss"]
