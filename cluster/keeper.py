"""A scheduler in this process, and a thread that keeps it supplied with workers."""

import contextlib
import itertools
import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator
from typing import Protocol

import dask
from distributed import Client, Scheduler, SchedulerPlugin, SpecCluster

from cluster import tuning
from cluster.credentials import Credentials
from cluster.errors import ClusterError
from cluster.settings import Table

log = logging.getLogger(__name__)

FALSE_STARTS = 3  # in a row, beyond one for each launch wanted


class Launcher(Protocol):
    """Starts processes or jobs. Their workers take the launch's name, then "-" and anything."""

    patience: float  # the longest pause between two looks at what has ended

    def start(self, name: str) -> None: ...

    def ended(self, names: Collection[str]) -> dict[str, str]:
        """The launches that are over, each with a sentence on where to learn why."""

    def stop(self) -> None:
        """End all launches."""


class KeptClient(Client):
    """A client that says why no more workers will come, once that is so."""

    failure: Exception | None = None


class _Arrivals(SchedulerPlugin):
    def __init__(self) -> None:
        self.launches: set[str] = set()

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self.launches.add(str(scheduler.workers[worker].name).partition("-")[0])


class _Keeper(threading.Thread):
    def __init__(self, client: KeptClient, launcher: Launcher, launches: int, workers: int) -> None:
        super().__init__(name="keeper", daemon=True)
        self.client, self.launcher, self.launches, self.workers = (
            client,
            launcher,
            launches,
            workers,
        )
        self.closing = threading.Event()
        self.scheduler, self.arrivals = client.cluster.scheduler, _Arrivals()
        self.scheduler.add_plugin(self.arrivals)
        self.names = (f"territory{number}" for number in itertools.count())
        self.live: set[str] = set()
        self.false_starts = 0
        self.retry_at = 0.0

    def run(self) -> None:
        pause = 0.1
        try:
            self._top_up()
            while not self.closing.wait(pause):
                # A full house needs no look, which spares a queue the questions.
                short = len(self.scheduler.workers) < self.workers
                pause = min(1.3 * pause, self.launcher.patience) if short else 0.3
                if short:
                    self._forget_ended()
                    self._top_up()
        except Exception as error:
            self.client.failure = error

    def _forget_ended(self) -> None:
        for name, hint in self.launcher.ended(self.live).items():
            self.live.remove(name)
            worked = name in self.arrivals.launches
            self.false_starts = 0 if worked else self.false_starts + 1
            if self.false_starts >= self.launches + FALSE_STARTS:
                raise ClusterError(f"Workers keep dying before they connect. {hint}")
            if worked and not self.closing.is_set():
                log.info("Workers were lost, and are being replaced.")

    def _top_up(self) -> None:
        while len(self.live) < self.launches and not self.closing.is_set():
            if time.monotonic() < self.retry_at:
                return
            name = next(self.names)
            try:
                self.launcher.start(name)
            except ClusterError as refusal:
                if not self.live:
                    raise
                # Likely a limit on jobs per user. Those that were taken can finish the work.
                log.warning("%s\nGoing on with %d of %d.", refusal, len(self.live), self.launches)
                self.retry_at = time.monotonic() + 300
            else:
                self.live.add(name)


@contextlib.contextmanager
def kept(
    launcher_for: Callable[[str], Launcher],
    launches: int,
    workers: int,
    credentials: Credentials,
    scheduler_options: Table,
) -> Iterator[KeptClient]:
    """A client whose `workers` come from so many launches, each replaced when it ends.

    `launcher_for` takes the scheduler's address.
    """
    security = credentials.security()
    config = dict(tuning.CONFIG)
    options = {"port": 0, "dashboard": False, "dashboard_address": tuning.HTTP_ADDRESS}
    if "dashboard_address" in scheduler_options:
        options["dashboard"] = True
        del config["distributed.scheduler.http.routes"]
    options |= scheduler_options | {"protocol": "tls", "security": security}
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(config))
        try:
            spec = {"cls": Scheduler, "options": options}
            host = SpecCluster(scheduler=spec, security=security, silence_logs=logging.CRITICAL)
        except RuntimeError as error:
            raise ClusterError(
                f"The scheduler did not start: {error.__cause__ or error}"
            ) from error
        stack.enter_context(host)
        client = stack.enter_context(KeptClient(host, security=security, set_as_default=False))
        launcher = launcher_for(host.scheduler_address)
        stack.callback(launcher.stop)
        keeper = _Keeper(client, launcher, launches, workers)
        keeper.start()
        stack.callback(keeper.join)
        stack.callback(keeper.closing.set)
        yield client
