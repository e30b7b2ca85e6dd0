"""What all benchmarks share: timing, ratios and tables.

Contestants take turns, and a ratio is the median over the turns, since a shared machine's speed
drifts by tens of percent.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

from sweeps import Sweep
from sweeps.execution.batch import Batch, compute
from sweeps.execution.probe import probe
from sweeps.store.record import Source


def table(*header):
    print(f"\n| {' | '.join(header)} |\n" + "|---" * len(header) + "|")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def power(x):
    """A large number as 2^k or 10^k, if it is one."""
    if x > 1000 and x.bit_count() == 1:
        return f"2^{x.bit_length() - 1}"
    return f"10^{len(str(x)) - 1}" if x > 1000 and str(x).strip("0") == "1" else f"{x:,}"


def named(d, N, t):
    return f"d = {d}, N = {power(N)}, t = {power(t)}"


def verdict(ratio, target, against):
    return f"{target}× {against}: {'met' if ratio >= target else 'missed'}"


def median_ratio(slower, faster):
    return statistics.median(a / b for a, b in zip(slower, faster, strict=True))


def cpu_seconds(function, *arguments):
    """Off the main thread, as on a worker, where no call has to watch for Ctrl-C."""
    with ThreadPoolExecutor(1) as thread:
        began = time.process_time()
        thread.submit(function, *arguments).result()
        return time.process_time() - began


def times(t):
    return f"0..{t}" if t <= 1000 else f"1..{t} log 60"


def batch_of(sweep, trials):
    return Batch(sweep.spec, *sweep.asked, Source(1, sweep.model.stream_version), 0, trials)


def trial_timer(d, N, t, seconds=0.1, **keys):
    """A function that gives one trial's time in a worker's batch, with its exact sums."""
    sweep = Sweep(d, N, times(t), 1, **keys)
    trials = 1 + int(seconds / probe(sweep.model, *sweep.asked).seconds)
    return lambda: compute(batch_of(sweep, trials)).kernel_seconds / trials


def command(*args, env=None):
    """The wall and CPU seconds of `territory`. Without -o it writes into a folder of its own."""
    with tempfile.TemporaryDirectory() as output:
        words = [sys.executable, "-c", "from sweeps.cli import main; main()", *map(str, args)]
        words += ["-o", output] * (args[0] in ("run", "report") and "-o" not in args)
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
        subprocess.run(words, env=env, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.monotonic() - began, sum(after[:2]) - sum(before[:2])


def main(*measures):
    """Run the measures that the command's words name, or else all."""
    for measure in measures:
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
