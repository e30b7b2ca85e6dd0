"""A few steps of a walk in a child process, which may crash or never return without harm."""

import contextlib
import gc
import logging
import os
import pickle
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from walkers.graphs.graph import Tables
from walkers.limits import machine_memory
from walkers.media.medium import Medium
from walkers.model import Cell
from walkers.rows.quantities import Readings
from walkers.walks.cost import FEW_WALKERS
from walkers.walks.reading.code import Code

log = logging.getLogger(__name__)

_STEPS = 10**7  # the steps of single walkers that a try-out takes, in all cells together
_TRIALS = 20  # at most, in each cell
_COVER_STEPS = 10**4
_QUIET_SECONDS = 30
_STILL_TRYING = (
    "Still trying out %s. On a busy machine, compiling can take a minute or two. "
    "If this takes much longer, look for an endless loop in the walk. Ctrl-C stops it."
)

Footprints = dict[Cell, float | None]  # by a cell's coordinates, with 0 in place of N

_waiting: list[subprocess.Popen] = []  # a child that was started early


def _until(readings: Readings, t: int) -> Readings:
    """The readings for a try-out, which ends by time t.

    Covering could take any time, so a fixed number of steps replaces it.
    """
    last = max(readings.t[-1], _COVER_STEPS) if readings.has_first_times else readings.t[-1]
    return replace(readings.without_first_times(), t=(min(last, t),))


def _cases(cells: Sequence[Cell], readings: Readings) -> list[tuple[Cell, Readings, int]]:
    """Each cell to try, with the time and the trials that its share of the steps allows.

    Where even one time step is too costly, only one N is tried for each combination of the other
    coordinates.
    """
    share, cases = _STEPS // len(cells), {}
    for cell in sorted(cells, key=lambda cell: -cell.N):
        short = _until(readings, max(1, share // cell.N))
        trials = max(1, min(_TRIALS, share // (cell.N * short.t[-1] + 10**4)))
        cases[cell if share >= cell.N else cell._replace(N=0)] = cell, short, trials
    return sorted(cases.values(), key=lambda case: case[0].N)


def footprints(code: Code, medium: Medium, cells: Sequence[Cell], readings: Readings) -> Footprints:
    """The bytes for each walker, wherever there are many."""
    from walkers.walks.checking.footprint import bytes_per_walker

    largest = {cell._replace(N=0): cell for cell in sorted(cells) if cell.N > FEW_WALKERS}
    return {key: bytes_per_walker(code, medium, cell, readings) for key, cell in largest.items()}


def _take_steps(
    code: Code, medium: Medium, cells: Sequence[Cell], readings: Readings, each: Footprints
) -> None:
    from walkers.walks.running.runner import Runner

    for cell, short, trials in _cases(cells, readings):
        # Whether a worker has the memory is for the caller to judge.
        if cell.N * (each.get(cell._replace(N=0)) or 0) <= machine_memory() / 4:
            Runner(code, medium.example(dict(cell.parameters)), cell, short, 0).rows(0, trials)


def _new_child() -> subprocess.Popen:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"NUMBA_DISABLE_JIT": "0"},
        start_new_session=True,  # so that it misses the Ctrl-C that is meant for its parent
    )


@contextlib.contextmanager
def child_in_waiting() -> Iterator[None]:
    """Start the child of the next try-out now. It loads Numba while the caller does other work."""
    with _new_child() as child:
        _waiting.append(child)
        try:
            yield
        finally:
            _waiting.clear()
            child.kill()


def try_out(
    name: str,
    task: tuple[Code, Medium, Sequence[Cell], Readings],
    tables: Tables,
    stopped: Callable[[], object],
) -> Footprints | None:
    """Raise the walk's first mistake, or return its `footprints`.

    It returns None if it was `stopped()`.
    """
    log.info("Trying out %s. The first time, that compiles it.", name)
    began = time.monotonic()
    with _waiting.pop() if _waiting else _new_child() as child:
        assert child.stdin and child.stdout
        try:
            pickle.dump((task, tables), child.stdin, protocol=5)
            child.stdin.flush()
            while not select.select([child.stdout], [], [], 0.1)[0]:
                if stopped():
                    return None
                if time.monotonic() - began > _QUIET_SECONDS:
                    log.warning(_STILL_TRYING, name)
                    began = float("inf")
            answer, status = child.stdout.read(), child.wait()
        finally:
            child.kill()
    if status:
        ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        raise ValueError(f"The process that tried out {name} crashed: {ending}.")
    if isinstance(found := pickle.loads(answer), str):
        raise ValueError(found)
    return found


def _load_numba() -> None:
    from walkers.jit.cache import compiling
    from walkers.walks.running import generator

    # The try-out itself reports any failure.
    with contextlib.suppress(ValueError, RuntimeError), compiling():
        generator.require_numpys_numbers()


def _child() -> None:
    gc.set_threshold(100_000)  # compiling makes millions of objects, and little garbage
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # for what the walk prints
    _load_numba()
    if not sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        os._exit(1)  # the parent has ended
    task, tables = pickle.load(sys.stdin.buffer)
    if tables:
        task[1].graph.take_tables(tables)
    # Standard input closes when the parent ends, however it ends.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
    try:
        each = footprints(*task)
        _take_steps(*task, each)  # type: ignore[call-arg]
        pickle.dump(each, answer)
    except ValueError as error:
        pickle.dump(str(error), answer)
    answer.flush()
    os._exit(0)


if __name__ == "__main__":
    _child()
