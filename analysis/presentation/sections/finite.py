"""A report's sections for a finite medium."""

from collections.abc import Iterator

import xarray as xr

from analysis.datasets import parameters
from analysis.figures.cover import plot_cover, plot_coverage
from analysis.figures.families import plot_family
from analysis.models import model_of, stops_itself
from analysis.presentation.sections.section import Section, file_word, for_each_d
from analysis.presentation.tables import Table, measured, of_cells
from analysis.variables import curves, doubtful, has_targets

ABOUT = (
    "The medium is finite, so S cannot grow for ever, and Yuste and Acedo's expansion does not "
    "apply."
)
_LESSONS = {
    "N": "It falls as 1/N while walkers search apart, and more slowly once they crowd.",
    "L": "For one walker it grows as L² in d = 1, as (L ln L)² in d = 2, and as L^d ln L above.",
    "nodes": "On a well-connected graph of n nodes, that of one walker grows as n ln n.",
    "share": "It rises steeply towards a share of 1, since the last few sites take the longest.",
}


def _table(ds: xr.Dataset, name: str, heading: str) -> Table:
    columns = [ds[f"{name}_{end}"] for end in ("censored", "mean", "sem")] + [doubtful(ds, name)]

    def texts(censored: int, mean: float, error: float, is_doubtful: bool) -> list[str]:
        if censored:
            return [f"not reached in {censored:,.0f} trials"]
        return [measured(mean, error, is_doubtful)]

    return of_cells(ds, columns[0].notnull(), columns, texts, [heading])


def sections(ds: xr.Dataset) -> Iterator[Section]:
    """The sections on coverage, cover times and hitting times, for a gridded dataset."""
    caption = (
        "The share of all sites that has been visited, against time. It rises as on an endless "
        "medium at first, and then levels off as unvisited sites grow scarce."
    )
    present = ds.S_mean.notnull() & (ds.t > 0) & (not stops_itself(ds))
    figures = for_each_d(ds, present, "coverage", caption, plot_coverage)
    yield Section("Coverage", str(ds.attrs.get("graph_summary", "")), figures)
    if curves(ds):  # which say more than the means of first times, most of which are then NaN
        return
    if "t_cover_mean" in ds:
        yield _cover_times(ds)
    if "t_hit_mean" in ds and has_targets(ds):
        yield _hitting_times(ds)


def _cover_times(ds: xr.Dataset) -> Section:
    figures = []
    for x in [dim for dim in ("N", *parameters(ds), "share") if ds.sizes[dim] > 1]:
        lesson = _LESSONS.get(x, "Thin lines only join the points.")
        if x == "L" and model_of(ds).is_graph:  # a family's parameter
            lesson = ""
        caption = f"The mean cover time against {x}, with its standard error. {lesson}"
        name = f"cover_{file_word(x)}"
        figures += for_each_d(ds, ds.t_cover_mean > 0, name, caption, plot_cover, x=x)
    text = "The cover time is the first time at which a given share of all sites has been visited."
    return Section("Cover time", text, figures, [_table(ds, "t_cover", "mean cover time")])


def _hitting_times(ds: xr.Dataset) -> Section:
    figures, present = [], ds.t_hit_mean > 0
    for x in [dim for dim in ("N", *parameters(ds), "target") if ds.sizes[dim] > 1]:
        caption = f"The mean hitting time against {x}, with its standard error."
        name = f"hit_{file_word(x)}"
        figures += for_each_d(ds, present, name, caption, plot_family, x=x, variable="t_hit")
    text = "The hitting time is the first time at which any walker stands on a target."
    return Section("Hitting time", text, figures, [_table(ds, "t_hit", "mean hitting time")])
