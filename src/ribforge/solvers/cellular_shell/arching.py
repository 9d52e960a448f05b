"""What a cylinder's results would gain from `skin_arching`, found by solving with it too."""

from ribforge.solvers.arrays import Floats
from ribforge.solvers.cellular_shell.section import Section
from ribforge.solvers.cellular_shell.solution import Solution
from ribforge.solvers.cellular_shell.survey import survey


def changes(solution: Solution) -> Floats | None:
    """(cases, groups): the largest anywhere, over the group's largest value.

    None if the skins arch already, or cannot. A cell needs two elements each way to show it.
    """
    panel, method = solution.panel, solution.panel.method
    can_arch = panel.curvature and panel.has("elastic") and method.skins_bend
    if not can_arch or method.shear_factor or method.skins_arch:
        return None
    arched = panel._replace(method=method._replace(skins_arch=True))
    return survey(solution, Solution(arched, Section(arched), solution.mesh)).field_errors
