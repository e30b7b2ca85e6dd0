"""territory fit"""

from typing import Annotated

from typer import Option

import analysis
from sweeps.cli import options


def fit(
    store: options.Store,
    t: Annotated[str | None, Option("-t", metavar="n", help="By default the last time.")] = None,
    order: Annotated[int, Option(metavar="n", help="Order of the expansion.")] = 2,
    free: Annotated[str, Option(metavar="NAMES", help="Any of A,mu,h1.")] = "A",
    n_min: Annotated[str, Option(metavar="n", help="The smallest N to fit.")] = "2^7",
    json: options.Json = False,
) -> None:
    """Fit the expansion's Delta to a store's means."""
    from analysis.presentation import tables
    from sweeps.cli import printing
    from sweeps.spec import axes

    time = None if t is None else axes.number("t", t)
    fitted = analysis.fit(options.opened(store), time, order, free, axes.number("N", n_min))
    if json:
        return printing.as_json(fitted)
    for heading, found, notes in tables.of_fit(fitted):
        printing.say(f"== {heading} ==\n")
        for table in found:
            printing.table(*table)
        if notes:
            printing.say(notes + "\n")
    return None
