"""Room for a scheduler's connections."""

import contextlib
import logging
import resource

from cluster.errors import ClusterError

log = logging.getLogger(__name__)

_OWN = 64  # files for the store, the logs and the libraries
# Files per worker: 2 for its stream and heartbeats, 2 more for results and its nanny.
_LEAST, _AMPLE = 2, 4


def make_room(workers: int) -> None:
    """Raise this process's limit on open files. A scheduler reads it once, as it starts."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    ample = _OWN + _AMPLE * workers
    wanted = 2 * ample if hard == resource.RLIM_INFINITY else min(2 * ample, hard)
    if soft == resource.RLIM_INFINITY or soft >= 2 * ample:
        return
    with contextlib.suppress(ValueError, OSError):  # macOS has a ceiling below its hard limit
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        soft = wanted
    if soft >= ample:
        return
    message = (
        f"{workers:,} workers need up to {ample:,} open files, and the hard limit here is "
        f"{soft:,} (ulimit -Hn). Have it raised, or use at most "
        f"{max(0, soft - _OWN) // _AMPLE:,} workers."
    )
    if soft < _OWN + _LEAST * workers:
        raise ClusterError(message)
    log.warning(message)
