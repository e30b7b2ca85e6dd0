"""How far a store has come."""

import logging

import numpy as np
import xarray as xr

from sweeps.store import lock, manifest
from sweeps.store.folder import Location, Store
from sweeps.store.goals import Goal, unfinished
from sweeps.store.record import Record
from walkers.spec import Cell

log = logging.getLogger(__name__)

_NAMES = {
    "trials": "trials committed",
    "trials_expected": "trials that the cell will likely end with",
    "rel_error": "relative standard error of the judged quantity, at its last point",
    "seconds_left": "core-seconds still needed; NaN until a trial of the cell has been timed",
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


def _row(record: Record, cell: Cell) -> tuple[object, ...]:
    if (stored := record.cells.get(cell)) is None:
        return 0, 0, np.nan, 0.0, "not asked"
    goal = Goal(record, stored)
    if goal.is_met:
        state, seconds = "done" if goal.is_precise else "capped", 0.0
    else:
        cost = stored.seconds / stored.timed_trials if stored.timed_trials else np.nan
        state, seconds = "unfinished", (goal.expected - stored.done) * cost
    return stored.done, goal.expected, goal.precision.rel_error, seconds, state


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
    record, writer = place.read(), lock.holder(place)
    spent = sum(stored.seconds for stored in record.cells.values())
    grid = record.grid
    rows = [_row(record, cell) for cell in grid.cells]
    ds = _Status(coords=grid.coords)
    for (name, long_name), column in zip(_NAMES.items(), zip(*rows, strict=True), strict=True):
        ds[name] = (grid.dims, np.reshape(column, grid.shape), {"long_name": long_name})
    if record.wrong_results:
        log.warning("Warning: %s holds %s.", place, record.what_is_wrong)
    recorded = [
        each.name for each in record.layout.quantities.values() if each.has_count and each.sampled
    ]
    if recorded:
        ds.attrs["recorded"] = recorded
    if len(record.layout.quantities) > 1 and not record.spec.method:
        judged = {Goal(record, stored).judged for stored in record.cells.values()}
        ds.attrs["rel_error_of"] = " or ".join(sorted(judged))
    state = "incomplete" if unfinished(record) else "complete"
    return ds.assign_attrs(
        status="running" if writer else state,
        writer=writer,
        seed=record.seed,
        core_hours_spent=spent / 3600,
        core_hours_left=float(ds.seconds_left.sum(skipna=False)) / 3600,
        stale_files=[] if writer else manifest.stale_files(place),
    )
