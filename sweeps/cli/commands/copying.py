"""The commands that write a store's results elsewhere: merge and export."""

import logging
from typing import Annotated

from typer import Argument, Option

import sweeps
from sweeps.cli import options

log = logging.getLogger(__name__)


def merge(
    stores: Annotated[list[str], Argument(metavar="STORES", help="Two or more stores to pool.")],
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
    overwrite: options.Overwrite = False,
) -> None:
    """Write a store as tidy CSV or as netCDF."""
    from sweeps.cli.printing import say
    from sweeps.verbs.export import export as write

    for path in write(options.opened(store), output, overwrite):
        say(str(path))
