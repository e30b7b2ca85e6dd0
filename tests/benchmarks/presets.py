"""Each preset's real cost beside its plan, and how busy it keeps two workers."""

import json
import sys
import tempfile
import time
from pathlib import Path

import sweeps
from sweeps import Sweep
from sweeps.execution.batch_queue import BatchQueue
from sweeps.spec.sweep_file import presets
from tests.commands import territory


def measure(name):
    kernel, moments, finish = [], [], BatchQueue.finish

    def noting(batches, batch, result, keep):
        kernel.append(result.kernel_seconds)
        moments.append((time.monotonic() - result.seconds, time.monotonic()))
        finish(batches, batch, result, keep)

    plan = json.loads(territory("plan", name, "--json").stdout)
    with tempfile.TemporaryDirectory() as store:
        BatchQueue.finish, began = noting, time.monotonic()
        sweeps.run(Sweep.load(name), store, workers=2)
        BatchQueue.finish, wall = finish, time.monotonic() - began
        hours = sweeps.status(store).core_hours_spent
        files = [path.stat().st_size for path in Path(store).rglob("*") if path.is_file()]
    working = max(end for _, end in moments) - min(start for start, _ in moments)
    print(
        f"| `{name}` | {wall:.0f} s | {3600 * hours:.0f} s | {plan['core_hours'] / hours:.2f} "
        f"| {sum(kernel) / 2 / working:.0%} | {sum(kernel) / 2 / wall:.0%} "
        f"| {sum(files) / 1e6:.2f} MB in {len(files)} files "
        f"| {plan['store_bytes'] / sum(files):.2f} |",
        flush=True,
    )


def seconds(*args):
    began = time.monotonic()
    assert territory(*args).returncode == 0
    return time.monotonic() - began


if __name__ == "__main__":
    print(
        "| Preset | Wall | Core time | Plan / real | In the kernel | With start-up "
        "| Store | Plan / real |"
    )
    print("|---" * 8 + "|")
    for preset in sys.argv[1:] or sorted(presets().keys() - {"quick"}):
        measure(preset)
    print(f"\n--help: {seconds('--help'):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        print(f"run quick: {seconds('run', 'quick', '-o', folder):.1f} s")
