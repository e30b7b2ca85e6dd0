"""territory fit"""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option

import analysis
from sweeps.cli import options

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
