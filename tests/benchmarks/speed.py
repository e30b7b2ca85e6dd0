"""The kernels beside the last release and the C baseline, per core, without compilation.

The three take turns, and a ratio is the median over the turns, since a shared machine's speed
drifts by tens of percent. Words given as arguments choose among the tables.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time

import walkers
from sweeps import Sweep
from tests.benchmarks.baselines import baseline, multinomial
from tests.benchmarks.race import (
    ROOT,
    VERSION,
    contestant,
    environment,
    median_ratio,
    pair,
    release,
)

C, OLD = "C", VERSION
# d, N, t, and the least ratio that is wanted, against which of the two.
CASES = [
    (1, 2**14, 200, 80, C),
    (2, 2**20, 200, 50, C),
    (2, 2**14, 200, 12, C),
    (3, 2**14, 200, 4.5, C),
    (2, 2**10, 200, 3.5, C),
    (3, 2**10, 200, 1, OLD),
    *((3, N, 200, 1.5, C) for N in (129, 65, 19, 16, 8)),
    *((2, N, 200, 1.5, C) for N in (16, 8)),
    (3, 3, 150, 1.2, C),
    (2, 1, 900, 1.2, C),
    *((d, N, 200, 1, C) for N in (3, 2, 1) for d in (1, 2, 3)),
    (1, 1, 10**5, 4, C),
    (3, 2**10, 10**4, 1, OLD),
    (3, 16, 10**6, 1, OLD),
    (3, 1, 10**7, 1, OLD),
    (4, 2**10, 200, 1, OLD),
    (5, 2**10, 200, 1, OLD),
    (2, 2**30, 200, 3, C),
]
NOISE = 0.07  # of a median, where the target is to be no slower


def table(*header):
    print(f"\n| {' | '.join(header)} |\n" + "|---" * len(header) + "|")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def named(d, N, t):
    many = f"2^{N.bit_length() - 1}" if N > 1000 and N.bit_count() == 1 else f"{N:,}"
    return f"d = {d}, N = {many}, t = {t if t <= 1000 else f'10^{len(str(t)) - 1}'}"


def verdict(ratio, target, against):
    met = ratio >= target - NOISE * (against == OLD and target == 1)
    return f"{target}× {against}: {'met' if met else 'missed'}"


def kernels():
    table("Case", "ns a step", f"Against {VERSION}", "Against C", "Target", "With both radii")
    with pair() as (old, new):
        for d, N, t, target, against in CASES:
            in_c = (
                (multinomial if N > 2**24 else baseline)
                if d <= 3 and t <= (10**5 if d == 1 else 1000)
                else None
            )
            turns = [
                (
                    in_c(d, N, t) if in_c else float("nan"),
                    old(d, N, t).seconds,
                    new(d, N, t).seconds,
                    new(d, N, t, observables="R_outer,R_inner").seconds,
                )
                for _ in range(9 if in_c and N < 2**20 else 5)
            ]
            theirs, before, ours, radii = zip(*turns, strict=True)
            ratios = {C: median_ratio(theirs, ours), OLD: median_ratio(before, ours)}
            row(
                named(d, N, t),
                f"{1e9 * statistics.median(ours) / (N * t):.2g}",
                f"{ratios[OLD]:.2f}×",
                f"{ratios[C]:.3g}×" + " NumPy" * (in_c is multinomial) if in_c else "",
                verdict(ratios[against], target, against).replace(
                    C, "NumPy" if in_c is multinomial else C
                ),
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


def command(folder, *args, **variables):
    """The wall and CPU seconds of `territory`, which writes into a folder of its own."""
    code, env = "from sweeps.cli import main; main()", environment(folder) | variables
    with tempfile.TemporaryDirectory() as output:
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
        words = [sys.executable, "-c", code, *args, *["-o", output] * ("-o" not in args)]
        subprocess.run(words, env=env, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.monotonic() - began, sum(after[:2]) - sum(before[:2])


def reports():
    table("`territory report`", "Now", VERSION, f"Against {VERSION}")
    for preset in ("paper", "geometry"):
        store = ROOT / "results" / f"{preset}.zarr"
        command(ROOT, "run", preset, "-o", store)
        turns = [[command(x, "report", store)[0] for x in (release(), ROOT)] for _ in range(3)]
        before, ours = zip(*turns, strict=True)  # the median leaves out a turn that compiled
        seconds = (f"{statistics.median(each):.1f} s" for each in (ours, before))
        row(preset, *seconds, f"{median_ratio(before, ours):.2f}×")


def cold_start():
    def cold(folder):
        with tempfile.TemporaryDirectory() as cache:
            return command(folder, "run", "quick", "--workers=2", NUMBA_CACHE_DIR=cache)[0]

    table("`territory run quick`", "Now", VERSION, f"Against {VERSION}", "Target")
    before, ours = zip(*((cold(release()), cold(ROOT)) for _ in range(3)), strict=True)
    ratio, seconds = median_ratio(before, ours), map(statistics.median, (ours, before))
    row(
        "with an empty cache",
        *(f"{s:.1f} s" for s in seconds),
        f"{ratio:.2f}×",
        verdict(ratio, 1, OLD),
    )


def campaign():
    """The whole command's CPU time."""
    sweep = Sweep.load("paper")

    def in_c():
        return sweep.trials * sum(baseline(d, N, steps=1e7) for d, N in sweep.cells)

    table("`territory run paper`", "CPU time", f"Against {VERSION}", "Against C", "Target")
    for folder in (release(), ROOT):
        command(folder, "run", "paper", "--trials=2")  # compiles
    turns = [
        (in_c(), *(command(x, "run", "paper", "--workers=2")[1] for x in (release(), ROOT)))
        for _ in range(3)
    ]
    theirs, before, ours = zip(*turns, strict=True)
    ratios = median_ratio(before, ours), median_ratio(theirs, ours)
    row(
        "with Dask and the store",
        f"{statistics.median(ours):.0f} s",
        *(f"{r:.3g}×" for r in ratios),
        verdict(ratios[0], 1, OLD),
    )


def memory():
    def beyond_idle(folder, d, N, t):
        with contestant(folder) as ask:
            ask(d, N, t, 0)  # compiling would count towards the peak
        with contestant(folder) as ask:
            idle, answer = ask(2, 1, 1, 0).peak, ask(d, N, t, 0)
        return answer.peak, (answer.peak - idle) / answer.S

    table("Case", "Peak memory", f"In {VERSION}", "Bytes per visited site, beyond an idle process")
    for d, N, t in ((2, 2**10, 10**6), (3, 2**14, 10**4), (3, 16, 10**6)):
        (ours, per_site), (before, _) = (beyond_idle(x, d, N, t) for x in (ROOT, release()))
        row(named(d, N, t), f"{ours / 1e6:.0f} MB", f"{before / 1e6:.0f} MB", f"{per_site:.1f}")
        ours, per_site = beyond_idle(ROOT, d, N, 10 * t)
        row(named(d, N, 10 * t), f"{ours / 1e6:.0f} MB", "", f"{per_site:.1f}")


if __name__ == "__main__":
    for measure in (kernels, simulate, cold_start, campaign, reports, memory):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
