"""The generator: from SymPy to verified kernels. `pipeline` shows the stages in order."""
