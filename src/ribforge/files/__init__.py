"""Reading models and writing results."""

from ribforge.files.loading import load

__all__ = ["load"]
