"""territory merge"""

import logging
from typing import Annotated

from typer import Argument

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
