"""A report's section for each quantity that has no theory of its own: a radius, or a walk's."""

from collections.abc import Iterator

import xarray as xr

from analysis.arguments import pick
from analysis.datasets import parameters
from analysis.figures.distribution import plot_distribution, selected
from analysis.figures.families import plot_family
from analysis.figures.growth import plot_local_exponent
from analysis.inference.exponent import NO_SAMPLES
from analysis.inference.realisations import what_counts
from analysis.models import Theory, model_of, stops_itself
from analysis.presentation.sections.section import LazyFigure, Section, file_word, for_each_d
from analysis.presentation.tables import Table, measured, number, of_cells
from analysis.theory.distributions import expected_law
from analysis.variables import doubtful, given_of, is_tally, quantities, recorded_names
from walkers.rows.quantities import GIVEN, SIZE

_FEWEST_TRIALS = 20  # for a histogram
_FEWEST_TIMES = 5  # for a curve of exponents


def families(ds: xr.Dataset, name: str, stem: str) -> list[LazyFigure]:
    """Figures of a quantity's mean against each coordinate that varies."""
    values, figures = ds[f"{name}_mean"], []
    present = values.notnull() & (ds.t > 0) if "t" in values.dims else values.notnull()
    axes = [str(x) for x in ("t", "N", *parameters(ds)) if x in values.dims and ds.sizes[x] > 1]
    if not axes and not stops_itself(ds):
        axes = ["t" if "t" in values.dims else "N"]
    for x in axes:
        caption = (
            f"The mean of {name} against {x}, with its standard error. Thin lines only join the "
            "points. Where both axes are logarithmic, a straight stretch is a power law."
        )
        file = f"{stem}_{file_word(x)}"
        figures += for_each_d(ds, present, file, caption, plot_family, x=x, variable=name)
    return figures


def _table(ds: xr.Dataset, name: str) -> Table:
    """A table of a quantity in each cell, at the last time that has values."""
    title = ""
    if "t" in ds[f"{name}_mean"].dims:
        t = pick(ds[f"{name}_mean"], "t", None)
        title, ds = f"At t = {t:,}", ds.sel(t=t)
    trials = ds.trials.max("t") if "t" in ds.dims else ds.trials
    columns = [ds[f"{name}_{end}"] for end in ("mean", "sem", "var")]
    columns += [ds.data_vars.get(f"{name}_count", trials), trials, doubtful(ds, name)]

    def texts(mean: float, sem: float, var: float, count: int, of: int, doubt: bool) -> list[str]:
        return [measured(mean, sem, doubt), number(var), f"{count:,.0f} of {of:,}"]

    header = ["mean", "variance", f"{what_counts(ds)} with a value"]
    return of_cells(ds, (trials > 0).broadcast_like(columns[0]), columns, texts, header, title)


def _about(ds: xr.Dataset, name: str) -> str:
    if own := given_of(ds, name):
        return f"This is {own} over only those trials that gave a value. They are no fair sample."
    count = ds[f"{name}_count"]
    if "t" in count.dims:
        text = f"The walk records {name} at each time step."
        if ((count > 0) & (count < ds.trials)).any():
            text += " At times at which only some trials gave a value, it has no mean."
        return text
    trials, text = ds.trials.max("t"), f"The walk records {name} once in a trial."
    if missing := int((trials - count).sum()):
        text += (
            f" {missing:,} of {int(trials.sum()):,} trials gave none, and their cells have no mean."
        )
    return text


def sections(ds: xr.Dataset) -> Iterator[Section]:
    """A section for each quantity that the walk records, for a gridded dataset."""
    for name in [name for name in recorded_names(ds) if not is_tally(ds, name)]:
        figures = families(ds, name, f"recorded_{file_word(name)}")
        yield Section(name, _about(ds, name), figures + _histograms(ds, name), [_table(ds, name)])


def sizes(ds: xr.Dataset) -> Iterator[Section]:
    """The number of nodes that a family's graphs have, or kept."""
    if not model_of(ds).is_family or SIZE not in quantities(ds):
        return
    text = "The number of nodes in a trial's graph. With component, it is that of the largest."
    figures = []
    if (ds.size_var > 0).any():
        text += " Graphs differ between trials, and every variance and error includes that."
        figures = families(ds.isel(N=[-1]), SIZE.name, "size") if parameters(ds) else []
    yield Section("Size", text, figures, [_table(ds, SIZE.name)])


def final_territory(ds: xr.Dataset) -> Iterator[Section]:
    """S of a walk that stops itself."""
    text = "The number of sites visited when a trial stopped, or else at the last t."
    last = ds.isel(t=[-1])
    yield Section("Final territory", text, families(last, "S", "mean"), [_table(last, "S")])


def _widest_time(ds: xr.Dataset, present: xr.DataArray, d: int) -> int:
    """The time at which S varies most, in the last cell that is `present`, as a histogram's is."""
    variance = ds.S_var.where(present).sel(d=d, drop=True)
    cells = variance.stack({"each cell": [dim for dim in variance.dims if dim != "t"]})
    return int(cells.dropna("each cell", how="all").isel({"each cell": -1}).idxmax("t"))


def _histograms(ds: xr.Dataset, name: str) -> list[LazyFigure]:
    """Histograms of a quantity that has samples, in the last cell whose trials differ."""
    if not {f"{name}_samples", f"{name}_var"} <= ds.data_vars.keys():
        return []
    present = (ds.get(f"{name}{GIVEN}_var", ds[f"{name}_var"]) > 0) & (ds.trials >= _FEWEST_TRIALS)
    figures, file = [], f"distribution_{file_word(name)}"
    for d in [d for d in ds.d.values if present.sel(d=d).any()]:
        at: dict[str, object] = {}
        # By the last time nearly every trial has covered a finite medium, and S hardly varies.
        if name == "S" and model_of(ds).is_finite and not stops_itself(ds):
            at["t"] = _widest_time(ds, present, d)
        law = expected_law(selected(ds, name, d, at), name)
        lesson = law.reason if law else "No law is drawn, since none is expected here."
        caption = (
            f"The distribution of {name} over {what_counts(ds)}, with standard errors. {lesson}"
        )
        figures += for_each_d(
            ds, present & (ds.d == d), file, caption, plot_distribution, variable=name, **at
        )
    return figures


def distributions(ds: xr.Dataset) -> Iterator[Section]:
    """Histograms of the built-in quantities. A walk's own stand in their sections."""
    names = [each.name for each in quantities(ds) if each.name not in recorded_names(ds)]
    yield Section("Distributions", "", [x for name in names for x in _histograms(ds, name)])


def exponents(ds: xr.Dataset) -> Iterator[Section]:
    """Local exponents of S, and of each recorded quantity that is positive at several times."""
    figures = []
    for name in recorded_names(ds) if stops_itself(ds) else ["S", *recorded_names(ds)]:
        if f"{name}_mean" not in ds or "t" not in (mean := ds[f"{name}_mean"]).dims:
            continue
        caption = (
            f"The slope of the mean of {name} against t, on logarithmic axes. Where it levels off, "
            "the mean follows a power law with that exponent."
        )
        if Theory.LOG_PERIODIC in model_of(ds).known.theories:
            caption += " On the gasket it oscillates about its limit, the more so for many walkers."
        positive = mean.sel(t=ds.t > 0) > 0
        present = positive.all("t") & (positive.sum("t") >= _FEWEST_TIMES)
        file = f"local_exponent_{file_word(name)}"
        figures += for_each_d(ds, present, file, caption, plot_local_exponent, variable=name)
    text = NO_SAMPLES if figures and "S_samples" not in ds else ""
    yield Section("Local exponents", text, figures)
