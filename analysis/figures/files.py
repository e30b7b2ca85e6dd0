"""Drawing figures and saving them, one at a time or side by side."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from subprocess import DEVNULL, PIPE

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.figures import writing

Draw = Callable[[], Figure]
Plot = Callable[..., Axes]


def alone(plot: Plot, size: tuple[float, float]) -> Figure:
    """A figure of one plot, made without pyplot and so without a backend."""
    figure = Figure(size, layout="constrained")
    plot(ax=figure.add_subplot())
    return figure


def drawn(draw: Draw) -> Figure:
    with writing.own_settings():
        return draw()


def save(draw: Draw, *paths: Path) -> Figure:
    """Draw a figure and write it to each path, in the format of its suffix."""
    figure, formats = drawn(draw), [path.suffix[1:].lower() for path in paths]
    for path, content in zip(paths, writing.rendered(figure, formats), strict=True):
        path.write_bytes(content)
    return figure


class Writers:
    """Processes that turn figures into files' contents, while this process draws the next ones.

    Writing takes ten times as long as drawing, and holds the GIL. These are plain child processes,
    since `multiprocessing` would run a user's script again unless it has a `__main__` guard.
    """

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._jobs: list[tuple[Future[list[bytes] | None], bytes, Callable[[], None]]] = []
        command = [sys.executable, "-P", writing.__file__]
        env = os.environ | {"MPLBACKEND": "agg"}
        for _ in range(count):
            process = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=env)
            self._processes.append(process)
            self._idle.put(process)

    def submit(self, figure: Figure, formats: Sequence[str], done: Callable[[], None]) -> None:
        job = pickle.dumps((figure, formats))
        self._jobs.append((self._threads.submit(self._send, job, done), job, done))

    def _send(self, job: bytes, done: Callable[[], None]) -> list[bytes] | None:
        process, contents = self._idle.get(), None
        assert process.stdin and process.stdout
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):  # it has ended
            process.stdin.write(job)
            process.stdin.flush()
            contents = pickle.load(process.stdout)
        self._idle.put(process)
        if contents is not None:
            done()
        return contents

    def contents(self) -> list[list[bytes]]:
        """Wait for each figure's contents, in the order of the figures and of their formats.

        What a process failed to write is written here, so that the caller sees the cause.
        """
        found = []
        for sent, job, done in self._jobs:
            if (contents := sent.result()) is None:
                contents = writing.rendered(*pickle.loads(job))
                done()
            found.append(contents)
        return found

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            with contextlib.suppress(OSError), process:
                pass  # leaving the block closes its pipes, and waits for it
