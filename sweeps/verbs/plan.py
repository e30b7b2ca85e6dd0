"""What a sweep will cost, from a short measurement."""

import logging
import math
import os
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np
import xarray as xr

from cluster.settings import Table
from sweeps.execution.probe import Probe, costly_wait, probe
from sweeps.spec.grid import Grid
from sweeps.spec.sweep import Sweep, as_sweep
from sweeps.store import goals
from sweeps.store.folder import Location, Store, is_store
from sweeps.store.goals import Goal, checkpoint
from sweeps.store.record import Record
from sweeps.verbs import remarks
from sweeps.verbs.run import try_out
from walkers.limits import LIMITS
from walkers.model import worker_bytes
from walkers.spec import Cell
from walkers.waiting import announced

log = logging.getLogger(__name__)

PROBED_CELLS = 100  # of more, so many are timed, and the rest are interpolated


class _Figures(NamedTuple):
    """What is measured of one cell."""

    ln_seconds: float  # of one trial
    spread: float = 0  # the s for which it will likely take (s / rel_error)² trials
    sample_bytes: float = 0  # of each value
    writing: float = 0  # the seconds that its statistics take
    doubt: str = ""


def _figures(record: Record, cell: Cell) -> _Figures:
    model = record.model
    if record.spec.method:
        with announced(f"Running the pilot for {cell}, which takes a part of one trial's time."):
            return _Figures(math.log(model.trial_seconds(cell, record.seed)))
    found = probe(model, cell)
    sums, began = found.result.sums, time.perf_counter()
    sums.variables(found.model, {cell: sums})
    writing = time.perf_counter() - began
    size = found.result.sample_bytes / (sums.trials * found.model.layout.sample_width or 1)
    doubt = found.doubt or costly_wait(found.model, cell, found.result, record.cells[cell].trials)
    return _Figures(math.log(found.seconds), _spread(record, cell, found), size, writing, doubt)


def _spread(record: Record, cell: Cell, found: Probe) -> float:
    """The relative spread of the judged quantity, or more if it is slow to become reliable."""
    judged, rel_error = Goal.of(record, cell).judged, record.cells[cell].rel_error or 0.01
    if found.result.sums.trials > 3:
        trials = found.result.sums.precision(found.model, judged).trials_to_reach(rel_error)
        return rel_error * math.sqrt(min(trials, LIMITS["trials"][1]))
    # A few trials estimate the spread badly, so these are typical values. Trials this costly have a
    # large territory, whose relative spread is small.
    quantity = record.layout.with_given[judged]
    if quantity.real:
        return 1.0
    return 0.15 if quantity.censored else 0.02


def _measure(record: Record, grid: Grid) -> np.ndarray:
    """The numbers of `_Figures` over (figure, *grid)."""
    cells, places = grid.cells, np.array(list(np.ndindex(grid.shape)), float)
    asked = [k for k, cell in enumerate(cells) if cell in record.cells]
    # Each next cell to time is the farthest from those that have been, so the corners come first.
    probed, distance = list[int](), np.full(len(asked), np.inf)
    while len(probed) < min(PROBED_CELLS, len(asked)):
        probed.append(asked[int(distance.argmax())])
        distance = np.minimum(distance, np.linalg.norm(places[asked] - places[probed[-1]], axis=1))
    figures = [_figures(record, cells[k]) for k in probed]
    if doubt := next((each.doubt for each in figures if each.doubt), None):
        log.warning("Warning: %s", doubt)
    values, known = np.zeros((len(cells), 4)), np.array([each[:4] for each in figures])
    if 1 < len(probed) < len(cells):
        from scipy.interpolate import RBFInterpolator

        values = RBFInterpolator(places[probed], known, kernel="linear")(places)
    values[probed] = known
    return values.clip(known.min(axis=0), known.max(axis=0)).T.reshape(-1, *grid.shape)


def starting_seconds(has_walk: bool) -> float:
    """How long a run takes to start and to end, once its code is compiled.

    The command loads its libraries, then the try-out of a walk does, and then each worker. A
    child shows how long that takes.
    """
    began = time.perf_counter()
    subprocess.run([sys.executable, "-P", "-c", "import numba, sweeps.verbs.run"], check=True)
    return (2 + has_walk) * (time.perf_counter() - began)


def _left(record: Record, cell: Cell, spread: float) -> int:
    """The trials that a cell still needs. Until it has some of its own, `spread` says how many."""
    stored = record.cells.get(cell)
    if stored is None or Goal(record, stored).is_met:
        return 0
    if stored.rel_error and stored.done < 2:
        needed = checkpoint(int((spread / stored.rel_error) ** 2))
        return min(stored.trials, needed) - stored.done
    return Goal(record, stored).expected - stored.done


def _with_goals(sweep: Sweep | Table | Location, store: Location | None) -> tuple[Record, Grid]:
    """The record as a run would begin with it, and the grid to plan."""
    if store is None and isinstance(sweep, str | os.PathLike) and is_store(sweep):
        record = Store(sweep).read()
        return record, record.grid
    sweep = as_sweep(sweep, None if store is None else Store(store).spec_if_begun())
    record = Record.new(sweep) if store is None else Store(store).read()
    sweep = goals.aligned(record, sweep)
    goals.ask(record, sweep)
    return record, sweep.grid


def _store_bytes(record: Record, trials: np.ndarray, sample_bytes: np.ndarray) -> int:
    """The store's size once each cell has so many more trials, with so many bytes to a sample."""
    layout, spec = record.layout, record.spec
    # Measured on the presets: a reading takes about 80 bytes, in the ledger, its spare and Zarr.
    readings = layout.integers + layout.curve_points + 3 * (layout.reals + layout.bins)
    size = 3e4 + trials.size * (400 + 80 * readings)
    if spec.method:
        size += 16 * layout.width * float(trials.sum() + record.done)
    size += 2.3 * (layout.sample_width * float((sample_bytes * trials).sum()) + record.sample_bytes)
    if spec.graph:
        size += 16 * spec.graph.facts.edges
    return int(size)


def plan(sweep: Sweep | Table | Location, store: Location | None = None) -> xr.Dataset:
    """Each cell's trials, core-seconds and memory per worker, timed on one core of this machine.

    Given a store, alone or beside a sweep that extends it, these are for what is left to do.
    The attributes hold the totals: `core_hours`, `memory_per_worker`, `store_bytes`, and
    `writing_seconds`, which one core spends on the statistics at the end.

    >>> import sweeps
    >>> sweep = sweeps.Sweep(d=1, N=[1, 4], t=10, trials=100, seed=1)
    >>> planned = sweeps.plan(sweep)
    >>> planned.trials.sel(d=1).values.tolist()
    [100, 100]
    >>> planned.attrs["core_hours"] < 1
    True
    """
    record, grid = _with_goals(sweep, store)
    asked = [cell for cell in grid.cells if cell in record.cells]
    remarks.introduce_model(record)
    # For the plain walk on Z^d, a plan gives the memory even if it would not fit.
    if record.spec.keys:
        try_out(record, asked, None)
    ln_seconds, spread, sample_bytes, writing = _measure(record, grid)
    left = [_left(record, cell, x) for cell, x in zip(grid.cells, spread.flat, strict=True)]
    trials = np.reshape(left, grid.shape)
    seconds, memory = np.exp(ln_seconds), [worker_bytes(record.model, cell) for cell in grid.cells]
    variables = {
        "trials": (trials, "trials still to run"),
        "seconds_per_trial": (seconds, "core-seconds for one trial"),
        "seconds": (seconds * trials, "core-seconds for the cell"),
        "memory": (np.reshape(np.array(memory, float), grid.shape), "bytes that a worker needs"),
    }
    return xr.Dataset(
        {key: (grid.dims, data, {"long_name": name}) for key, (data, name) in variables.items()},
        coords=grid.coords,
        attrs={
            "core_hours": float((seconds * trials).sum() / 3600),
            "memory_per_worker": max(memory),
            "store_bytes": _store_bytes(record, trials, sample_bytes),
            "writing_seconds": float(writing.sum()),
        },
    )
