"""A copy of this process as a worker, which spares it a second of imports."""

import os
import signal
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO


def is_safe() -> bool:
    """Only with no other thread, not even a library's, whose locks the copy would wait on."""
    try:
        return len(list(Path("/proc/self/task").iterdir())) == 1
    except OSError:
        return False


class Fork:
    """Offers what the pool uses of `subprocess.Popen`."""

    def __init__(self, serve: Callable[[IO[bytes], IO[bytes]], None]) -> None:
        (requests, to_child), (from_child, replies) = os.pipe(), os.pipe()
        self._pid = os.fork()
        if not self._pid:
            _live(serve, requests, replies)
        os.close(requests)
        os.close(replies)
        self.stdin, self.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
        self.returncode: int | None = None

    def kill(self) -> None:
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> None:
        if self.returncode is None:
            self.returncode = -signal.SIGKILL
            with suppress(ChildProcessError):
                os.waitpid(self._pid, 0)


def _live(serve: Callable[[IO[bytes], IO[bytes]], None], requests: int, replies: int) -> None:
    try:
        os.setsid()
        # Or it would hold the table's lock, and keep the other workers' pipes from closing.
        for descriptor in {int(path.name) for path in Path("/proc/self/fd").iterdir()}:
            if descriptor not in (0, 1, 2, requests, replies):
                with suppress(OSError):
                    os.close(descriptor)
        serve(os.fdopen(requests, "rb"), os.fdopen(replies, "wb"))
    finally:
        os._exit(0)
