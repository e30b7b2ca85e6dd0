"""Protects the command from odd environment variables, and from closed or full standard streams."""

import contextlib
import io
import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class _ForgivingStderr(io.FileIO):
    """Drops what it cannot write: a full log or a closed terminal must not end a run."""

    def write(self, data: "ReadableBuffer") -> int:
        size = memoryview(data).nbytes
        with contextlib.suppress(OSError):
            return super().write(data) or size
        return size


def guard_streams() -> None:
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:  # closed, so the next file opened would get its number and its output
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    if sys.stdout is None:
        sys.stdout = os.fdopen(1, "w", closefd=False)
    if sys.stderr is sys.__stderr__:
        raw = io.BufferedWriter(_ForgivingStderr(2, "w", closefd=False))
        encoding = getattr(sys.stderr, "encoding", None)
        sys.stderr = io.TextIOWrapper(raw, encoding, "backslashreplace", line_buffering=True)


def flush_stdout() -> None:
    """Flush now, so that a write error is raised here, and not as Python exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def settle_environment() -> None:
    """Undo settings that are meant for the user's own programs. This may restart the process."""
    # The driver needs no BLAS threads, and login nodes limit the threads of a user.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ["NUMBA_DISABLE_JIT"] = "0"
    # Optimising strips the help texts, and asserts that Zarr cannot do without.
    if os.environ.pop("PYTHONOPTIMIZE", None) and sys.flags.optimize:
        os.execv(sys.executable, sys.orig_argv)
