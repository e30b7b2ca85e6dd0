"""SIGKILL for drivers and workers at random instants."""

import contextlib
import random
import subprocess
import sys
import time
from collections import Counter

import psutil
import xarray as xr

import sweeps
from sweeps.store.folder import Store
from tests.commands import children, gone, until

# The real command, with commits and batches so frequent that kills land inside them. It reports
# when its imports are done, since a kill before then shows nothing.
DRIVER = """
import sys
from sweeps import cli
from sweeps.execution import batch_sizes, driver
from sweeps.verbs import run
driver.COMMIT_SECONDS, batch_sizes.BATCH_SECONDS = 0.0, 0.05
print(flush=True)
cli.main()
"""


def _consistent(store, before):
    """Check what readers see, and return each cell's trials."""
    if Store(store).read_if_begun() is None:
        assert not before
        return {}
    ds = sweeps.open(store)
    assert (sweeps.status(store).trials == ds.trials).all()
    xr.testing.assert_equal(ds.S_samples.sum("trial") / ds.trials.where(ds.trials > 0), ds.S_mean)
    if Store(store).root_metadata().get("attributes", {}).get("status") == "complete":
        xr.testing.assert_identical(xr.open_zarr(store), ds)
    trials = ds.trials.to_series().to_dict()
    assert all(trials[key] >= count for key, count in before.items())
    return trials


def _instant(rng, store, process):
    """Wait for a moment in the store's creation or growth, in the work, or in the publishing."""

    def stamp():
        with contextlib.suppress(FileNotFoundError):
            return (store / "record" / trigger).stat().st_mtime_ns

    trigger, spread, changes = rng.choice(
        [("lock", 0.01, 1), ("ledger.spare", 0.2, 1), *[("ledger", 0.6, 2)] * 4]
    )
    for _ in range(changes):
        before = stamp()
        while stamp() == before and process.poll() is None:
            time.sleep(0.001)
    time.sleep(rng.uniform(0, spread))


def run_with_kills(arguments, store, rng, most):
    """Run a sweep with samples to its end. Returns how many drivers and workers were killed."""
    command = [sys.executable, "-c", DRIVER, "run", *arguments, "--workers", "2", "-o", str(store)]
    killed, trials = {"drivers": 0, "workers": 0}, _consistent(store, {})
    while True:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.readline()
            family = []
            while sum(killed.values()) < most and process.poll() is None:
                _instant(rng, store, process)
                family += (workers := children(process))
                if workers and rng.random() < 0.4:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        rng.choice(workers).kill()
                        killed["workers"] += 1
                else:
                    process.kill()
                    killed["drivers"] += process.wait() == -9
            errors = process.communicate()[1].decode()
        assert process.returncode in (0, -9), errors
        until(lambda family=family: gone(family))
        trials = _consistent(store, trials)
        if process.returncode == 0:
            return killed


def grown_under_kills(arguments, store, step):
    """Add `step` trials at a time until three kills have hit a run. Returns the trials."""
    rng, killed = random.Random(1), Counter()
    trials = int(sweeps.open(store).trials.max()) if store.exists() else 0
    while killed.total() < 3 or not killed["drivers"]:
        trials += step
        killed.update(run_with_kills([*arguments, f"--trials={trials}"], store, rng, 3))
    return trials
