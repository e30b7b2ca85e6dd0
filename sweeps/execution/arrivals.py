"""The outcomes of futures, fetched in the background and handed over as they come."""

import asyncio
import contextlib
import queue
from collections.abc import Iterator

from distributed import Client, Future


class Arrivals:
    """A replacement for Dask's `as_completed`, which can drop a future added while it is read."""

    def __init__(self, client: Client) -> None:
        self._loop = client.loop.asyncio_loop
        self._ready: queue.SimpleQueue[tuple[Future, object]] = queue.SimpleQueue()

    def add(self, future: Future) -> None:
        asyncio.run_coroutine_threadsafe(self._fetch(future), self._loop)

    def take(self, seconds: float) -> Iterator[tuple[Future, object]]:
        """Finished futures with their results or exceptions.

        If there are none, it waits a while for the next.
        """
        with contextlib.suppress(queue.Empty):
            yield self._ready.get(timeout=seconds)
            for _ in range(self._ready.qsize()):
                yield self._ready.get()

    async def _fetch(self, future: Future) -> None:
        try:
            outcome = await future
        except BaseException as error:  # a cancellation too is an outcome
            outcome = error
        self._ready.put((future, outcome))
