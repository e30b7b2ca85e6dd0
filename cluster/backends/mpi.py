"""Workers as the ranks of an MPI launch."""

import contextlib
import logging
import os
import signal
import socket
import sys
import time
import traceback
from collections.abc import Iterator
from typing import NoReturn

import dask
import psutil
from distributed import Client

from cluster.errors import ClusterError
from cluster.runtime import network, open_files, tls_workaround, tuning
from cluster.runtime.credentials import Credentials
from cluster.runtime.signals import stop_signals
from cluster.runtime.supervisor import SILENT_SECONDS
from walkers.limits import shared_memory

log = logging.getLogger(__name__)

DRIVER_RANK = 1  # dask-mpi makes rank 0 the scheduler, and the ranks after this one workers
LAST_WORDS_SECONDS = 2.0  # time for output to reach mpiexec, which drops pending output on an abort


def _interface(hosts: list[str]) -> str:
    """Loopback if all ranks share a host, and else the interface that bears the host's name."""
    address = (
        tuning.LOOPBACK if len(set(hosts)) == 1 else socket.gethostbyname(socket.gethostname())
    )
    for name, addresses in psutil.net_if_addrs().items():
        if any(entry.address == address for entry in addresses):
            return name
    raise ValueError(f"No network interface has the address {address}. Name one with --interface.")


def _connected(credentials: Credentials, workers: int) -> Client:
    """The driver's client, once all workers have connected.

    A rank that started after the scheduler had ended would wait for the scheduler, and then fail.
    """
    advice = network.no_way_in(dask.config.get("scheduler_address"))
    try:
        client = Client(security=credentials.security(), set_as_default=False)
        try:
            client.wait_for_workers(workers, timeout=SILENT_SECONDS)
        except TimeoutError:
            late = workers - len(client.nthreads())
            log.warning("%d of %d worker(s) have not connected.\n%s", late, workers, advice)
            client.wait_for_workers(workers, timeout=3 * SILENT_SECONDS)
    except OSError as error:
        raise ClusterError(f"The ranks did not connect ({error}). {advice}") from error
    return client


def _abort(status: int) -> NoReturn:
    """End all ranks. MPICH's Abort only asks the launcher to, and may return before it has."""
    from mpi4py import MPI

    time.sleep(LAST_WORDS_SECONDS)
    MPI.COMM_WORLD.Abort(status)
    time.sleep(SILENT_SECONDS)
    os._exit(status)


@contextlib.contextmanager
def _ending_all_on_failure() -> Iterator[None]:
    """A rank that merely exited would leave the others waiting for it."""
    from mpi4py import MPI

    try:
        yield
    except SystemExit as ending:
        # Only Abort gives mpiexec a status reliably. It may lose or replace a single rank's exit
        # status.
        _abort(ending.code if isinstance(ending.code, int) else 1)
    except (ClusterError, TimeoutError, ValueError) as error:
        log.error("Error: rank %d on %s: %s", MPI.COMM_WORLD.rank, socket.gethostname(), error)
        _abort(2 if isinstance(error, ValueError) else 1)
    except BaseException:
        traceback.print_exc()
        _abort(1)


def _require_launch(interface: str | None) -> None:
    """Refuse a launch that lacks its libraries, ranks or network interface."""
    try:
        import dask_mpi  # noqa: F401
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise ValueError(
            f"--mpi needs dask-mpi, mpi4py and an MPI library ({str(error).splitlines()[0]}). "
            'In the checkout, run: pip install ".[mpi]"'
        ) from None
    if (size := MPI.COMM_WORLD.size) < 3:
        raise ValueError(
            f"--mpi needs 3 ranks or more (scheduler, driver, workers) and found {size}. "
            "Start it with: mpiexec -n K territory run ... --mpi"
        )
    if interface is not None and interface not in psutil.net_if_addrs():
        raise ValueError(f"No interface is named {interface}: {', '.join(psutil.net_if_addrs())}.")


def _take_role(interface: str | None, hosts: list[str]) -> bool:
    """Whether this is the driver's rank. The others serve until the end before they return."""
    import dask_mpi

    neighbours = max(1, hosts[DRIVER_RANK + 1 :].count(socket.gethostname()))
    return dask_mpi.initialize(
        interface=interface or _interface(hosts),
        protocol="tls",
        dashboard=False,
        dashboard_address=tuning.HTTP_ADDRESS,
        memory_limit=shared_memory() // neighbours,
        worker_options={"dashboard_address": tuning.HTTP_ADDRESS, "death_timeout": 60},
        exit=False,
    )


@contextlib.contextmanager
def ranks(interface: str | None = None) -> Iterator[Client]:
    """A cluster of this launch's ranks.

    It returns only on the driver's rank; the others serve and exit.
    """
    _require_launch(interface)
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    hosts = world.allgather(socket.gethostname())
    credentials = world.bcast(Credentials.new() if world.rank == 0 else None)
    tls_workaround.install()
    os.environ.update(tuning.ENVIRONMENT)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if world.rank != DRIVER_RANK:
        # mpiexec passes signals to every rank. The driver commits, and then ends the others.
        for number in stop_signals():
            signal.signal(number, signal.SIG_IGN)
    workers = world.size - 2
    with dask.config.set(tuning.scheduler_config(workers) | credentials.config()):
        with _ending_all_on_failure():
            if world.rank == 0:
                open_files.make_room(workers)
            is_driver = _take_role(interface, hosts)
            if is_driver:
                client = _connected(credentials, workers)
                yield client
            else:
                MPI.Finalize()
        if not is_driver:
            # Not os._exit: MPICH signs off in an exit hook, and without that mpiexec sees a crash.
            sys.exit(0)
        client.shutdown()
