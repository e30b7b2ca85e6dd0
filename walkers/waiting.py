"""Waiting for long work: saying what it is, and letting Ctrl-C interrupt compiled code."""

import contextlib
import contextvars
import functools
import logging
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

log = logging.getLogger(__name__)

T = TypeVar("T")

_QUIET_SECONDS = 2.0

# What a trial that takes long calls with each further share of itself. It may raise, to end it.
on_progress: contextvars.ContextVar[Callable[[float], None]] = contextvars.ContextVar("on_progress")


def report_progress(share: float) -> None:
    if tell := on_progress.get(None):
        tell(share)


@contextlib.contextmanager
def announced(text: str, after_seconds: float = 0) -> Iterator[None]:
    """Say what is being done, if it takes long enough for a user to wonder."""
    # As a warning, since Python shows no lower level unless it is asked to.
    timer = threading.Timer(max(_QUIET_SECONDS, after_seconds), log.warning, ["%s", text])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


class _GivenUp(BaseException):
    """No `except Exception` of a user's catches this."""


@contextlib.contextmanager
def until(stopped: Callable[[], object]) -> Iterator[None]:
    """Leave the block once a signal's handler has made `stopped()` true, even within a loop."""

    def watched(handler: Callable[..., object], *arguments: object) -> None:
        handler(*arguments)
        if stopped():
            raise _GivenUp

    with contextlib.suppress(_GivenUp), contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
                if callable(handler := signal.getsignal(number)):
                    stack.callback(signal.signal, number, handler)
                    signal.signal(number, functools.partial(watched, handler))
        yield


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
