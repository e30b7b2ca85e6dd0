"""What a sweep will cost, from a short measurement."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from sweeps.batch import Batch, compute
from sweeps.ledger import checkpoint
from sweeps.spec import Readings, Sweep
from sweeps.store import Location
from walkers import model, sizing

PROBE_SECONDS = 0.05  # per cell
LONGEST_PROBE = 0.5  # a trial that takes longer is timed to an earlier t, and scaled up
PROBE_BYTES = 10**9
PROBES_PER_D = 16


def _affordable(d: int, N: int, t: int) -> bool:
    return sizing.seconds(d, N, t) <= LONGEST_PROBE and sizing.layout(d, N, t).memory <= PROBE_BYTES


def _probe(d: int, N: int, readings: Readings) -> tuple[float, float, float]:
    """A trial's cost as a multiple of the model's, S's relative spread, and bytes per sample."""
    t = readings.t[-1]
    while t > 1 and not _affordable(d, N, t):
        t = t * 3 // 4
    readings = replace(readings, t=(*(early for early in readings.t if early < t), t))
    modelled = sizing.seconds(d, N, t)
    count = max(1, min(1000, int(PROBE_SECONDS / modelled)))
    result = compute(Batch(d, N, 0, model.STREAM_VERSION, 0, count, readings))
    (S,) = result.sums.statistics(range(len(readings.t) - 1, len(readings.t)))
    # Few trials say little of the spread, which is small where trials are that costly.
    spread = math.sqrt(S.var) / S.mean if count > 3 else 0.02
    size = len(result.samples or b"") / (count * len(readings.t))
    return result.kernel_seconds / count / modelled, spread, size


def _measure(d: int, Ns: Sequence[int], readings: Readings) -> list[np.ndarray]:
    """`_probe` for every N, interpolated in ln N where there are many."""
    probed = sorted({Ns[round(i)] for i in np.linspace(0, len(Ns) - 1, PROBES_PER_D)})
    table = np.array([_probe(d, N, readings) for N in probed])
    return [np.interp(np.log(Ns), np.log(probed), column) for column in table.T]


def plan(sweep: Sweep | Location) -> xr.Dataset:
    """Each cell's trials, core-seconds and memory per worker, timed on one core of this machine.

    The attributes hold the totals: `core_hours`, `memory_per_worker` and `store_bytes`.
    """
    sweep = sweep if isinstance(sweep, Sweep) else Sweep.load(sweep)
    t = sweep.t[-1]
    measured = np.array([_measure(d, sweep.N, sweep.readings) for d in sweep.d])
    ratio, spread, sample_bytes = measured.transpose(1, 0, 2)
    trials = np.full(ratio.shape, sweep.trials)
    if sweep.rel_error:
        needed = [checkpoint(int(n)) for n in ((spread / sweep.rel_error) ** 2).flat]
        trials = np.minimum(trials, np.array(needed, float).reshape(ratio.shape)).astype(np.int64)
    seconds = ratio * np.reshape([sizing.seconds(d, N, t) for d, N in sweep.cells], ratio.shape)
    memory = [sizing.layout(d, N, t).memory + sizing.PROCESS_BYTES for d, N in sweep.cells]
    # Measured on the presets: a reading takes about 80 bytes, in the ledger, its spare and Zarr.
    size = 3e4 + len(sweep.cells) * (400 + 80 * sweep.readings.columns)
    size += 2.3 * len(sweep.t) * float((sample_bytes * trials).sum())
    columns = {
        "trials": (trials, "trials expected"),
        "seconds_per_trial": (seconds, "core-seconds for one trial"),
        "seconds": (seconds * trials, "core-seconds for the cell"),
        "memory": (np.reshape(np.array(memory, float), ratio.shape), "bytes that a worker needs"),
    }
    return xr.Dataset(
        {key: (("d", "N"), data, {"long_name": name}) for key, (data, name) in columns.items()},
        coords={"d": list(sweep.d), "N": list(sweep.N)},
        attrs={
            "core_hours": float((seconds * trials).sum() / 3600),
            "memory_per_worker": max(memory),
            "store_bytes": int(size),
        },
    )
