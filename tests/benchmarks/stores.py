"""Large stores: the time of `status` and of a stop, and the memory that many samples take."""

import signal
import subprocess
import sys
import tempfile
import time

import psutil

from sweeps import Sweep
from tests.commands import started, territory, until
from tests.stores import interrupted

OPEN = """
import sys, sweeps
sweeps.open(sys.argv[1]).S_samples[0, 0, -1].load()
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def many_cells(cells, store):
    interrupted(Sweep(1, f"1..{cells}", "1..200", 10**3, seed=1, samples=True), store, range(4))
    began = time.monotonic()
    lines = territory("status", store).stdout.count("\n")
    print(f"status of {cells:,} cells: {time.monotonic() - began:.1f} s, {lines} lines")
    with started("run", "-o", store, "--workers=1") as run:
        until(lambda: psutil.Process(run.pid).children())
        began = time.monotonic()
        run.send_signal(signal.SIGTERM)
        assert run.wait() == 75
    print(f"SIGTERM with samples in {cells:,} cells: {time.monotonic() - began:.1f} s")


def many_trials(trials, store):
    flags, driver = ["-d1", "-N1", "-t2", f"--trials={trials}", "--samples", "-o", store], 0
    with started("run", *flags) as run:
        process = psutil.Process(run.pid)
        while run.poll() is None:
            driver = max(driver, process.memory_info().rss)
            time.sleep(0.01)
    assert run.returncode == 0
    opening = int(subprocess.check_output([sys.executable, "-c", OPEN, store])) * 1024
    print(f"{trials:,} samples: driver {driver / 1e6:.0f} MB, opening {opening / 1e6:.0f} MB")


if __name__ == "__main__":
    for measure, sizes in ((many_cells, (1000, 10_000)), (many_trials, (3 * 10**7, 10**8))):
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                measure(size, folder)
