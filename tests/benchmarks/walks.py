"""Walks beside the scripts that they replace, and the wait after an edit of a walk."""

import itertools
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from sweeps import Sweep
from sweeps.execution.batch import Batch, compute
from sweeps.store.record import Source
from tests.benchmarks import baseline_walks as scripts
from tests.benchmarks.race import ROOT, VERSION, median_ratio, release
from tests.benchmarks.speed import command, row, table, verdict
from tests.walkers.walks import plain
from walkers.rare.tails.plain_walk import walk as by_sites

T = 200
STEPS = 4_000_000  # in one turn
TURNS = 9


# Each case's walk and script, and the least ratio that is wanted, by N. Sizes without one show
# what happens next to those.
ON_THE_SQUARE_LATTICE = {
    "plain, by rows": (plain.walk, scripts.plain, {1: 0.7, 8: None, 700: 1}),
    "plain, by sites": (by_sites, scripts.plain, {1: 0.7, 8: None, 700: 1}),
    "avoiding": ("avoiding", scripts.avoiding, {1: 0.7, 8: None, 700: 1}),
    "displacement": ("displacement", scripts.displacement, {1: 0.35, 8: None, 700: 1}),
}
ON_THE_LARGE_GRAPH = {60: None, 700: 3}
BINS = {40: "0, 1..10^4 log 42", 100_000: "0..99999"}


def cpu_seconds(function, *arguments):
    """Off the main thread, as on a worker, where no call has to watch for Ctrl-C."""
    with ThreadPoolExecutor(1) as thread:
        began = time.process_time()
        thread.submit(function, *arguments).result()
        return time.process_time() - began


def race(name, script, medium, N, target, **keys):
    """`medium()` gives the script an unmarked medium."""
    sweep = Sweep(N=N, t=f"0..{T}", trials=1, **keys)
    (cell,) = sweep.grid.cells
    trials = STEPS // (N * T)
    batch = Batch(sweep.spec, cell, Source(1, 1), 0, trials)
    rng, sums = np.random.Generator(np.random.SFC64(1)), np.zeros((T + 1, 6))
    turns = [
        (cpu_seconds(script, rng, N, T, trials, medium(), sums), cpu_seconds(compute, batch))
        for _ in range(1 + TURNS)
    ]
    theirs, ours = zip(*turns[1:], strict=True)  # the first turn compiles
    ratio, step = median_ratio(theirs, ours), 1e9 * statistics.median(ours) / (trials * N * T)
    met = verdict(ratio, target, "the script") if target else ""
    row(name, str(N), f"{step:.3g}", f"{ratio:.2f}×", met)


def speed():
    table("Walk", "N", "ns a step", "Against the script", "Target")

    def grid():
        return np.full((2 * T + 3, 2 * T + 3), 0, np.int32)

    for name, (walk, script, targets) in ON_THE_SQUARE_LATTICE.items():
        for N, target in targets.items():
            race(name, script, grid, N, target, d=2, walk=walk)

    offsets, ends, stamps = scripts.ring_with_chords()
    graph = sparse.csr_array((np.ones(len(ends), bool), ends.copy(), offsets.copy()))

    def unmarked():
        return offsets, ends, np.full_like(stamps, 0)

    for N, target in ON_THE_LARGE_GRAPH.items():
        name = "by sites, on 1.5 million nodes"
        race(name, scripts.graph, unmarked, N, target, graph=graph, start=0, walk=by_sites)


def tallying_S(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
        territory.tally("v", territory.S)


def tallying_t(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
        territory.tally("v", territory.t)


def tallying_x(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
        territory.tally("v", 1e4 * rng.random())


def tallies():
    """Batches of the length that a run gives them, so that sending the sums is counted."""
    table("One tally a step, of", "Bins", "N", "Time over the plain walk's", "Target")
    cases = {"S": tallying_S, "t, so that no bin is used twice": tallying_t, "a real x": tallying_x}
    for (name, walk), bins, N in itertools.product(cases.items(), BINS, (1, 8)):
        trials, batches = (3 * 10**8 if bins > 40 else 10**7) // (N * 1000), []
        for keys in ({"walk": by_sites}, {"walk": walk, "bins": {"v": BINS[bins]}}):
            sweep = Sweep(2, N, 1000, 1, **keys)
            batches.append(Batch(sweep.spec, *sweep.asked, Source(1, 1), 0, trials))
            compute(replace(batches[-1], count=1))
        turns = [[cpu_seconds(compute, x) for x in batches] for _ in range(1 if bins > 40 else 5)]
        ratio = 1 / median_ratio(*zip(*turns, strict=True))
        row(name, f"{bins:,}", str(N), f"{ratio:.2f}×", "met" if ratio <= 1.5 else "MISSED: 1.5×")


def run_edited(source):
    """The wall time of a whole `territory run` of a walk that no cache holds."""
    text = Path(plain.__file__).read_text() + f"        edited = {time.time_ns()}\n"
    with tempfile.TemporaryDirectory() as folder:
        walk = Path(folder, "walk.py")
        walk.write_text(text)
        return command(source, "run", "--walk", walk, "-d2", "-N10", "-t100", "--trials=100")[0]


def wait():
    table("After an edit", VERSION, "Now", f"Against {VERSION}", "Target")
    turns = [(run_edited(release()), run_edited(ROOT)) for _ in range(4)]
    before, ours = zip(*turns[1:], strict=True)  # the first turn compiles what all walks share
    ratio = median_ratio(before, ours)
    seconds = (f"{statistics.median(each):.1f} s" for each in (before, ours))
    row("territory run", *seconds, f"{ratio:.2f}×", verdict(ratio, 2, VERSION))


if __name__ == "__main__":
    for measure in (speed, tallies, wait):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
