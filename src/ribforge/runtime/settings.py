"""What the environment says about threads and instruction sets."""

import os

from ribforge.errors import RibforgeError

INSTRUCTION_SETS = ("baseline", "avx2", "avx512")


def thread_count() -> int:
    """RIBFORGE_THREADS, or the cores that this process may use."""
    asked = os.environ.get("RIBFORGE_THREADS", "").strip()
    if not asked:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not asked.isdecimal() or not 0 < int(asked) < 2**31:
        raise RibforgeError(f"RIBFORGE_THREADS must be a whole number, 1 or more, not {asked!r}")
    return int(asked)


def instruction_level(available: int) -> int:
    """The widest instruction set that the processor has and RIBFORGE_ISA allows."""
    asked = os.environ.get("RIBFORGE_ISA", "").strip().lower()
    if asked and asked not in INSTRUCTION_SETS:
        allowed = ", ".join(INSTRUCTION_SETS)
        raise RibforgeError(f"RIBFORGE_ISA must be one of {allowed}, not {asked!r}")
    return min(available, INSTRUCTION_SETS.index(asked)) if asked else available
