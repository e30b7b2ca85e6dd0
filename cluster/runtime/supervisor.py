"""A scheduler in this process, and a thread that keeps it supplied with workers."""

import contextlib
import itertools
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import Protocol

import dask
from distributed import Client, Scheduler, SchedulerPlugin, SpecCluster
from distributed.utils import silence_logging_cmgr

from cluster.errors import ClusterError, Refused
from cluster.runtime import network, open_files, tls_workaround, tuning
from cluster.runtime.credentials import Credentials
from cluster.settings import Table

log = logging.getLogger(__name__)

FALSE_STARTS = 3  # launches that may fail in a row, beyond one for each launch wanted
SILENT_SECONDS = 30.0  # how long a launch may lack some workers before a warning says so


class Launcher(Protocol):
    """Starts processes or jobs. Their workers take the launch's name, then "-" and anything."""

    patience: float  # the longest pause, in seconds, between two checks for ended launches

    def start(self, name: str) -> None: ...

    def ended(self, names: Collection[str], deserted: Collection[str]) -> dict[str, str]:
        """The launches that have ended, each with a sentence on where to find the reason.

        `deserted` are the launches whose workers connected and have since left.
        """

    def running(self, name: str) -> bool:
        """Whether this launch had begun to run, at the last check."""

    def stop(self) -> None:
        """End all launches."""


class SupervisedClient(Client):
    """A client that can say why no more workers will come."""

    failure: Exception | None = None


class _Arrivals(SchedulerPlugin):
    def __init__(self) -> None:
        self.launches: Counter[str] = Counter()  # how many workers each launch has ever connected
        self.present: dict[str, str] = {}  # each worker's launch

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self.present[worker] = str(scheduler.workers[worker].name).partition("-")[0]
        self.launches[self.present[worker]] += 1

    def remove_worker(self, scheduler: Scheduler, worker: str, **_: object) -> None:
        self.present.pop(worker, None)


class _Supervisor(threading.Thread):
    def __init__(
        self,
        client: SupervisedClient,
        launcher: Launcher,
        launches: int,
        workers: int,
        remote: bool,
    ) -> None:
        super().__init__(name="supervisor", daemon=True)
        self.client, self.launcher = client, launcher
        self.launches, self.workers = launches, workers
        self.closing = threading.Event()
        self.scheduler, self.arrivals = client.cluster.scheduler, _Arrivals()
        self.scheduler.add_plugin(self.arrivals)
        self.names = (f"territory{number}" for number in itertools.count())
        self.live: set[str] = set()
        self.false_starts = 0
        self.retry_at = 0.0
        self.running_since: dict[str, float] = {}
        self.advised = not remote  # the advice is about networks, so local workers need none

    def run(self) -> None:
        pause = 0.1
        try:
            self._top_up()
            while not self.closing.wait(pause):
                # With all workers present there is nothing to check, which spares the queue our
                # questions.
                short = len(self.scheduler.workers) < self.workers
                pause = min(1.3 * pause, self.launcher.patience) if short else 0.3
                if short:
                    self._forget_ended()
                    self._mention_silence()
                    self._top_up()
        except Exception as error:
            self.client.failure = error

    def _forget_ended(self) -> None:
        present = set(self.arrivals.present.copy().values())
        deserted = {name for name in self.live - present if name in self.arrivals.launches}
        for name, hint in self.launcher.ended(self.live, deserted).items():
            self.live.remove(name)
            self.running_since.pop(name, None)
            worked = name in self.arrivals.launches
            self.false_starts = 0 if worked else self.false_starts + 1
            if self.false_starts >= self.launches + FALSE_STARTS:
                raise ClusterError(f"Workers keep dying before they connect. {hint}")
            if worked and not self.closing.is_set():
                log.info("Workers were lost, and are being replaced.")
            elif not worked:
                self._advise(f"Workers ended before they connected. {hint}")

    def _mention_silence(self) -> None:
        now, each = time.monotonic(), self.workers // self.launches
        for name in self.live:
            if not self.launcher.running(name):
                self.running_since.pop(name, None)
                continue
            seconds = now - self.running_since.setdefault(name, now)
            if seconds >= SILENT_SECONDS and (came := self.arrivals.launches[name]) < each:
                self._advise(
                    f"{each - came:,} of {each:,} worker(s) that were started {seconds:.0f} s ago "
                    "have not connected."
                )

    def _advise(self, trouble: str) -> None:
        if not self.advised and not self.closing.is_set():
            self.advised = True
            log.warning("%s\n%s", trouble, network.no_way_in(self.scheduler.address))

    def _top_up(self) -> None:
        while len(self.live) < self.launches and not self.closing.is_set():
            if time.monotonic() < self.retry_at:
                return
            name = next(self.names)
            try:
                self.launcher.start(name)
            except Refused as refusal:
                if not self.live:
                    raise
                # The cause is likely a limit on jobs per user. The jobs that were accepted can
                # finish the work.
                log.warning("%s\nGoing on with %d of %d.", refusal, len(self.live), self.launches)
                self.retry_at = time.monotonic() + 300
            else:
                self.live.add(name)


@contextlib.contextmanager
def supervised(
    launcher_for: Callable[[str], Launcher],
    launches: int,
    workers: int,
    credentials: Credentials,
    scheduler_options: Table,
    remote: bool = True,
) -> Iterator[SupervisedClient]:
    """A client whose `workers` come from so many launches, each replaced when it ends.

    `launcher_for` takes the scheduler's address. Workers that are `remote` may be on other hosts.
    """
    tls_workaround.install()
    open_files.make_room(workers)
    security = credentials.security()
    config = tuning.scheduler_config(workers)
    options = {"port": 0, "dashboard": False, "dashboard_address": tuning.HTTP_ADDRESS}
    if "dashboard_address" in scheduler_options:
        options["dashboard"] = True
        del config["distributed.scheduler.http.routes"]
    options |= scheduler_options | {"protocol": "tls", "security": security}
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(config))
        # SpecCluster's own `silence_logs` ends before its event loop does, and lets the last
        # messages through.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        try:
            spec = {"cls": Scheduler, "options": options}
            host = SpecCluster(scheduler=spec, security=security)
        except RuntimeError as error:
            raise ClusterError(
                f"The scheduler did not start: {error.__cause__ or error}"
            ) from error
        stack.enter_context(host)
        client = stack.enter_context(
            SupervisedClient(host, security=security, set_as_default=False)
        )
        launcher = launcher_for(host.scheduler_address)
        stack.callback(launcher.stop)
        supervisor = _Supervisor(client, launcher, launches, workers, remote)
        supervisor.start()
        stack.callback(supervisor.join)
        stack.callback(supervisor.closing.set)
        yield client
