"""The commands that set results beside theory: fit, check, report and theory."""

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import analysis
from sweeps.cli import exits, options

log = logging.getLogger(__name__)

MAX_THEORY_ROWS = 10_000


if TYPE_CHECKING:
    import xarray as xr


def fit(
    store: options.Store,
    t: Annotated[
        list[str] | None,
        Option("-t", metavar="AXIS", help="Times, such as 50,100,200. By default the last."),
    ] = None,
    order: Annotated[int, Option(metavar="n", help="Order of the series in 1/ln N.")] = 2,
    free: Annotated[
        str, Option(metavar="NAMES", help="What the series' fit varies: any of A,mu,h1.")
    ] = "A",
    n_min: Annotated[str, Option(metavar="n", help="The smallest N to fit.")] = "2^7",
    json: options.Json = False,
    d: options.Dimensions = None,
    details: Annotated[
        bool,
        Option("--details", help="On a terminal, also show each fit's tables, as a pipe does."),
    ] = False,
) -> None:
    """Test the theory by fitting its one constant, A.

    A is the amplitude of one walker's chance to have visited a distant site. On a fractal, the
    prefactor K of the territory's growth and its exponent of t are fitted too.
    """
    from sweeps.cli import printing
    from sweeps.spec import axes

    times = axes.axis("t", t) if t else None
    fitted = analysis.fit(
        options.opened(store),
        times[0] if times and len(times) == 1 else times,
        order,
        free,
        axes.number("N", n_min),
        d=axes.axis("d", d) if d else None,
    )
    if json:
        printing.as_json(fitted)
    else:
        _show(fitted, details or not sys.stdout.isatty())


def _show(fitted: "xr.Dataset", details: bool) -> None:
    from analysis.models import Theory, model_of
    from analysis.presentation import fit_tables, fractal_tables
    from sweeps.cli import printing

    is_fractal = model_of(fitted).is_fitted_by(Theory.FRACTAL)
    tables = fractal_tables if is_fractal else fit_tables
    printing.wide_table(*tables.headline(fitted))
    if not details:
        printing.paragraph(tables.WHAT_TO_QUOTE)
        for heading, _, notes in tables.details(fitted):
            if notes:
                printing.paragraph(f"{heading}: {notes}")
        printing.say("--details shows each fit's tables.")
        return
    about = [fractal_tables.ABOUT] if is_fractal else [fit_tables.ABOUT_A, fit_tables.ABOUT_DELTA]
    for text in about:
        printing.paragraph(text)
        printing.say()
    for heading, found, notes in tables.details(fitted):
        printing.say(f"== {heading} ==\n")
        for table in found:
            printing.wide_table(*table)
        if notes:
            printing.paragraph(notes)
            printing.say()


def check(
    store: options.Store,
    budget: options.Budget = 10,
    json: options.Json = False,
    graph: Annotated[
        str | None,
        Option(
            metavar="FILE", help="The graph of an export, or your family of a store's realisations."
        ),
    ] = None,
) -> None:
    """Compare a store with exact values. Exits 1 if they disagree."""
    from analysis.presentation import tables
    from sweeps.cli import printing

    checked = analysis.check(options.opened(store), budget, **options.given({"graph": graph}))
    verdict, pulls = tables.of_check(checked)
    can_be_checked = "no_exact_value" not in checked.attrs
    if json:
        printing.as_json(checked)
    elif not can_be_checked:
        printing.say(verdict)
    else:
        if checked.attrs["verdict"] != "unchecked":
            printing.paragraph(tables.ABOUT_PULLS)
            printing.say()
            printing.wide_table(*pulls)
        for line in checked.attrs["skipped"]:
            printing.paragraph(f"Skipped: {line}")
        printing.paragraph(verdict)
    if checked.attrs["verdict"] == "unchecked" and can_be_checked:
        # The status is 0, which a script takes for a pass.
        log.warning("Warning: nothing was checked in %s. This is no pass.", store)
    if checked.attrs["verdict"] == "disagrees":
        raise Exit(exits.FAILED)


def report(
    store: options.Store,
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder to write.")],
    overwrite: options.Overwrite = False,
) -> None:
    """Write DIR/index.html, and each figure as PDF and PNG."""
    from sweeps.cli.printing import say

    say(str(analysis.report(options.opened(store), output, Path(store).resolve().name, overwrite)))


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

    spec = choose.spec(lattice)
    dimensions = [choose.dimension(spec, one) for one in (axes.axis("d", d) if d else [None])]
    grid = dimensions, axes.axis("N", N, most=10**100), axes.axis("t", t)
    if (rows := len(grid[0]) * len(grid[1]) * len(grid[2])) > MAX_THEORY_ROWS:
        raise ValueError(f"d, N and t give {rows:,} rows, and the limit is {MAX_THEORY_ROWS:,}.")
    ds = overview.overview(*grid, order, budget, spec.labels["lattice"])
    if json:
        return printing.as_json(ds)
    printing.wide_table(*tables.of_overview(ds), keys=3)
    if any(ds[name].isnull().any() for name in ("exact_mean", "exact_variance") if name in ds):
        printing.say("Exact values shown as - were left out to save time. --budget allows more.")
    return None
