"""The commands that analyse, or need no store."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import analysis
from sweeps.cli import exits, options
from sweeps.cli.storing import opened

MAX_THEORY_ROWS = 10_000
MAX_PANELS = 16

Budget = Annotated[
    float, Option(metavar="SECONDS", help="Time for exact values, per d and quantity.")
]


def fit(
    store: options.Store,
    t: Annotated[str | None, Option("-t", metavar="n", help="By default the last time.")] = None,
    order: Annotated[int, Option(metavar="n", help="Order of the expansion.")] = 2,
    free: Annotated[str, Option(metavar="NAMES", help="Any of A,mu,h1.")] = "A",
    n_min: Annotated[str, Option(metavar="n", help="The smallest N to fit.")] = "2^7",
    json: options.Json = False,
) -> None:
    """Fit the expansion's Delta to a store's means."""
    from analysis import tables
    from sweeps import axes
    from sweeps.cli import printing

    time = None if t is None else axes.number("t", t)
    fitted = analysis.fit(opened(store), time, order, free, axes.number("N", n_min))
    if json:
        return printing.as_json(fitted)
    for heading, found, notes in tables.of_fit(fitted):
        printing.say(f"== {heading} ==\n")
        for table in found:
            printing.table(*table)
        if notes:
            printing.say(notes + "\n")
    return None


def check(store: options.Store, budget: Budget = 10, json: options.Json = False) -> None:
    """Compare a store with exact values. Exits 1 if they disagree."""
    from analysis import tables
    from sweeps.cli import printing

    checked = analysis.check(opened(store), budget)
    if json:
        printing.as_json(checked)
    else:
        verdict, pulls = tables.of_check(checked)
        printing.table(*pulls)
        for line in checked.attrs["skipped"]:
            printing.say(f"Skipped: {line}")
        printing.say(verdict)
    if checked.attrs["verdict"] == "disagrees":
        raise Exit(exits.FAILED)


def report(
    store: options.Store,
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder to write.")],
) -> None:
    """Write DIR/index.html, and each figure as PDF and PNG."""
    from sweeps.cli.printing import say

    say(str(analysis.report(opened(store), output, Path(store).resolve().name)))


def theory(
    d: options.Dimensions,
    N: options.Walkers,
    t: options.Times,
    order: Annotated[int, Option(metavar="n", help="The highest order to show.")] = 2,
    budget: Budget = 10,
    json: options.Json = False,
) -> None:
    """Show exact and asymptotic values side by side."""
    from analysis import overview, tables
    from sweeps import axes
    from sweeps.cli import printing

    grid = axes.axis("d", d), axes.axis("N", N, most=10**100), axes.axis("t", t)
    if (rows := len(grid[0]) * len(grid[1]) * len(grid[2])) > MAX_THEORY_ROWS:
        raise ValueError(f"d, N and t give {rows:,} rows, and the limit is {MAX_THEORY_ROWS:,}.")
    ds = overview.overview(*grid, order, budget)
    if json:
        return printing.as_json(ds)
    printing.table(*tables.of_overview(ds))
    if ds.exact_mean.isnull().any() or ds.exact_variance.isnull().any():
        printing.say("Exact values shown as - were left out to save time. --budget allows more.")
    return None


def snapshot(
    d: Annotated[str, Option("-d", metavar="n", help="The dimension.")],
    N: Annotated[str, Option("-N", metavar="n", help="The number of walkers.")],
    t: options.Times,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="FILE.png, .pdf or .svg")],
    seed: Annotated[str, Option(metavar="n", help="The sweep's seed.")] = "0",
    trial: Annotated[str, Option(metavar="n", help="The trial's number, from 0.")] = "0",
) -> None:
    """Draw one trial's territory. Several times are rescaled by sqrt(t)."""
    from sweeps import axes
    from sweeps.cli.printing import say

    given = {"d": d, "N": N, "seed": seed, "trial": trial}
    numbers, times = {key: axes.number(key, text) for key, text in given.items()}, axes.axis("t", t)
    path = Path(output).expanduser()
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"Cannot tell the format of {output}. End its name in .png, .pdf or .svg.")
    if len(times) > MAX_PANELS:
        raise ValueError(f"t gives {len(times):,} pictures, and one figure holds {MAX_PANELS}.")
    from analysis.figures.pictures import snapshot_figure

    figure = snapshot_figure([analysis.snapshot(t=time, **numbers) for time in times])
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=200)
    say(str(path))
