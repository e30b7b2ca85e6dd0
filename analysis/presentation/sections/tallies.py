"""A report's section for each tally."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from analysis.figures.distribution import has_points, plot_distribution
from analysis.inference.density import is_by_node
from analysis.labels import value_label
from analysis.models import model_of
from analysis.presentation.sections.section import Section, file_word, for_each_d
from analysis.presentation.tables import Table, measured, of_cells
from analysis.variables import doubtful, is_tally, tally_names

_MOST_NODES = 10  # of a cell, in a table
_OPEN = "An open marker's bin has too few entries for its error bar to be trusted."


def _caption(bins: xr.DataArray, name: str) -> str:
    if is_by_node(bins):
        what = "A trial's total" if bins.attrs["weighted"] else "The share"
        return f"{what} of {name} at each node, with its standard error. {_OPEN}"
    if bins.attrs["weighted"]:
        what = f"A trial's total of {name} in each bin, over the bin's width"
    else:
        what = f"The probability density of {name}"
    return f"{what}, with its standard error. The last bin has no end, and is not drawn. {_OPEN}"


def _totals(ds: xr.Dataset, name: str) -> Table:
    """Each cell's total, and that of the last bin."""
    axis, total = f"{name}_bin", f"{name}_total"
    last = ds.isel({axis: -1})
    error = (ds[f"{total}_var"] / ds[f"{name}_count"].max(axis)) ** 0.5
    columns = [ds[f"{total}_mean"], error, doubtful(ds, total)]
    columns += [last[f"{name}_mean"], last[f"{name}_sem"], doubtful(last, name)]
    header = ["in all bins", f"from {value_label(last[axis].item())} on"]

    def texts(*values: Any) -> list[str]:
        return [measured(*values[:3]), measured(*values[3:])]

    shown = ds[f"{name}_mean"].notnull().any(axis)
    return of_cells(ds, shown, columns, texts, header, "A trial's total")


def _largest(ds: xr.Dataset, name: str) -> Table:
    """The nodes with the largest totals in each cell."""
    axis, mean = f"{name}_bin", ds[f"{name}_mean"]
    order = np.argsort(-mean.values, kind="stable")[..., :_MOST_NODES]  # the bins' axis is the last
    top = ds.isel({axis: xr.Variable((*mean.dims[:-1], "its rank"), order)})
    columns = [top[axis], top[f"{name}_mean"], top[f"{name}_sem"], doubtful(top, name)]

    def texts(node: object, *values: Any) -> list[str]:
        return [str(node), measured(*values)]

    shown = mean.notnull().any(axis).broadcast_like(columns[1])
    header = ["node", "a trial's total"]
    return of_cells(ds, shown, columns, texts, header, "The nodes with the most")


def sections(ds: xr.Dataset) -> Iterator[Section]:
    """The sections, for a gridded dataset."""
    for name in [name for name in tally_names(ds) if is_tally(ds, name)]:
        caption, present = _caption(ds[f"{name}_bin"], name), has_points(ds, name)
        file = f"tally_{file_word(name)}"
        figures = for_each_d(ds, present, file, caption, plot_distribution, variable=name)
        text = f"The walk tallies {name}. {model_of(ds).tally(name).meaning}".strip()
        table = _largest if is_by_node(ds[f"{name}_bin"]) else _totals
        yield Section(name, text, figures, [table(ds, name)])
