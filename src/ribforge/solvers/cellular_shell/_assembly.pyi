import numpy as np
from numpy.typing import NDArray

from ribforge.solvers.arrays import Floats, Indices

def add_to_band(blocks: Floats, numbers: Indices, band: Floats) -> None: ...
def triplets(
    blocks: Floats, numbers: Indices
) -> tuple[NDArray[np.intc], NDArray[np.intc], Floats]: ...
