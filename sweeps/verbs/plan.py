"""What a sweep will cost, from a short measurement."""

import math
import os
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from cluster.settings import Table
from sweeps.execution.batch import Batch, compute
from sweeps.spec.sweep import Sweep, as_sweep
from sweeps.store.folder import Location, Store, is_store
from sweeps.store.ledger import Ledger, checkpoint
from sweeps.store.tally import Source, Tally
from walkers.limits import PROCESS_BYTES
from walkers.model import Cell, Model, columns
from walkers.observables import Readings

PROBE_SECONDS = 0.05  # per cell
LONGEST_PROBE = 0.5  # a trial that takes longer is timed to an earlier t, and scaled up
PROBE_BYTES = 10**9
PROBES_PER_D = 16


def _shortened(model: Model, cell: Cell, readings: Readings) -> Readings:
    """The readings up to a time that a probe can afford."""
    while readings.t[-1] > 1 and (
        model.seconds(cell, readings) > LONGEST_PROBE or model.memory(cell, readings) > PROBE_BYTES
    ):
        last = readings.t[-1] * 3 // 4
        readings = replace(readings, t=(*(early for early in readings.t if early < last), last))
    return readings


def _probe(model: Model, cell: Cell, readings: Readings) -> tuple[float, float, float]:
    """A trial's cost as a multiple of the model's, S's relative spread, and bytes per sample."""
    readings = _shortened(model, cell, readings)
    modelled = model.seconds(cell, readings)
    count = max(1, min(1000, int(PROBE_SECONDS / modelled)))
    result = compute(Batch(model, readings, cell, Source(0, model.stream_version), 0, count))
    (S,) = result.sums.statistics(range(len(readings.t) - 1, len(readings.t)))
    # Few trials say little of the spread, which is small where trials are that costly.
    spread = math.sqrt(S.var) / S.mean if count > 3 else 0.02
    size = len(result.samples or b"") / (count * len(readings.t))
    return result.kernel_seconds / count / modelled, spread, size


def _measure(sweep: Sweep) -> np.ndarray:
    """`_probe` over (result, *grid), interpolated in ln N where there are many."""
    Ns, cells = sweep.N, sweep.grid.cells
    probed = sorted({Ns[round(i)] for i in np.linspace(0, len(Ns) - 1, PROBES_PER_D)})
    found: dict[Cell, list[float]] = {}
    for line in (cell for cell in cells if Ns[0] == cell.N):
        table = np.array([_probe(sweep.model, line._replace(N=N), sweep.readings) for N in probed])
        values = [np.interp(np.log(Ns), np.log(probed), column) for column in table.T]
        found |= {line._replace(N=N): row for N, *row in zip(Ns, *values, strict=True)}
    return np.transpose([found[cell] for cell in cells]).reshape(-1, *sweep.grid.shape)


def _left(ledger: Ledger, cell: Cell, needed: int) -> int:
    """The trials that a cell still needs, where a probe expects `needed` in all."""
    if (tally := ledger.cells.get(cell)) is None or ledger.finished(tally):
        return 0
    if tally.rel_error and tally.done < 2:
        return min(tally.trials, needed) - tally.done
    return ledger.expected(tally) - tally.done


def plan(sweep: Sweep | Table | Location, store: Location | None = None) -> xr.Dataset:
    """Each cell's trials, core-seconds and memory per worker, timed on one core of this machine.

    Given a store, alone or beside a sweep that extends it, these are for what is left to do.
    The attributes hold the totals: `core_hours`, `memory_per_worker` and `store_bytes`.
    """
    if store is None and isinstance(sweep, str | os.PathLike) and is_store(sweep):
        ledger = Store(sweep).read()
        sweep = ledger.sweep
    else:
        sweep = as_sweep(sweep)
        ledger = Ledger.new(sweep) if store is None else Store(store).read()
        ledger.ask(sweep)
    model, grid, readings = sweep.model, sweep.grid, sweep.readings
    ratio, spread, sample_bytes = _measure(sweep)
    precision = [ledger.cells.get(cell, Tally(0)).rel_error or 1 for cell in grid.cells]
    needed = (checkpoint(int(n)) for n in (spread.ravel() / precision) ** 2)
    trials = np.reshape(list(map(partial(_left, ledger), grid.cells, needed)), grid.shape)
    seconds = ratio * np.reshape(
        [model.seconds(cell, readings) for cell in grid.cells], ratio.shape
    )
    memory = [model.memory(cell, readings) + PROCESS_BYTES for cell in grid.cells]
    # Measured on the presets: a reading takes about 80 bytes, in the ledger, its spare and Zarr.
    size = 3e4 + trials.size * (400 + 80 * columns(model, readings))
    size += 2.3 * (len(sweep.t) * float((sample_bytes * trials).sum()) + ledger.sample_bytes)
    variables = {
        "trials": (trials, "trials still to run"),
        "seconds_per_trial": (seconds, "core-seconds for one trial"),
        "seconds": (seconds * trials, "core-seconds for the cell"),
        "memory": (np.reshape(np.array(memory, float), ratio.shape), "bytes that a worker needs"),
    }
    return xr.Dataset(
        {key: (grid.dims, data, {"long_name": name}) for key, (data, name) in variables.items()},
        coords=grid.coords,
        attrs={
            "core_hours": float((seconds * trials).sum() / 3600),
            "memory_per_worker": max(memory),
            "store_bytes": int(size),
        },
    )
