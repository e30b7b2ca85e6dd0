"""The kernel beside its rivals, per core, at t = 0..200, without compilation.

Rival and kernel take turns, and a ratio is the median over the turns, since a shared machine's
speed drifts by tens of percent. Each row has a process of its own, for its peak memory.
"""

import multiprocessing
import resource
import shutil
import statistics
import tempfile
import time

import psutil

from sweeps import Sweep
from sweeps.execution.batch import Batch, compute
from sweeps.store.tally import Source
from tests.benchmarks.rivals import baseline, multinomial
from tests.commands import children, started
from walkers import STREAM_VERSION
from walkers.hypercubic import sizing
from walkers.model import Cell

TURNS = 11
ROWS = [
    (1, 2**14, baseline, 80),
    (2, 2**14, baseline, 12),
    (2, 2**20, baseline, 50),
    (3, 2**14, baseline, 4.5),
    (2, 2**10, baseline, 3.5),
    (3, 2**10, baseline, 3.5),
    (2, 16, baseline, 1.5),
    (3, 16, baseline, 1.5),
    (2, 2**30, multinomial, 3),
]


def kernel(d, N, t="0..200", observables=()):
    """Seconds per trial of a worker's kernel, with the exact sums of every reading."""
    sweep = Sweep(d, N, t, 1, observables=observables)
    count = 1 + int(0.15 / sizing.seconds(d, N, sweep.t[-1]))
    batch = Batch(sweep.model, sweep.readings, Cell(d, N), Source(1, STREAM_VERSION), 0, count)
    return compute(batch).kernel_seconds / count


def peak():
    # Not ru_maxrss, which a child inherits from its parent.
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024


def row(d, N, rival, floor):
    turns = [
        (rival(d, N), kernel(d, N), kernel(d, N, observables="R_outer,R_inner"))
        for _ in range(TURNS)
    ]
    ratio = statistics.median(theirs / ours for theirs, ours, _ in turns)
    radii = statistics.median(both / ours for _, ours, both in turns)
    seconds = statistics.median(ours for _, ours, _ in turns)
    case = f"d = {d}, N = 2^{N.bit_length() - 1}" + ", against NumPy" * (rival is multinomial)
    return line(case, ratio, floor, f"{1e3 * seconds:.3g} ms", peak(), f"{radii:.2f}×")


def line(case, ratio, floor, cost, memory, radii=""):
    verdict = "met" if ratio >= floor else "MISSED"
    return (
        f"| {case} | {ratio:.3g}× | {floor}× {verdict} | {cost} | {memory / 1e6:.0f} MB | {radii} |"
    )


def campaign():
    """The whole command's CPU time, against the baseline's just before and just after."""
    sweep, store = Sweep.load("paper"), tempfile.mkdtemp()

    def rival():
        return sweep.trials * sum(baseline(d, N, steps=1e7) for d, N in sweep.cells)

    def cpu():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before, spent, most = rival(), -cpu(), 0
    with started("run", "paper", "--workers", 2, "-o", store) as run:
        while run.poll() is None:
            try:
                most = max([most, *(child.memory_info().rss for child in children(run))])
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.5)
    spent += cpu()
    assert run.returncode == 0
    shutil.rmtree(store)
    return line(
        "`paper`, with Dask and the store",
        (before + rival()) / 2 / spent,
        6,
        f"{spent:.0f} s in all",
        most,
    )


def long_walk(N, t):
    seconds, arrays = kernel(3, N, t), sizing.layout(3, N, t).memory
    sizes = f"{peak() / 1e6:.0f} MB | {arrays / 1e6:.0f} MB"
    return f"| d = 3, N = {N}, t = {t:,} | {seconds:.2g} s | {sizes} |"


def alone(function, *args):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(function, args), flush=True)


if __name__ == "__main__":
    for cell in ((1, 1, 9), (2, 1, 9), (3, 1, 9), (3, 1, 10**5)):
        kernel(*cell)  # compiles
    print(
        "| Case | Ratio | Floor | One trial | Peak memory | With both radii |\n" + "|---" * 6 + "|"
    )
    for case in ROWS:
        alone(row, *case)
    print(campaign())
    print(
        "\n| Long walk | One trial | Peak memory | Of which the trial's arrays |\n"
        + "|---" * 4
        + "|"
    )
    for case in ((16, 10**5), (16, 10**6), (16, 10**7), (1, 10**7)):
        alone(long_walk, *case)
