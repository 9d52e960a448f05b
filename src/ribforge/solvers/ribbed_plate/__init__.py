"""Rectangular plates with closely spaced thin-walled ribs, after Wilde (1959)."""

from ribforge.solvers.ribbed_plate.model import RibbedPlate
from ribforge.solvers.ribbed_plate.result import RibbedPlateResult

__all__ = ["RibbedPlate", "RibbedPlateResult"]
