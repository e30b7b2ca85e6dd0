"""How far a store has come."""

import numpy as np
import xarray as xr

from sweeps import lock, manifest
from sweeps.ledger import Cell, Key, Ledger
from sweeps.store import Location, Store
from walkers import sizing

_NAMES = {
    "trials": "trials committed",
    "trials_expected": "trials that the cell will likely end with",
    "rel_error": "relative standard error of S at the last t",
    "seconds_left": "core-seconds still needed",
    "state": "done, capped (at the trials' cap, short of rel_error), unfinished, or not asked",
}


def _row(ledger: Ledger, key: Key, cell: Cell | None, slowness: float) -> tuple[object, ...]:
    if cell is None:
        return 0, 0, np.nan, 0.0, "not asked"
    precision, expected = ledger.precision(cell), ledger.expected(cell)
    modelled = slowness * sizing.seconds(*key, ledger.readings.t[-1])
    cost = cell.seconds / cell.timed_trials if cell.timed_trials else modelled
    capped = cell.rel_error is not None and not precision <= cell.rel_error
    state = "unfinished" if not ledger.finished(cell) else "capped" if capped else "done"
    return cell.done, expected, precision, (expected - cell.done) * cost, state


def status(store: Location) -> xr.Dataset:
    """Each cell's trials, precision, remaining cost and state.

    The attributes give the store's `status`, its `writer` if a run is live, and `stale_files`:
    those that `run` would write again, because they are damaged or a run was killed.
    """
    place = Store(store)
    ledger, writer = place.read(), lock.holder(place)
    sweep, cells = ledger.sweep, ledger.cells
    spent = sum(cell.seconds for cell in cells.values())
    modelled = sum(cells[key].timed_trials * sizing.seconds(*key, sweep.t[-1]) for key in cells)
    slowness = spent / modelled if modelled else 1.0
    rows = [_row(ledger, key, cells.get(key), slowness) for key in sweep.cells]
    ds = xr.Dataset(coords={"d": list(sweep.d), "N": list(sweep.N)})
    for (name, long_name), column in zip(_NAMES.items(), zip(*rows, strict=True), strict=True):
        ds[name] = (("d", "N"), np.reshape(column, (len(sweep.d), -1)), {"long_name": long_name})
    return ds.assign_attrs(
        status="running" if writer else "complete" if ledger.complete else "incomplete",
        writer=writer,
        seed=ledger.seed,
        core_hours_spent=spent / 3600,
        core_hours_left=float(ds.seconds_left.sum()) / 3600,
        stale_files=[] if writer else manifest.stale_files(place),
    )
