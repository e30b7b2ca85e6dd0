"""Waiting for compiled code in a way that Ctrl-C can interrupt."""

import contextlib
import contextvars
import queue
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def interruptibly(work: Callable[[], T], tick: Callable[[], None] = lambda: None) -> T:
    """The result of `work`, which must release the GIL. An interrupt leaves it running."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    outcome: queue.SimpleQueue[tuple[T] | Exception] = queue.SimpleQueue()

    def run() -> None:
        try:
            outcome.put((work(),))
        except Exception as error:
            outcome.put(error)

    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    while True:
        with contextlib.suppress(queue.Empty):
            if isinstance(found := outcome.get(timeout=0.25), Exception):
                raise found
            return found[0]
        tick()
