"""Plates and cylindrical shells that are solid, or are two skins joined by internal ribs."""

from ribforge.solvers.cellular_shell.model import CellularShell
from ribforge.solvers.cellular_shell.result import CellularShellResult

__all__ = ["CellularShell", "CellularShellResult"]
