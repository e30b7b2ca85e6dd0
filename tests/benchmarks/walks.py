"""Walks beside the scripts that they replace, and the wait after an edit of a walk."""

import itertools
import statistics
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from sweeps import Sweep
from sweeps.execution.batch import compute
from tests.benchmarks import baseline_walks as scripts
from tests.benchmarks.timing import (
    batch_of,
    command,
    cpu_seconds,
    main,
    median_ratio,
    power,
    row,
    table,
    verdict,
)
from tests.walkers.walks import plain
from walkers.rare.tails.plain_walk import walk as by_sites

T = 200
STEPS = 4_000_000  # in one turn
TURNS = 9


# Each case's walk and script, and the least ratio that is wanted, by N.
ON_THE_SQUARE_LATTICE = {
    "plain, by rows": (plain.walk, scripts.plain, {1: 0.8, 8: 0.8, 700: 0.8}),
    "plain, by sites": (by_sites, scripts.plain, {1: 0.8, 8: 0.8, 700: 0.8}),
    "avoiding": ("avoiding", scripts.avoiding, {1: 0.8, 8: 0.8, 700: 0.8}),
    "displacement": ("displacement", scripts.displacement, {1: 0.8, 8: 0.8, 700: 0.8}),
}
ON_THE_LARGE_GRAPH = {60: 3, 700: 3}
LONG = [(1, 10**3), (1, 10**5), (1, 10**7), (30, 10**3), (30, 10**5), (1000, 10**3), (1000, 10**4)]
BINS = {40: "0, 1..10^4 log 42", 100_000: "0..99999"}


def race(name, script, medium, N, target, **keys):
    """`medium()` gives the script an unmarked medium."""
    sweep = Sweep(N=N, t=f"0..{T}", trials=1, **keys)
    trials = STEPS // (N * T)
    batch = batch_of(sweep, trials)
    rng, sums = np.random.Generator(np.random.SFC64(1)), np.zeros((T + 1, 6))
    turns = [
        (cpu_seconds(script, rng, N, T, trials, medium(), sums), cpu_seconds(compute, batch))
        for _ in range(1 + TURNS)
    ]
    theirs, ours = zip(*turns[1:], strict=True)  # the first turn compiles
    ratio, step = median_ratio(theirs, ours), 1e9 * statistics.median(ours) / (trials * N * T)
    met = verdict(ratio, target, "the script")
    row(name, str(N), f"{step:.3g}", f"{ratio:.2f}×", met)


def short():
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
        keys = {"graph": graph, "weights": "none", "start": 0, "walk": by_sites}
        race(name, scripts.graph, unmarked, N, target, **keys)


def counting_visits(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        for i in range(N):
            territory.set(x[i], territory.get(x[i]) + 1)
            k = int(2 * d * rng.random())
            x[i, k // 2] += 2 * (k % 2) - 1


def flying(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        for i in range(N):
            k = int(2 * d * rng.random())
            x[i, k // 2] += (2 * (k % 2) - 1) * int(min(1e4, 1 / (1 - rng.random())))


def better_script(d, N, t, trials):
    """The one with a grid where that takes under 1 GB and is the faster, and else with a set."""
    rng, side = np.random.Generator(np.random.SFC64(1)), int(12 * (t / d) ** 0.5)
    found = [partial(scripts.with_set, rng, d, N, t, trials)]
    scripts.with_set(rng, d, 1, 1, 1)  # compiles
    if side**d < 10**9:
        grid = np.ones(side**d + 1, np.uint8)
        found.append(partial(scripts.with_grid, rng, d, N, t, trials, side, grid))
    found[-1]()  # which may have to compile
    return min(found, key=cpu_seconds)


def long_race(d, N, t, walks, script=better_script):
    """For each walk, its ns a step and its ratio to the script."""
    trials = max(1, STEPS // (2 * N * t))
    sweeps = [Sweep(d, N, f"1..{t} log 20", 1, walk=walk) for walk in walks]
    contestants = [partial(compute, batch_of(each, trials)) for each in sweeps]
    for each in sweeps:
        compute(batch_of(each, 0))  # compiles
    contestants.insert(0, script(d, N, t, trials))
    theirs, *ours = zip(*(map(cpu_seconds, contestants) for _ in range(3)), strict=True)
    return [(1e9 * statistics.median(x) / (trials * N * t), median_ratio(theirs, x)) for x in ours]


def long():
    """By sites, d = 5 ends at 2,000 bonds from the origin, which the longest walks would pass."""
    table("d", "N", "t", "By rows, ns a step", "Against the script", "By sites", "Against it")
    ratios = []
    for d, (N, t) in itertools.product(range(2, 6), LONG):
        found = long_race(d, N, t, [plain.walk, by_sites][: 1 if d == 5 and t > 10**5 else 2])
        cells = [text for step, ratio in found for text in (f"{step:.1f}", f"{ratio:.2f}×")]
        row(str(d), power(N), power(t), *(*cells, "", "")[:4])
        ratios += [ratio for _, ratio in found]
    mean = statistics.geometric_mean(ratios)
    print(f"\nLeast: {min(ratios):.2f}×. {verdict(min(ratios), 0.8, 'the script')}.")
    print(f"Geometric mean: {mean:.2f}×. {verdict(mean, 2, 'the script')}.")


def other_long():
    def flights(*sizes):
        return partial(scripts.flights, np.random.Generator(np.random.SFC64(1)), *sizes)

    flights(2, 1, 1, 1)()  # compiles
    table("Walk", "d", "N", "t", "ns a step", "Against the script", "Target")
    for name, walk, script, target in (
        ("with get and set, beside a script without", counting_visits, better_script, 0.4),
        ("Lévy flights", flying, flights, 1.5),
    ):
        for d, N, t in ((2, 1, 1000), (2, 1, 10**5), (2, 100, 10**4), (3, 1, 10**6)):
            ((step, ratio),) = long_race(d, N, t, [walk], script)
            figures = f"{step:.1f}", f"{ratio:.2f}×", verdict(ratio, target, "the script")
            row(name, str(d), power(N), power(t), *figures)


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
            batches.append(batch_of(sweep, trials))
            compute(replace(batches[-1], count=1))
        turns = [[cpu_seconds(compute, x) for x in batches] for _ in range(1 if bins > 40 else 5)]
        ratio = 1 / median_ratio(*zip(*turns, strict=True))
        row(name, f"{bins:,}", str(N), f"{ratio:.2f}×", "met" if ratio <= 1.5 else "MISSED: 1.5×")


def run_edited(*flags):
    """The wall time of a whole `territory run` of a walk that no cache holds."""
    text = Path(plain.__file__).read_text() + f"        edited = {time.time_ns()}\n"
    with tempfile.TemporaryDirectory() as folder:
        walk = Path(folder, "walk.py")
        walk.write_text(text)
        return command("run", "--walk", walk, "-d2", "-N10", "-t100", "--trials=100", *flags)[0]


def wait():
    table("After an edit", "Wall time")
    for flags in ((), ("--workers=0",)):
        turns = [run_edited(*flags) for _ in range(4)][1:]  # the first compiles what walks share
        row(" ".join(("territory run", *flags)), f"{statistics.median(turns):.1f} s")


if __name__ == "__main__":
    main(short, long, other_long, tallies, wait)
