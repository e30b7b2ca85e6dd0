"""territory plan"""

import logging
from typing import TYPE_CHECKING

import sweeps
from sweeps.cli import options
from walkers.names import PLAIN

if TYPE_CHECKING:
    import xarray as xr

log = logging.getLogger(__name__)


def _wall_seconds(ds: "xr.Dataset") -> float:
    """How long `territory run` would take here, with its usual workers."""
    from cluster.backends.local import resources
    from sweeps.execution.batch_sizes import BATCH_COST
    from sweeps.verbs.plan import starting_seconds

    longest = float(ds.seconds_per_trial.where(ds.trials > 0, 0).max())
    computing = max(longest, 3600 * ds.core_hours / resources(None)[0])
    handing_out = BATCH_COST * int((ds.trials > 0).sum())  # each cell is a batch at least
    starting = starting_seconds(bool(ds.coords.get("walk", PLAIN) != PLAIN))
    return starting + max(computing, handing_out) + ds.writing_seconds


@options.with_sweep_flags
def plan(
    source: options.SweepFile = None,
    *,
    json: options.Json = False,
    **flags: object,
) -> None:
    """Estimate core-hours, memory and store size.

    Given a store in place of SWEEP, it estimates what is left to do, and flags extend the store.
    """
    flags = options.given(flags)
    from sweeps.cli import printing
    from sweeps.store.folder import is_store

    store = source if source and is_store(source) else None
    sweep = options.sweep_for(store, None, flags) if store else options.sweep(source, flags)
    log.info("Timing a few trials. A first run also compiles.")
    ds = sweeps.plan(sweep, store) if sweep else sweeps.plan(str(store))
    ds.attrs["wall_seconds"] = _wall_seconds(ds)
    if json:
        return printing.as_json(ds)
    if store:
        left, unfinished = sum(map(int, ds.trials.values.flat)), int((ds.trials > 0).sum())
        if not left:
            return printing.say(f"{store} holds all these trials: nothing is left to do.")
        counts = f"{printing.counted(left, 'trial')} in {printing.counted(unfinished, 'cell')}"
        printing.say(f"Left to do in {store}: {counts}.\n")
    waiting = printing.by_cell(ds).query("trials > 0")
    costliest = waiting.nlargest(10, "seconds")[["trials", "seconds", "memory"]]
    rows = [
        [*map(printing.coordinate, (*place, count)), printing.span(seconds), printing.size(memory)]
        for place, count, seconds, memory in costliest.itertuples()
    ]
    title = ""
    if len(rows) < len(waiting):
        title = f"The {len(rows)} costliest of {len(waiting):,} cells"
    printing.table(title, [*map(str, ds.trials.dims), "trials", "core time", "memory"], rows)
    hours = ds.attrs["core_hours"]
    printing.say(f"Core-hours:         {hours:.3g} ({printing.span(3600 * hours)})")
    printing.say(f"On this machine:    {printing.span(ds.wall_seconds)}, from start to end")
    printing.say(f"Memory per worker:  {printing.size(ds.attrs['memory_per_worker'])}")
    return printing.say(f"Store size:         {printing.size(ds.attrs['store_bytes'])}")
