"""The commands that look after stores."""

import logging
import shlex
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import sweeps
from sweeps.cli import options

if TYPE_CHECKING:
    import xarray as xr

log = logging.getLogger(__name__)


def status(store: options.Store, json: options.Json = False) -> None:
    """Show trials, precision and remaining cost for each cell."""
    from sweeps.cli import printing

    ds = sweeps.status(store)
    if json:
        return printing.as_json(ds)
    cells = ds.to_dataframe().reset_index()
    rows = [
        [
            *(f"{count:,}" for count in (c.d, c.N, c.trials, c.trials_expected)),
            f"{c.rel_error:.1e}" if c.trials > 1 else "-",
            printing.span(c.seconds_left) if c.seconds_left else "-",
            c.state,
        ]
        for c in cells.itertuples()
    ]
    printing.table("", ["d", "N", "trials", "of", "rel. error", "core time left", "state"], rows)
    spent, left = (
        printing.span(3600 * hours) for hours in (ds.core_hours_spent, ds.core_hours_left)
    )
    printing.say(f"{store} is {ds.status}. Seed {ds.seed}; core time: {spent} spent, {left} left.")
    if capped := [f"(d = {c.d}, N = {c.N})" for c in cells.itertuples() if c.state == "capped"]:
        printing.say(f"Hit the cap before rel_error, and need more trials: {', '.join(capped)}.")
    resume = f"territory run -o {shlex.quote(store)}"
    if ds.writer:
        printing.say(f"It is being written by {ds.writer}.")
    elif ds.status != "complete":
        printing.say(f"To resume: {resume}")
    elif ds.stale_files:
        printing.say(
            f"Missing, damaged or out of date: {', '.join(ds.stale_files)}. To repair: {resume}"
        )
    return None


def merge(
    stores: Annotated[list[str], Argument(metavar="STORE STORE...", help="The stores to pool.")],
    output: options.Output,
) -> None:
    """Pool stores in a new one, counting each trial once."""
    if len(stores) < 2:
        raise ValueError("merge needs two stores or more.")
    ds = sweeps.merge(stores, output)
    log.info("%s: %s trials, %s.", output, f"{int(ds.trials.sum()):,}", ds.attrs["status"])


def export(
    store: options.Store,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="FILE.csv or FILE.nc")],
) -> None:
    """Write a store as tidy CSV or as netCDF."""
    from sweeps import exporting
    from sweeps.cli.printing import say

    for path in exporting.export(opened(store), output):
        say(str(path))


def opened(store: str) -> "xr.Dataset":
    ds = sweeps.open(store)
    if ds.attrs["status"] != "complete":
        log.warning("%s is unfinished. These are the trials committed so far.", store)
    return ds
