"""A report's sections for traps and tails."""

from collections.abc import Iterator

import xarray as xr

from analysis.datasets import each_point, parameters
from analysis.figures import curves
from analysis.figures.annealed import SURVIVAL_SIZE, plot_survival, plot_tails
from analysis.models import model_of
from analysis.presentation import annealing
from analysis.presentation.sections.section import LazyFigure, Section, for_each_d

_MOST_POINTS = 6  # of the parameters, that get figures


def _survival(ds: xr.Dataset, d: int, suffix: str) -> Iterator[LazyFigure]:
    present = (ds.ln_survival < 0) & (ds.d == d)
    for x in [x for x in ("t", "N", "c") if ds.sizes[x] > 1] or ["t"]:
        caption = f"The logarithm of the survival probability Φ against {x}."
        if model_of(ds).has_exact("ln_survival"):
            caption += (
                " The broken curves are approximations, drawn where they are affordable and give "
                "Φ < 1. Where the points leave the one from the mean of S, rare compact "
                "territories decide Φ."
            )
        name = f"survival_{x}{suffix}"
        yield from for_each_d(ds, present, name, caption, plot_survival, x=x, size=SURVIVAL_SIZE)


def _tails(ds: xr.Dataset, d: int, suffix: str) -> Iterator[LazyFigure]:
    caption = (
        f"The logarithm of each bin's probability, against {model_of(ds).tails}. A point stands in "
        "the middle of its bin, and the last bin, which has no end, at its edge. Neighbouring bins "
        "come from the same runs, so their errors are correlated."
    )
    for place in curves.some(ds.N, 3):
        N = int(ds.N[place])
        present = ds.ln_probability.sel(N=N).notnull() & (ds.d == d)
        yield from for_each_d(ds, present, f"tails_N{N}{suffix}", caption, plot_tails, N=N)


def sections(ds: xr.Dataset) -> Iterator[Section]:
    title, figures_of = ("Tails", _tails) if model_of(ds).tails else ("Survival", _survival)
    points = [one for _, one in each_point(ds, parameters(ds))]
    for d in ds.d.values:
        figures: list[LazyFigure] = []
        for k in curves.some(points, _MOST_POINTS):
            figures += figures_of(points[k], d, f"_{k + 1}" if len(points) > 1 else "")
        heading = f"{title} in d = {d}" if d else title
        yield Section(heading, "", figures, [annealing.table(ds.sel(d=d))])
