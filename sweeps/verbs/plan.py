"""What a sweep will cost, from a short measurement."""

import bisect
import logging
import math
import os
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import xarray as xr

from cluster.settings import Table
from sweeps.execution.probe import Probe, probe
from sweeps.spec.grid import Grid
from sweeps.spec.sweep import Sweep, as_sweep
from sweeps.store.folder import Location, Store, is_store
from sweeps.store.ledger import Ledger, checkpoint
from sweeps.store.precision import Precision
from sweeps.verbs import remarks
from sweeps.verbs.trying_out import try_out
from walkers.limits import LIMITS, machine_memory
from walkers.model import Cell, worker_bytes
from walkers.waiting import announced

log = logging.getLogger(__name__)

T = TypeVar("T")

PROBED_N = 16
PROBED_LINES = 12  # the most series of cells to probe; the cells of a series differ only in N


def _figures(ledger: Ledger, cell: Cell, found: Probe) -> tuple[float, float, float]:
    """A trial's cost over the model's estimate, `_spread`, and the bytes per sample."""
    sums, layout = found.result.sums, ledger.model.layout(found.readings)
    size = found.result.sample_bytes / (sums.trials * layout.sample_width or 1)
    ratio = found.seconds / ledger.model.seconds(cell, ledger.readings)
    return ratio, _spread(ledger, cell, found), size


def _piloted_figures(ledger: Ledger, cell: Cell) -> tuple[float, float, float]:
    model, readings = ledger.model, ledger.readings
    with announced(f"Running the pilot for {cell}, which takes a part of one trial's time."):
        seconds = model.piloted_seconds(cell, readings, ledger.seed)
    return seconds / model.seconds(cell, readings), 0, 0


def _spread(ledger: Ledger, cell: Cell, found: Probe) -> float:
    """The s for which a cell will likely take (s / rel_error)² trials, from a probe's sums.

    That is the relative spread of the judged quantity, or more if it is slow to become reliable.
    """
    stored = ledger.cells[cell]
    judged, rel_error = ledger.judged(stored), stored.rel_error or 0.01
    if ledger.model.keeps_rows:
        return 0.0  # it takes no rel_error
    # A first time that the probe cut short tells nothing.
    run = found.readings.without_first_times() if found.readings.cut_short else found.readings
    sums, layout = found.result.sums, ledger.model.layout(found.readings)
    if sums.trials > 3 and judged in ledger.model.layout(run).with_given:
        trials = Precision.of(sums, layout, judged).trials_to_reach(rel_error)
        return rel_error * math.sqrt(min(trials, LIMITS["trials"][1]))
    # A few trials estimate the spread badly, so these are typical values. Trials this costly have a
    # large territory, whose relative spread is small.
    quantity = ledger.layout.with_given[judged]
    if quantity.real:
        return 1.0
    return 0.15 if quantity.censored else 0.02


def _some(values: Sequence[T], most: int) -> list[T]:
    """A few of the values, evenly spread from the first to the last."""
    return [values[i] for i in np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _measure(ledger: Ledger, grid: Grid) -> np.ndarray:
    """`_figures` over (figure, *grid). Of many cells some are probed, and the rest interpolated."""
    lines: dict[Cell, list[int]] = defaultdict(list)
    for cell in sorted(set(grid.cells) & ledger.cells.keys()):
        lines[cell._replace(N=0)].append(cell.N)
    probed, tables, doubt = _some(sorted(lines), PROBED_LINES), {}, ""
    for line in probed:
        Ns, figures = _some(lines[line], PROBED_N), []
        for cell in [line._replace(N=N) for N in Ns]:
            if ledger.model.has_pilot:
                figures.append(_piloted_figures(ledger, cell))
                continue
            found = probe(ledger.model, cell, ledger.readings)
            figures.append(_figures(ledger, cell, found))
            doubt = doubt or found.doubt
        tables[line] = np.log(Ns), np.transpose(figures)
    if doubt:
        log.warning("Warning: %s", doubt)
    values = []
    for cell in grid.cells:
        line_before = probed[max(0, bisect.bisect(probed, cell._replace(N=0)) - 1)]
        ln_N, table = tables[line_before]
        values.append([np.interp(math.log(cell.N), ln_N, column) for column in table])
    return np.transpose(values).reshape(-1, *grid.shape)


def _left(ledger: Ledger, cell: Cell, spread: float) -> int:
    """The trials that a cell still needs. Until it has some of its own, `spread` says how many."""
    stored = ledger.cells.get(cell)
    if stored is None or ledger.finished(stored):
        return 0
    if stored.rel_error and stored.done < 2:
        needed = checkpoint(int((spread / stored.rel_error) ** 2))
        return min(stored.trials, needed) - stored.done
    return ledger.expected(stored) - stored.done


def _with_goals(sweep: Sweep | Table | Location, store: Location | None) -> tuple[Ledger, Grid]:
    """The ledger as a run would begin with it, and the grid to plan."""
    if store is None and isinstance(sweep, str | os.PathLike) and is_store(sweep):
        ledger = Store(sweep).read()
        return ledger, ledger.grid
    sweep = as_sweep(sweep, None if store is None else Store(store).model_if_begun())
    ledger = Ledger.new(sweep) if store is None else Store(store).read()
    sweep = ledger.aligned(sweep)
    ledger.ask(sweep)
    return ledger, sweep.grid


def _store_bytes(ledger: Ledger, trials: np.ndarray, sample_bytes: np.ndarray) -> int:
    """The store's size once each cell has so many more trials, with so many bytes to a sample."""
    layout, model = ledger.layout, ledger.model
    # Measured on the presets: a reading takes about 80 bytes, in the ledger, its spare and Zarr.
    size = 3e4 + trials.size * (400 + 80 * (layout.integers + 3 * (layout.reals + layout.bins)))
    if model.keeps_rows:
        size += 16 * layout.width * float(trials.sum() + ledger.done)
    size += 2.3 * (layout.sample_width * float((sample_bytes * trials).sum()) + ledger.sample_bytes)
    if model.graph:
        size += 16 * model.graph.facts.edges
    return int(size)


def plan(sweep: Sweep | Table | Location, store: Location | None = None) -> xr.Dataset:
    """Each cell's trials, core-seconds and memory per worker, timed on one core of this machine.

    Given a store, alone or beside a sweep that extends it, these are for what is left to do.
    The attributes hold the totals: `core_hours`, `memory_per_worker` and `store_bytes`.

    >>> import sweeps
    >>> sweep = sweeps.Sweep(d=1, N=[1, 4], t=10, trials=100, seed=1)
    >>> planned = sweeps.plan(sweep)
    >>> planned.trials.sel(d=1).values.tolist()
    [100, 100]
    >>> planned.attrs["core_hours"] < 1
    True
    """
    ledger, grid = _with_goals(sweep, store)
    model, readings = ledger.model, ledger.readings
    asked = [cell for cell in grid.cells if cell in ledger.cells]
    remarks.introduce_model(ledger)
    if model.keys:  # for the plain walk on Z^d, a plan gives the memory even if it would not fit
        try_out(ledger, asked, machine_memory())
    ratio, spread, sample_bytes = _measure(ledger, grid)
    left = [_left(ledger, cell, x) for cell, x in zip(grid.cells, spread.flat, strict=True)]
    trials = np.reshape(left, grid.shape)
    seconds = ratio * np.reshape([model.seconds(cell, readings) for cell in grid.cells], grid.shape)
    memory = [worker_bytes(model, cell, readings) for cell in grid.cells]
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
            "store_bytes": _store_bytes(ledger, trials, sample_bytes),
        },
    )
