"""A few steps of a walk in a child process, which may crash or never return without harm."""

import logging
import os
import pickle
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from walkers.model import Cell, Model
from walkers.observables import Readings

log = logging.getLogger(__name__)

_STEPS = 10**7  # of single walkers, in all cells together
_QUIET_SECONDS = 30


def _cases(cells: Sequence[Cell], readings: Readings) -> list[tuple[Cell, Readings]]:
    """Each cell, as far as its share of the steps goes. Of the largest N, one for each line."""
    share, cases = _STEPS // len(cells), {}
    for cell in sorted(cells, key=lambda cell: -cell.N):
        t = min(readings.t[-1], max(1, share // cell.N))
        cases[cell if share >= cell.N else cell._replace(N=0)] = cell, replace(readings, t=(t,))
    return sorted(cases.values(), key=lambda case: case[0].N)


def try_out(
    model: Model, cells: Sequence[Cell], readings: Readings, stopped: Callable[[], object]
) -> None:
    log.info("Compiling %s, and trying it out.", model)
    command, began = [sys.executable, "-P", "-m", __name__], time.monotonic()
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"NUMBA_DISABLE_JIT": "0"},
        start_new_session=True,  # so that it misses the Ctrl-C that is meant for its parent
    ) as child:
        assert child.stdin and child.stdout
        try:
            pickle.dump((model, _cases(cells, readings)), child.stdin)
            child.stdin.flush()
            while not select.select([child.stdout], [], [], 0.1)[0]:
                if stopped():
                    return
                if time.monotonic() - began > _QUIET_SECONDS:
                    log.warning("A few steps of %s take long. Does it end? Ctrl-C stops it.", model)
                    began = float("inf")
            complaint, status = child.stdout.read().decode(), child.wait()
        finally:
            child.kill()
    if complaint or status:
        ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        raise ValueError(complaint or f"The process that tried out {model} crashed: {ending}.")


def _child() -> None:
    answer = os.fdopen(os.dup(1), "w", encoding="utf-8", errors="replace")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # for what the walk prints
    model, cases = pickle.load(sys.stdin.buffer)
    # Standard input closes when the parent ends, however it ends.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
    try:
        for cell, readings in cases:
            model.rows(cell, readings, 0)(0, 1)
    except ValueError as error:
        answer.write(str(error))
    except MemoryError:
        answer.write(f"With {cell}, {model} runs out of memory.")
    answer.flush()
    os._exit(0)


if __name__ == "__main__":
    _child()
