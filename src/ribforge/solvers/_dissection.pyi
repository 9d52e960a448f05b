from scipy import sparse

from ribforge.solvers.protocol import Floats, Indices

def dissect(points: Floats, graph: sparse.csr_array) -> tuple[Indices, Indices]: ...
