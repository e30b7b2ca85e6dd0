"""The other media beside their C baselines, and trapping's hardest cases."""

import itertools
import statistics
import time

from sweeps import Sweep
from tests.benchmarks.baselines import baseline
from tests.benchmarks.timing import main, median_ratio, named, row, table, trial_timer, verdict
from tests.datasets import computed

# The least ratio that is wanted, by N. Sizes without one show what happens next to those.
MEDIA = {
    "triangular": {1: None, 13: 1, 100: None, 2**10: 2, 5000: None, 17_000: 4, 2**20: None},
    "sierpinski": {16: None, 2**10: None, 2**14: 4, 2**20: 50},
    "percolation": {16: None, 2**10: None, 2**14: 3, 2**20: 50},
}
LATTICES = {"triangular": 2, "honeycomb": 2, "bcc": 3, "fcc": 3}
LONG = [
    (1, 1000),
    (1, 30_000),
    (1, 3 * 10**6),
    (30, 3000),
    (30, 10**5),
    (1000, 3000),
    (3000, 10**4),
]
# d, N, t, c and trials.
TRAPS = [
    (1, 1, 1000, 0.5, 200),
    (1, 100, 1000, 0.5, 20),
    (2, 1, 1000, 0.5, 50),
    (2, 100, 200, 0.1, 50),
    (2, 1024, 200, 0.1, 20),
]


def race(in_c, N, **model):
    """The ns of a step, and the baseline's time over ours."""
    # The baseline's cost for a step hardly changes beyond N = 2^16.
    scale, seconds = max(1, N // 2**16), trial_timer(2, N, 200, **model)
    turns = [
        (scale * baseline(in_c, N // scale, steps=1e6 * min(N, 200) ** 0.5), seconds())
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


def long_walks():
    """Few walkers on the other lattices, beside the same cell on the hypercubic one."""
    table("Lattice", "Case", "ns a step", "Time over the hypercubic lattice's", "With R_outer")
    for (lattice, d), (N, t) in itertools.product(LATTICES.items(), LONG):
        timers = [
            trial_timer(d, N, t, lattice=name, observables=observables)
            for observables in ("S", "R_outer")
            for name in (lattice, "hypercubic")
        ]
        ours, theirs, *radii = zip(*([timer() for timer in timers] for _ in range(3)), strict=True)
        ratios = median_ratio(ours, theirs), median_ratio(*radii)
        step = f"{1e9 * statistics.median(ours) / (N * t):.2g}"
        row(lattice, named(d, N, t), step, *(f"{ratio:.1f}×" for ratio in ratios))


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
    main(media, long_walks, trapping)
