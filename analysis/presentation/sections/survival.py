"""A report's section for each survival curve."""

from collections.abc import Iterator

import xarray as xr

from analysis.datasets import parameters
from analysis.figures.families import plot_family
from analysis.presentation.sections.section import Section, file_word, for_each_d
from analysis.presentation.tables import measured, of_cells
from analysis.variables import curves, doubtful

_TITLES = {
    "hit_survival": "Survival of the targets",
    "cover_survival": "Not yet covered",
    "passage_survival": "Not yet reached",
}


def sections(ds: xr.Dataset) -> Iterator[Section]:
    for curve in curves(ds):
        name, figures = curve.name, []
        present = ds[f"{name}_mean"].notnull() & (ds.t > 0)
        for x in [x for x in ("t", "N", *parameters(ds)) if ds.sizes[x] > 1]:
            caption = (
                f"The {curve.long_name}, against {x}, with its standard error. An open marker has "
                "too few trials on one side for a reliable error."
            )
            file = f"{name}_{file_word(x)}"
            figures += for_each_d(ds, present, file, caption, plot_family, x=x, variable=name)
        last = ds.isel(t=-1)
        columns = [last[f"{name}_mean"], last[f"{name}_sem"], doubtful(last, name)]
        table = of_cells(
            last,
            columns[0].notnull(),
            columns,
            lambda *values: [measured(*values)],
            ["chance"],
            f"At t = {int(last.t):,}",
        )
        yield Section(_TITLES[name], "Every trial ends at the last t.", figures, [table])
