"""Exit statuses, and messages in place of tracebacks."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator

from cluster.errors import ClusterError
from sweeps.cli import environment
from sweeps.errors import Stopped, StoreError

FAILED, BAD_INPUT, RESUMABLE, INTERRUPTED = 1, 2, 75, 130

_STATUSES = {
    KeyboardInterrupt: INTERRUPTED,
    Stopped: RESUMABLE,
    ValueError: BAD_INPUT,
    StoreError: FAILED,
    ClusterError: FAILED,
    OSError: FAILED,
    MemoryError: FAILED,
}


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since a progress bar replaces it to keep lines above itself.
        print(record.getMessage(), file=sys.stderr, flush=True)


_HANDLER = _ToStderr()


@contextlib.contextmanager
def reported() -> Iterator[None]:
    """Log to stderr, and turn expected failures into a message and a status."""
    environment.guard_streams()
    for name in ("sweeps", "cluster", "walkers", "analysis"):
        logging.getLogger(name).addHandler(_HANDLER)
        logging.getLogger(name).setLevel(logging.INFO)
        logging.getLogger(name).propagate = False
    try:
        try:
            yield
        finally:
            environment.flush_stdout()
    except BrokenPipeError:  # as under `| head`
        raise SystemExit(FAILED) from None
    except tuple(_STATUSES) as error:
        if os.environ.get("TERRITORY_TRACEBACK"):
            raise
        status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
        message = str(error) or ("Interrupted." if status == INTERRUPTED else "Out of memory.")
        if status in (FAILED, BAD_INPUT):
            message = f"Error: {message}"
        print(message, file=sys.stderr)
        raise SystemExit(status) from None
