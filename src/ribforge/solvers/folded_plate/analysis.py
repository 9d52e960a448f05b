"""Solves a structure by the theory that it names."""

import numpy as np

from ribforge.solvers import blas
from ribforge.solvers.folded_plate.cautions import cautions, spoilt_by_rounding
from ribforge.solvers.folded_plate.chain import chain_of
from ribforge.solvers.folded_plate.exact import solve_exact
from ribforge.solvers.folded_plate.matrices import Matrices
from ribforge.solvers.folded_plate.ordinary import Ordinary
from ribforge.solvers.folded_plate.structure import Solution, Structure
from ribforge.solvers.linear import IndefiniteError


@blas.one_thread()
def analyse(structure: Structure) -> tuple[Solution, Matrices | None]:
    # Whatever overflows is refused when the results are gathered.
    with np.errstate(all="ignore"):
        try:
            if structure.theory == "exact":
                solution, matrices = solve_exact(structure), None
            else:
                ordinary = Ordinary(structure, chain_of(structure))
                solution, matrices = ordinary.solve(), ordinary.matrices()
        except (IndefiniteError, np.linalg.LinAlgError):
            raise spoilt_by_rounding(structure) from None
        solution.warnings.extend(cautions(structure, solution))
    return solution, matrices
