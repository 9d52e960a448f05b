"""Prismatic folded plates. Beside `FoldedPlate` stand the types that it returns."""

from ribforge.solvers.folded_plate.matrices import Matrices
from ribforge.solvers.folded_plate.model import FoldedPlate
from ribforge.solvers.folded_plate.result import FoldedPlateResult

__all__ = ["FoldedPlate", "FoldedPlateResult", "Matrices"]
