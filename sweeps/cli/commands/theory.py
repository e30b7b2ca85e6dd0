"""territory theory"""

from typing import Annotated

from typer import Option

from sweeps.cli import options

MAX_THEORY_ROWS = 10_000


def theory(
    N: options.Walkers,
    t: options.Times,
    d: options.Dimensions = None,
    lattice: options.Lattice = None,
    order: Annotated[int, Option(metavar="n", help="The highest order to show.")] = 2,
    budget: options.Budget = 10,
    json: options.Json = False,
) -> None:
    """Show exact and asymptotic values side by side."""
    from analysis.presentation import overview, tables
    from sweeps.cli import printing
    from sweeps.spec import axes
    from walkers import choose

    model = choose.model(lattice)
    dimensions = [choose.dimension(model, one) for one in (axes.axis("d", d) if d else [None])]
    grid = dimensions, axes.axis("N", N, most=10**100), axes.axis("t", t)
    if (rows := len(grid[0]) * len(grid[1]) * len(grid[2])) > MAX_THEORY_ROWS:
        raise ValueError(f"d, N and t give {rows:,} rows, and the limit is {MAX_THEORY_ROWS:,}.")
    ds = overview.overview(*grid, order, budget, model.labels["lattice"])
    if json:
        return printing.as_json(ds)
    printing.wide_table(*tables.of_overview(ds), keys=3)
    if any(ds[name].isnull().any() for name in ("exact_mean", "exact_variance") if name in ds):
        printing.say("Exact values shown as - were left out to save time. --budget allows more.")
    return None
