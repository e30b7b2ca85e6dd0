"""A report's section for each tally."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from analysis.datasets import each_point, parameters
from analysis.figures.distribution import has_points, plot_distribution
from analysis.inference.density import is_by_node
from analysis.labels import power_label, value_label
from analysis.models import model_of
from analysis.presentation.sections.section import Section, file_word, for_each_d
from analysis.presentation.tables import MOST_ROWS, Table, marked, with_error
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


def _table(ds: xr.Dataset, name: str) -> Table:
    """Each cell's total, or by nodes the largest."""
    dims, bins = ["d", "N", *parameters(ds)], ds[f"{name}_bin"]
    shown = dims if ds.d.any() else dims[1:]  # a graph has no d
    rows: list[list[str]] = []
    for _, one in each_point(ds, dims):
        place = [
            power_label(one.N.item()) if x == "N" else value_label(one[x].item()) for x in shown
        ]
        mean, sem, is_doubtful = one[f"{name}_mean"], one[f"{name}_sem"], doubtful(one, name)
        if len(rows) > MOST_ROWS:
            break
        if mean.isnull().all():
            continue
        if is_by_node(bins):
            for k in np.argsort(-mean.values, kind="stable")[:_MOST_NODES]:
                value = marked(with_error(mean[k], sem[k]), bool(is_doubtful[k]))
                rows.append([*place, str(bins.values[k]), value])
        else:
            error = np.sqrt(one[f"{name}_total_var"] / one[f"{name}_count"].max())
            total = with_error(one[f"{name}_total_mean"], float(error))
            last = marked(with_error(mean[-1], sem[-1]), bool(is_doubtful[-1]))
            rows.append([*place, marked(total, bool(doubtful(one, f"{name}_total"))), last])
    title, header = "A trial's total", ["in all bins", f"from {value_label(bins[-1].item())} on"]
    if is_by_node(bins):
        title, header = "The nodes with the most", ["node", "a trial's total"]
    if len(rows) > MOST_ROWS:
        title += f" (the first {MOST_ROWS} rows)"
    return Table(title, [*shown, *header], rows[:MOST_ROWS])


def sections(ds: xr.Dataset) -> Iterator[Section]:
    """The sections, for a gridded dataset."""
    for name in [name for name in tally_names(ds) if is_tally(ds, name)]:
        caption, present = _caption(ds[f"{name}_bin"], name), has_points(ds, name)
        file = f"tally_{file_word(name)}"
        figures = for_each_d(ds, present, file, caption, plot_distribution, variable=name)
        text = f"The walk tallies {name}. {model_of(ds).tally(name).meaning}".strip()
        yield Section(name, text, figures, [_table(ds, name)])
