"""A few steps of a walk before a run, by default in a child, whose crash does no harm."""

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
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from walkers import limits
from walkers.graphs.graph import Tables
from walkers.media.ensemble import Ensemble
from walkers.media.medium import Medium
from walkers.rows.quantities import Readings
from walkers.spec import Cell
from walkers.user_code.walk import Walk
from walkers.waiting import announced, interruptibly

log = logging.getLogger(__name__)

_STEPS = 10**7  # the steps of single walkers that a try-out takes, in all cells together
_TRIALS = 20  # at most, in each cell
_COVER_STEPS = 10**4
_QUIET_SECONDS = 30
FEW_WALKERS = 2**16  # up to so many, a walk is taken to follow each. For more, that is measured
_GROWTH = 16  # from one N that is tried to the next
_MOST_BYTES = 2 * 10**8  # that a measurement takes
_STILL_TRYING = (
    "Still trying out %s. On a busy machine, compiling can take a minute or two. "
    "If this takes much longer, look for an endless loop in the walk. Ctrl-C stops it."
)

Footprints = dict[Cell, float | None]  # by a cell's coordinates, with 0 in place of N

Task = tuple[Walk, Ensemble, Sequence[Cell], Readings]

_waiting: list[subprocess.Popen] = []  # a child that was started early


def _until(readings: Readings, t: int) -> Readings:
    """The readings for a try-out, which ends by time t.

    Covering could take any time, so a fixed number of steps replaces it.
    """
    last = max(readings.t[-1], _COVER_STEPS) if readings.awaits else readings.t[-1]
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


def _peak(code: Walk, medium: Medium, cell: Cell, readings: Readings) -> int:
    """The most bytes that the walk's own arrays hold at once. Python traces Numba's too."""
    from walkers.walks.running.runner import Runner

    runner, was_tracing = Runner(code, medium, cell, readings, 0), tracemalloc.is_tracing()
    runner.compile()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before, _ = tracemalloc.get_traced_memory()
        runner.rows(0, 1)
        return tracemalloc.get_traced_memory()[1] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()


def _bytes_per_walker(code: Walk, medium: Ensemble, cell: Cell, readings: Readings) -> float | None:
    """From one time step with ever more walkers. It is 0 once more of them take no more memory.

    It is None for a walk that fails. That may only be at an N which nobody asked for.
    """
    short, N = replace(readings.without_first_times(), t=(1,)), FEW_WALKERS // _GROWTH
    try:
        member = medium.example(dict(cell.parameters))
        peak = _peak(code, member, cell._replace(N=N), short)
        while True:
            more = _peak(code, member, cell._replace(N=_GROWTH * N), short)
            each, N, peak = (more - peak) / ((_GROWTH - 1) * N), _GROWTH * N, more
            if each < 0.5:
                return 0
            if _GROWTH * N > cell.N or _GROWTH * peak > _MOST_BYTES:
                return each
    except ValueError:
        return None


def footprints(
    code: Walk, medium: Ensemble, cells: Sequence[Cell], readings: Readings
) -> Footprints:
    """The bytes for each walker, wherever there are many. A walk's text does not tell them."""
    largest = {cell._replace(N=0): cell for cell in sorted(cells) if cell.N > FEW_WALKERS}
    return {key: _bytes_per_walker(code, medium, cell, readings) for key, cell in largest.items()}


def _take_steps(
    code: Walk, medium: Ensemble, cells: Sequence[Cell], readings: Readings
) -> Footprints:
    from walkers.walks.running.runner import Runner

    each = footprints(code, medium, cells, readings)
    for cell, short, trials in _cases(cells, readings):
        # Whether a worker has the memory is for the caller to judge.
        if cell.N * (each.get(cell._replace(N=0)) or 0) <= limits.memory() / 4:
            Runner(code, medium.example(dict(cell.parameters)), cell, short, 0).rows(0, trials)
    return each


class _Stopped(Exception):
    pass


def in_process(name: str, task: Task, stopped: Callable[[], object]) -> Footprints | None:
    """`try_out` in a thread. If it is stopped, a walk that never returns goes on in there."""

    def tick() -> None:
        if stopped():
            raise _Stopped

    with contextlib.suppress(_Stopped), announced(_STILL_TRYING % name, _QUIET_SECONDS):
        return interruptibly(lambda: _take_steps(*task), tick)
    return None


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
    task: Task,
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
    from walkers.walks.rng import generator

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
        pickle.dump(_take_steps(*task), answer)
    except ValueError as error:
        pickle.dump(str(error), answer)
    answer.flush()
    os._exit(0)


if __name__ == "__main__":
    _child()
