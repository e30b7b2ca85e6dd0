"""How far a store has come."""

import logging

import numpy as np
import xarray as xr

from sweeps.store import lock, manifest
from sweeps.store.folder import Location, Store
from sweeps.store.ledger import Ledger
from walkers.model import Cell

log = logging.getLogger(__name__)

_NAMES = {
    "trials": "trials committed",
    "trials_expected": "trials that the cell will likely end with",
    "rel_error": "relative standard error of the judged quantity, at its last point",
    "seconds_left": "core-seconds still needed",
    "state": "done, capped (at the trials' cap, short of rel_error), unfinished, or not asked",
}


class _Status(xr.Dataset):
    """A dataset whose attributes may be None or lists, which netCDF gets as text."""

    __slots__ = ()

    def to_netcdf(self, *args: object, **options: object) -> object:  # type: ignore[override]
        plain = {
            key: ", ".join(value or ()) if isinstance(value, list | None) else value
            for key, value in self.attrs.items()
        }
        return xr.Dataset.to_netcdf(self.assign_attrs(plain), *args, **options)  # type: ignore[call-overload]


def _row(ledger: Ledger, cell: Cell, slowness: float) -> tuple[object, ...]:
    if (stored := ledger.cells.get(cell)) is None:
        return 0, 0, np.nan, 0.0, "not asked"
    expected = ledger.expected(stored)
    modelled = slowness * ledger.model.seconds(cell, ledger.readings)
    cost = stored.seconds / stored.timed_trials if stored.timed_trials else modelled
    if not ledger.finished(stored):
        state = "unfinished"
    elif ledger.is_precise(stored):
        state = "done"
    else:
        state = "capped"
    rel_error = ledger.precision(stored).rel_error
    return stored.done, expected, rel_error, (expected - stored.done) * cost, state


def status(store: Location) -> xr.Dataset:
    """Each cell's trials, precision, remaining cost and state.

    The attributes give the store's `status`, its `writer` if a run is live, and `stale_files`:
    those that `run` would write again, because they are damaged or a run was killed. Where a
    store has several quantities, `rel_error_of` names the one that `rel_error` is about.

    >>> import sweeps
    >>> sweep = sweeps.Sweep(d=1, N=[1, 4], t=10, trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "a.zarr")
    >>> found = sweeps.status("a.zarr")
    >>> found.attrs["status"], found.state.sel(d=1).values.tolist()
    ('complete', ['done', 'done'])
    """
    place = Store(store)
    ledger, writer = place.read(), lock.holder(place)
    spent = sum(stored.seconds for stored in ledger.cells.values())
    modelled = sum(
        stored.timed_trials * ledger.model.seconds(cell, ledger.readings)
        for cell, stored in ledger.cells.items()
    )
    grid, slowness = ledger.grid, spent / modelled if modelled else 1.0
    rows = [_row(ledger, cell, slowness) for cell in grid.cells]
    ds = _Status(coords=grid.coords)
    for (name, long_name), column in zip(_NAMES.items(), zip(*rows, strict=True), strict=True):
        ds[name] = (grid.dims, np.reshape(column, grid.shape), {"long_name": long_name})
    if ledger.wrong_results:
        log.warning("Warning: %s holds %s.", place, ledger.what_is_wrong)
    recorded = [
        each.name for each in ledger.layout.quantities.values() if each.real and each.sampled
    ]
    if recorded:
        ds.attrs["recorded"] = recorded
    if len(ledger.layout.quantities) > 1 and not ledger.model.keeps_rows:
        judged = {ledger.judged(stored) for stored in ledger.cells.values()}
        ds.attrs["rel_error_of"] = " or ".join(sorted(judged))
    state = "complete" if ledger.complete else "incomplete"
    return ds.assign_attrs(
        status="running" if writer else state,
        writer=writer,
        seed=ledger.seed,
        core_hours_spent=spent / 3600,
        core_hours_left=float(ds.seconds_left.sum()) / 3600,
        stale_files=[] if writer else manifest.stale_files(place),
    )
