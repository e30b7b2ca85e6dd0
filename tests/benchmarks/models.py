"""The other media beside their C baselines, and trapping's hardest cases."""

import statistics
import sys
import time

from sweeps import Sweep
from sweeps.execution.batch import Batch, compute
from sweeps.execution.probe import probe
from sweeps.store.record import Source
from tests.benchmarks.baselines import baseline
from tests.benchmarks.race import median_ratio
from tests.benchmarks.speed import named, row, table, verdict
from tests.datasets import computed

# The least ratio that is wanted, by N. Sizes without one show what happens next to those.
MEDIA = {
    "triangular": {1: None, 13: 1, 100: None, 2**10: 2, 5000: None, 17_000: 4, 2**20: None},
    "sierpinski": {16: None, 2**10: None, 2**14: 4, 2**20: 50},
    "percolation": {16: None, 2**10: None, 2**14: 3, 2**20: 50},
}
# d, N, t, c and trials.
TRAPS = [
    (1, 1, 1000, 0.5, 200),
    (1, 100, 1000, 0.5, 20),
    (2, 1, 1000, 0.5, 50),
    (2, 100, 200, 0.1, 50),
    (2, 1024, 200, 0.1, 20),
]


def seconds(N, **model):
    """Of one trial in d = 2 with t = 0..200 and exact sums."""
    sweep = Sweep(2, N, "0..200", 1, **model)
    (cell,) = sweep.grid.cells
    count = 1 + int(0.1 / probe(sweep.model, cell).seconds)
    return compute(Batch(sweep.spec, cell, Source(1, 1), 0, count)).kernel_seconds / count


def race(in_c, N, **model):
    """The ns of a step, and the baseline's time over ours."""
    # The baseline's cost for a step hardly changes beyond N = 2^16.
    scale = max(1, N // 2**16)
    turns = [
        (scale * baseline(in_c, N // scale, steps=1e6 * min(N, 200) ** 0.5), seconds(N, **model))
        for _ in range(7)
    ]
    theirs, ours = zip(*turns, strict=True)
    return f"{1e9 * statistics.median(ours) / (200 * N):.2g}", median_ratio(theirs, ours)


def media():
    table("Medium", "Case", "ns a step", "Against C", "Target")
    for lattice, targets in MEDIA.items():
        for N, target in targets.items():
            step, ratio = race(lattice, N, lattice=lattice)
            row(
                lattice,
                named(2, N, 200),
                step,
                f"{ratio:.3g}×",
                verdict(ratio, target, "C") if target else "",
            )


def trapping():
    table("d", "N", "t", "c", "Moves", "Trials", "Core time", "ln Φ", "Spread of ln W")
    computed(Sweep(1, 1, 1, 1, traps=0.1))  # compiles
    for d, N, t, c, trials in TRAPS:
        began = time.process_time()
        ds = computed(Sweep(d, N, t, trials, 1, traps=c)).squeeze()
        row(
            *(f"{x:,}" for x in (d, N, t, c, int(ds.moves), trials)),
            f"{time.process_time() - began:.1f} s",
            f"{ds.ln_survival:.2f} ± {ds.ln_survival_sem:.2f}",
            f"{ds.ln_weight_spread:.2f}",
        )


if __name__ == "__main__":
    for measure in (media, trapping):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
