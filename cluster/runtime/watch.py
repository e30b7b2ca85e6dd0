"""The driver's checks on its cluster: how many workers it has, and why results do not come."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Collection
from concurrent.futures import Future

from distributed import Client
from distributed.comm import get_address_host

from cluster.errors import ClusterError
from cluster.runtime import network
from cluster.runtime.supervisor import SupervisedClient

log = logging.getLogger(__name__)

CALL_SECONDS = 15.0  # for a worker to answer the scheduler. It gets two calls
CALLS_AT_ONCE = 32


class Watch:
    """Counts the workers, and tests the connections to them.

    Results are fetched over connections from the scheduler to the workers, and Dask waits for ever
    where a firewall blocks those. So one worker is called on each new host, and on every host
    whenever results have stopped coming.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self.threads = 0
        self._counted_at = -float("inf")
        self._staffed_at = self._quiet_since = time.monotonic()
        self._patience = 20.0
        self._called: set[str] = set()  # hosts
        self._calls: Future[list[str]] | None = None

    def note_result(self) -> None:
        self._quiet_since = time.monotonic()

    def look(self) -> None:
        """Count the workers, if that is due, and raise whatever keeps them from working."""
        if failure := getattr(self._client, "failure", None):
            raise failure
        try:
            if self._client.status != "running":
                raise OSError(f"the client is {self._client.status}")
            if time.monotonic() - self._counted_at < (2 if self.threads else 0.2):
                return
            workers = self._client.nthreads()
            self._call_hosts(workers)
        except OSError as error:
            raise ClusterError(f"The scheduler was lost ({error}). Run again to resume.") from error
        self.threads = sum(workers.values())
        now = self._counted_at = time.monotonic()
        if self.threads:
            self._staffed_at, self._patience = now, 20.0
        elif now - self._staffed_at > self._patience:
            log.warning("Waiting for workers: none for %.0f s.", now - self._staffed_at)
            self._patience += min(2 * self._patience, 1800)

    def knows(self, key: str) -> bool:
        """Whether the scheduler has received this task.

        If the scheduler is lost, `look` says so.
        """
        try:
            return bool(self._client.sync(self._client.scheduler.get_task_status, keys=[key])[key])
        except (OSError, AttributeError):
            return False

    def close(self) -> None:
        if self._calls:
            self._calls.cancel()

    def _call_hosts(self, workers: Collection[str]) -> None:
        if self._calls and not self._calls.done():
            return
        hosts = defaultdict(list)
        for worker in workers:
            hosts[get_address_host(worker)].append(worker)
        if self._calls:
            deaf = {get_address_host(worker) for worker in self._calls.result()} & hosts.keys()
            self._calls = None
            if deaf:
                self._do_without([each for host in sorted(deaf) for each in hosts[host]], workers)
                self._called -= deaf
                return
        if time.monotonic() - self._quiet_since > CALL_SECONDS and self._called >= hosts.keys():
            self._called, self._quiet_since = set(), time.monotonic()
        if new := [host for host in hosts if host not in self._called][:CALLS_AT_ONCE]:
            self._called.update(new)
            calls = _deaf(self._client, [hosts[host][0] for host in new])
            self._calls = asyncio.run_coroutine_threadsafe(calls, self._client.loop.asyncio_loop)

    def _do_without(self, deaf: list[str], workers: Collection[str]) -> None:
        client = self._client
        message = network.no_way_back(client.scheduler.address, deaf)
        if len(deaf) == len(workers) or not isinstance(client, SupervisedClient):
            raise ClusterError(message)
        log.warning("%s\nGoing on without them.", message)
        for worker in deaf:  # removing a worker gives its batches to others
            client.sync(client.scheduler.unregister, address=worker, stimulus_id="unreachable")


async def _deaf(client: Client, workers: list[str]) -> list[str]:
    """Those that miss two calls while their heartbeats arrive: not dead, paused or cut off."""

    async def answers(worker: str) -> bool:
        call = client.scheduler.broadcast(msg={"op": "ping"}, workers=[worker], on_error="ignore")
        try:
            return bool(await asyncio.wait_for(call, CALL_SECONDS))
        except TimeoutError:
            return False

    heard = []
    for _ in range(2):
        answered = await asyncio.gather(*map(answers, workers))
        workers = [worker for worker, ok in zip(workers, answered, strict=True) if not ok]
        if not workers:
            return []
        known = (await client.scheduler.identity(n_workers=-1))["workers"]
        workers = [worker for worker in workers if worker in known]
        heard.append({worker: known[worker]["last_seen"] for worker in workers})
    return [worker for worker in workers if heard[1][worker] > heard[0][worker]]
