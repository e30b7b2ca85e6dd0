"""The kernels beside version 1.0.0 and the C baseline, per core, without compilation.

The three take turns, and a ratio is the median over the turns, since a shared machine's speed
drifts by tens of percent. Words given as arguments choose among the tables.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time

from sweeps import Sweep
from tests.benchmarks.baselines import baseline, multinomial
from tests.benchmarks.race import ROOT, contestant, environment, median_ratio, pair, release

C, OLD = "C", "1.0.0"
# d, N, t, and the least ratio that is wanted, against which of the two.
CASES = [
    (1, 2**14, 200, 80, C),
    (2, 2**14, 200, 12, C),
    (2, 2**20, 200, 50, C),
    (3, 2**14, 200, 4.5, C),
    (2, 2**10, 200, 3.5, C),
    (3, 2**10, 200, 1, OLD),
    (2, 16, 200, 1.5, C),
    *((3, N, 200, 1.5, C) for N in (8, 16, 17, 33, 65, 129)),
    *((d, N, t, 1, C) for d in (2, 3) for N in (1, 2, 3, 4) for t in (200, 1000)),
    (1, 1, 10**5, 4, C),
    (3, 2**10, 10**4, 3, OLD),
    (3, 16, 10**6, 3, OLD),
    (3, 1, 10**7, 3, OLD),
    (4, 2**10, 200, 2, OLD),
    (5, 2**10, 200, 2, OLD),
    (2, 2**30, 200, 3, C),
]
NOISE = 0.07  # of a median, where the target is to be no slower


def table(*header):
    print(f"\n| {' | '.join(header)} |\n" + "|---" * len(header) + "|")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def named(d, N, t):
    walkers = f"2^{N.bit_length() - 1}" if N > 1000 and N.bit_count() == 1 else f"{N:,}"
    return f"d = {d}, N = {walkers}, t = {t if t <= 1000 else f'10^{len(str(t)) - 1}'}"


def verdict(ratio, target, against):
    met = ratio >= target - NOISE * (against == OLD and target == 1)
    return f"{target}× {against}: {'met' if met else 'missed'}"


def kernels():
    table("Case", "ns a step", "Against 1.0.0", "Against C", "Target", "With both radii")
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


def command(folder, *args, **variables):
    """The wall and CPU seconds of `territory run` on two workers."""
    code, env = "from sweeps.cli import main; main()", environment(folder) | variables
    with tempfile.TemporaryDirectory() as store:
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
        words = [sys.executable, "-c", code, "run", *args, "--workers=2", "-o", store]
        subprocess.run(words, env=env, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.monotonic() - began, sum(after[:2]) - sum(before[:2])


def cold_start():
    def cold(folder):
        with tempfile.TemporaryDirectory() as cache:
            return command(folder, "quick", NUMBA_CACHE_DIR=cache)[0]

    table("`territory run quick`", "Now", "1.0.0", "Against 1.0.0", "Target")
    before, ours = zip(*((cold(release()), cold(ROOT)) for _ in range(3)), strict=True)
    ratio, seconds = median_ratio(before, ours), map(statistics.median, (ours, before))
    row(
        "with an empty cache",
        *(f"{s:.1f} s" for s in seconds),
        f"{ratio:.2f}×",
        verdict(ratio, 2, OLD),
    )


def campaign():
    """The whole command's CPU time, against the baseline's just before and just after."""
    sweep = Sweep.load("paper")

    def in_c():
        return sweep.trials * sum(baseline(d, N, steps=1e7) for d, N in sweep.cells)

    table("`territory run paper`", "CPU time", "Against 1.0.0", "Against C", "Target")
    for folder in (release(), ROOT):
        command(folder, "paper", "--trials=2")  # compiles
    first, before, ours = in_c(), command(release(), "paper")[1], command(ROOT, "paper")[1]
    ratios = before / ours, (first + in_c()) / 2 / ours
    row(
        "with Dask and the store",
        f"{ours:.0f} s",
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

    table("Case", "Peak memory", "In 1.0.0", "Bytes per visited site, beyond an idle process")
    for d, N, t in ((2, 2**10, 10**6), (3, 2**14, 10**4), (3, 16, 10**6)):
        (ours, per_site), (before, _) = (beyond_idle(x, d, N, t) for x in (ROOT, release()))
        row(named(d, N, t), f"{ours / 1e6:.0f} MB", f"{before / 1e6:.0f} MB", f"{per_site:.1f}")
        ours, per_site = beyond_idle(ROOT, d, N, 10 * t)
        row(named(d, N, 10 * t), f"{ours / 1e6:.0f} MB", "", f"{per_site:.1f}")


if __name__ == "__main__":
    for measure in (kernels, cold_start, campaign, memory):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
