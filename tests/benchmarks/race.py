"""This checkout and the last release side by side, each in its own process on the same core."""

import contextlib
import functools
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from sweeps import Sweep
from sweeps.execution.probe import probe

RELEASE, VERSION = "7b25e93", "1.3.0"
ROOT = Path(__file__).parents[2]


class Answer(NamedTuple):
    seconds: float  # of one trial in the kernel, with its exact sums
    digest: str  # of the sums and samples
    peak: int  # bytes of the process so far
    S: float


@functools.cache
def release():
    """The folder of the release, which is kept for the sake of its compiled kernels."""
    folder = ROOT / "results" / f"release-{RELEASE}"
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        fresh = tempfile.mkdtemp(dir=folder.parent)
        packages = "walkers", "sweeps", "cluster", "analysis"
        archive = subprocess.check_output(["git", "archive", RELEASE, *packages], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", fresh], input=archive, check=True)
        Path(fresh).rename(folder)
    return folder


def environment(folder):
    return os.environ | {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}


def times(t):
    return f"0..{t}" if t <= 1000 else f"1..{t} log 60"


@functools.cache
def estimate(d, N, t, lattice=None, walk=None):
    """The seconds and the bytes of one trial."""
    sweep = Sweep(d, N, times(t), 1, lattice=lattice, walk=walk)
    (cell,) = sweep.grid.cells
    return probe(sweep.model, cell).seconds, sweep.model.memory(cell)


@contextlib.contextmanager
def contestant(folder):
    command = [sys.executable, Path(__file__).with_name("contestant.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment(folder), **pipes) as process:
        os.sched_setaffinity(process.pid, [max(os.sched_getaffinity(0))])

        def ask(d, N, t, seconds=0.1, **keys):
            trials = 1 + int(seconds / estimate(d, N, t, keys.get("lattice"), keys.get("walk"))[0])
            sweep = {"d": d, "N": N, "t": times(t), "trials": trials, **keys}
            print(json.dumps(sweep), file=process.stdin, flush=True)
            return Answer(*json.loads(process.stdout.readline()))

        yield ask


@contextlib.contextmanager
def pair():
    with contestant(release()) as old, contestant(ROOT) as new:
        yield old, new


def median_ratio(slower, faster):
    return statistics.median(a / b for a, b in zip(slower, faster, strict=True))
