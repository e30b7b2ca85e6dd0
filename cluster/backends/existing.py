"""A scheduler that someone else started."""

import contextlib
import json
import logging
import os
from collections.abc import Iterator
from pathlib import Path

from distributed import Client
from distributed.utils import silence_logging_cmgr

from cluster.errors import ClusterError
from cluster.runtime import tls_workaround


def _address(scheduler: str) -> str:
    if Path(scheduler).is_file():
        try:
            return str(json.loads(Path(scheduler).read_bytes())["address"])
        except (ValueError, KeyError, TypeError):
            raise ValueError(
                f"{scheduler} is not a Dask scheduler file: no address in it."
            ) from None
    if not scheduler.rpartition(":")[2].isdigit():
        raise ValueError(
            f"{scheduler!r} is neither a scheduler file nor an address like tcp://127.0.0.1:8786."
        )
    return scheduler


@contextlib.contextmanager
def connect(scheduler: str | os.PathLike[str]) -> Iterator[Client]:
    """A client of the scheduler at this address or in this scheduler file, which is left running.

    TLS settings come from Dask's own configuration.

    After `dask scheduler --scheduler-file scheduler.json`, and a `dask worker` for it:

    >>> import cluster
    >>> with cluster.connect("scheduler.json") as client:
    ...     client.submit(pow, 2, 10).result()
    1024
    """
    address = _address(os.fspath(scheduler))
    tls_workaround.install()
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise ClusterError(
            f"Cannot connect to the scheduler at {address}: {error}. Check that it is running, "
            "and that Dask's configuration holds its TLS credentials if it needs any."
        ) from error
    # Dask would log tracebacks for a closed connection, whose loss a run reports in one line.
    with silence_logging_cmgr(logging.CRITICAL), client:
        yield client
