"""The mechanics, derived in SymPy. `python build.py` turns each module into kernels."""
