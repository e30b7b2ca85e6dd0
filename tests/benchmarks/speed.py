"""The plain walk on Z^d beside the C baseline, per core and without compilation, and its commands.

Words given as arguments choose among the tables.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import walkers
from sweeps import Sweep
from tests.benchmarks.baselines import baseline, multinomial
from tests.benchmarks.timing import (
    command,
    main,
    median_ratio,
    named,
    row,
    table,
    trial_timer,
    verdict,
)

RESULTS = Path(__file__).parents[2] / "results"
# d, N, t, and the least ratio that is wanted. Where it has none, C's grid would not fit in memory.
CASES = [
    (1, 2**14, 200, 80),
    (2, 2**20, 200, 50),
    (2, 2**14, 200, 12),
    (3, 2**14, 200, 4.5),
    (2, 2**10, 200, 3.5),
    (3, 2**10, 200, 2),
    *((3, N, 200, 1.5) for N in (129, 65, 19, 16, 8)),
    *((2, N, 200, 1.5) for N in (16, 8)),
    (3, 3, 150, 1.2),
    (2, 1, 900, 1.2),
    *((d, N, 200, 1) for N in (3, 2, 1) for d in (1, 2, 3)),
    (1, 1, 10**5, 4),
    (2, 2**30, 200, 3),
    *((*case, None) for case in ((3, 2**10, 10**4), (3, 16, 10**6), (3, 1, 10**7))),
    *((d, 2**10, 200, None) for d in (4, 5)),
]


def kernels():
    table("Case", "ns a step", "Against the baseline", "Target", "With both radii")
    for d, N, t, target in CASES:
        name, script = ("NumPy", multinomial) if N > 2**24 else ("C", baseline)
        timers = trial_timer(d, N, t), trial_timer(d, N, t, observables="R_outer,R_inner")
        turns = [
            (script(d, N, t) if target else float("nan"), *(timer() for timer in timers))
            for _ in range(9 if target and N < 2**20 else 5)
        ]
        theirs, ours, radii = zip(*turns, strict=True)
        ratio = median_ratio(theirs, ours)
        row(
            named(d, N, t),
            f"{1e9 * statistics.median(ours) / (N * t):.2g}",
            *((f"{ratio:.3g}×", verdict(ratio, target, name)) if target else ("", "")),
            f"{median_ratio(radii, ours):.2f}×",
        )


def simulate():
    """With the arrays' set-up and the result's own memory, for about 10^7 steps."""

    def ours(d, N):
        trials, began = 10**7 // (200 * N), time.process_time()
        walkers.simulate(d, N, range(201), trials, 1)
        return (time.process_time() - began) / trials

    sizes = (1, 2, 3, 5, 8, 9, 16, 17)
    table("`walkers.simulate` against C, t = 0..200", *(f"N = {N}" for N in sizes))
    for d in (1, 2, 3):
        turns = ([(baseline(d, N), ours(d, N)) for _ in range(9)] for N in sizes)
        row(f"d = {d}", *(f"{median_ratio(*zip(*each, strict=True)):.2f}×" for each in turns))


def commands():
    def median(*args, **options):  # which leaves out a turn that compiled
        return f"{statistics.median(command(*args, **options)[0] for _ in range(3)):.1f} s"

    table("Command", "Wall time")
    row("--help", median("--help"))
    row("run quick", median("run", "quick"))
    row("run quick --workers 0", median("run", "quick", "--workers=0"))
    with tempfile.TemporaryDirectory() as cache:
        cold, _ = command("run", "quick", env=os.environ | {"NUMBA_CACHE_DIR": cache})
    row("run quick, with an empty cache", f"{cold:.1f} s")
    for preset in ("paper", "geometry"):
        command("run", preset, "-o", store := RESULTS / f"{preset}.zarr")
        row(f"report of {preset}", median("report", store))


def campaign():
    """The whole command's CPU time."""
    sweep = Sweep.load("paper")

    def in_c():
        return sweep.trials * sum(baseline(d, N, steps=1e7) for d, N in sweep.cells)

    table("`territory run paper`", "CPU time", "Against C")
    command("run", "paper", "--trials=2")  # compiles
    turns = [(in_c(), command("run", "paper", "--workers=2")[1]) for _ in range(3)]
    theirs, ours = zip(*turns, strict=True)
    seconds, ratio = statistics.median(ours), median_ratio(theirs, ours)
    row("with Dask and the store", f"{seconds:.0f} s", f"{ratio:.3g}×")


# VmHWM and not ru_maxrss, which a child inherits from its parent.
_PEAKS = """
import sys, walkers
d, N, t = map(int, sys.argv[1:4])
for size in ((2, 1), (N, t)):
    S = walkers.simulate(d, *size, 1, 1, walk=sys.argv[4]).max()
    print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(S)
"""


def memory():
    table("Walk", "Case", "Peak memory", "Bytes per visited site, beyond an idle process")
    for walk, *cell in (
        *(("plain", 2, 2**10, t) for t in (10**6, 10**7)),
        *(("plain", 3, 2**14, t) for t in (10**4, 10**5)),
        ("plain", 3, 16, 10**7),
        *(("displacement", d, 16, 10**6) for d in (2, 3, 4)),
    ):
        for _ in range(2):  # compiling would count towards the first peak
            words = [sys.executable, "-c", _PEAKS, *map(str, cell), walk]
            idle, peak, S = map(int, subprocess.check_output(words).split())
        row(walk, named(*cell), f"{peak / 977:.0f} MB", f"{1024 * (peak - idle) / S:.1f}")


if __name__ == "__main__":
    main(kernels, simulate, commands, campaign, memory)
