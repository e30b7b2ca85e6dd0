"""What survival curves and a clock cost."""

import itertools
import math
from dataclasses import replace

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
    power,
    row,
    table,
    trial_timer,
    verdict,
)


def targets():
    table("Case", "With 3 targets, over S alone", "Target")
    sizes = (1, 200), (1, 10**5), (100, 1000), (2**14, 200), (10**12, 100)
    for d, (N, t) in itertools.product((1, 2, 3), sizes):
        alone, both = trial_timer(d, N, t), trial_timer(d, N, t, targets=[2, 5, 20], survival=True)
        ratio = median_ratio(*zip(*((both(), alone()) for _ in range(7)), strict=True))
        row(named(d, N, t), f"{ratio:.2f}×", f"1.2×: {'met' if ratio <= 1.2 else 'missed'}")


@numba.njit
def event_driven(rng, times, trials, grid, sums):
    """One walker on Z² with Mittag-Leffler waits of alpha = 1/2. It sums S and r² at the times."""
    half = len(grid) // 2
    for trial in range(1, trials + 1):
        x, y, S, k, now = half, half, 0, 0, 0.0
        while k < len(times):
            S += grid[x, y] != trial
            grid[x, y] = trial
            now -= math.log(1 - rng.random()) / math.tan(math.pi / 2 * (1 - rng.random())) ** 2
            while k < len(times) and times[k] < now:
                sums[k, 0] += S
                sums[k, 1] += (x - half) ** 2 + (y - half) ** 2
                k += 1
            step = int(4 * rng.random())
            x += (step == 0) - (step == 1)
            y += (step == 2) - (step == 3)


def clock():
    table("`ctrw` in d = 2, alpha = 0.5", "ns an event", "Against the script", "Target")
    rng = np.random.Generator(np.random.SFC64(1))
    for N, t, trials in ((1, 10**6, 2000), (1, 10**12, 6), (30, 10**8, 10), (1000, 10**6, 3)):
        sweep = Sweep(2, N, f"1..{t} log 40", 1, walk="ctrw", parameters={"alpha": 0.5})
        times, batch, turns = np.array(sweep.t, float), batch_of(sweep, trials), []
        # Trials differ widely in their events. So every turn has other trials, and is not compared.
        for turn in range(13):
            grid = np.full((16 * int(t**0.25) + 1,) * 2, 0, np.int32)
            script = event_driven, rng, times, trials, grid, np.zeros((len(times), 2))
            ours = compute, replace(batch, first=turn * trials)
            turns.append((cpu_seconds(*script) if N == 1 else math.nan, cpu_seconds(*ours)))
        theirs, mine = np.mean(turns[1:], axis=0)
        events, ratio = trials * N * t**0.5 / math.gamma(1.5), theirs / mine
        against = (f"{ratio:.2f}×", verdict(ratio, 1, "the script")) if N == 1 else ("", "")
        row(f"N = {N}, t = {power(t)}", f"{1e9 * mine / events:.0f}", *against)


if __name__ == "__main__":
    main(targets, clock)
