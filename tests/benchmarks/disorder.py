"""What fixed disorder saves, and what noise costs."""

import statistics

import numba
import numpy as np

from sweeps import Sweep
from sweeps.execution.batch import compute
from tests.benchmarks.timing import (
    batch_of,
    cpu_seconds,
    main,
    median_ratio,
    named,
    row,
    table,
    verdict,
)


def turns(*contestants):
    """Each contestant's seconds in seven turns, after one that compiles."""
    found = [[cpu_seconds(*each) for each in contestants] for _ in range(8)]
    return zip(*found[1:], strict=True)


def ours(trials, d, N, t, **keys):
    return compute, batch_of(Sweep(d, N, f"1..{t} log 20", 1, **keys), trials)


def realisations():
    table("Medium", "Case", "A batch of 2,000 trials is faster by")
    for keys, d, N, t in (
        *(({"lattice": "percolation"}, 2, N, t) for N, t in ((1, 200), (1, 10**4), (16, 200))),
        ({"lattice": "percolation"}, 3, 1, 1000),
        ({"graph": "erdos_renyi"}, None, 1, 1000),
    ):
        ratio = median_ratio(
            *turns(ours(2000, d, N, t, **keys), ours(2000, d, N, t, realisations=1, **keys))
        )
        row(*keys.values(), named(d, N, t).removeprefix("d = None, "), f"{ratio:.0f}×")


def drawing(territory, d, N, rng, source=0):
    x, total = np.zeros((1, d), np.int64), 0.0
    for i in range(10**6):
        x[0, 0] = x[0, d - 1] = i
        total += rng.random() if source == 0 else territory.noise(x[0])
    while territory.visit(x):
        territory.record("total", total)


def sinai(territory, d, N, rng):
    x = np.zeros((N, 1), np.int64)
    while territory.visit(x):
        for i in range(N):
            x[i, 0] += 1 if rng.random() < 0.1 + 0.8 * territory.noise(x[i]) else -1


@numba.njit
def sinai_with_a_table(rng, right, times, trials, sums):
    """On the line, S is the span of the path."""
    for _ in range(trials):
        x = low = high = len(right) // 2
        k = 0
        for t in range(1, times[-1] + 1):
            x += 1 if rng.random() < right[x] else -1
            low, high = min(low, x), max(high, x)
            if t == times[k]:
                sums[k] += high - low + 1
                k += 1


def noise():
    table("d", "`rng.random()`, ns", "`noise`, ns")
    for d in (1, 2, 3):
        each = (ours(10, d, 1, 1, walk=drawing, parameters={"source": k}) for k in range(2))
        row(str(d), *(f"{100 * statistics.median(x):.1f}" for x in turns(*each)))
    table("The Sinai walk", "ns a step", "Against a script with a table", "Target")
    rng, t = np.random.Generator(np.random.SFC64(1)), 10**6
    times, found = np.array(Sweep(1, 1, f"1..{t} log 20", 1).t), []
    for realisation in range(1, 4):
        script = sinai_with_a_table, rng, 0.1 + 0.8 * rng.random(10**5), times, 20, np.zeros(20)
        both = turns(script, ours(20, 1, 1, t, walk=sinai, realisations=realisation))
        found.append([statistics.median(each) for each in both])
    theirs, mine = np.mean(found, axis=0)
    ratio, step = theirs / mine, 1e9 * mine / (20 * t)
    row(named(1, 1, t), f"{step:.1f}", f"{ratio:.2f}×", verdict(ratio, 1, "the script"))


if __name__ == "__main__":
    main(realisations, noise)
