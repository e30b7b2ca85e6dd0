"""The sections of a report: those that a store's data allow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import xarray as xr
from matplotlib.figure import Figure

from analysis import tables
from analysis.corona import geometry
from analysis.figures import fitted, growth, paper, pictures, shape, style
from analysis.fitting import fit
from analysis.snapshots import snapshot
from analysis.tables import Table


class Plate(NamedTuple):
    """A figure, drawn only when it is written."""

    name: str
    caption: str
    draw: Callable[[], Figure]


@dataclass
class Section:
    title: str
    text: str = ""
    plates: list[Plate] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def _plate(
    name: str, caption: str, plot: Any, *args: Any, size: Any = style.SIZE, **options: Any
) -> Plate:
    def draw() -> Figure:
        figure = Figure(size, layout="constrained")
        plot(*args, **options, ax=figure.add_subplot())
        return figure

    return Plate(name, caption, draw)


def _for_each_d(
    ds: xr.Dataset, present: xr.DataArray, name: str, caption: str, plot: Any
) -> list[Plate]:
    ds_with = [d for d in ds.d.values if present.sel(d=d).any()]
    return [_plate(f"{name}_d{d}", caption, plot, ds, d=d) for d in ds_with]


def _expansion(ds: xr.Dataset, result: xr.Dataset) -> Iterator[Section]:
    plates = [
        _plate("figure1", "Figure 1. The integrand of the mean in d = 1.", paper.plot_integrand)
    ]
    if result.delta.notnull().any():
        caption = "Figure 4. The scaled mean. Most error bars are smaller than their points."
        plates.insert(0, _plate("figure4", caption, paper.plot_scaling, ds, size=(5.6, 5.6)))
    yield Section("The expansion", "Figures are numbered as in Yuste and Acedo's paper.", plates)
    for d, (heading, found, notes) in zip(ds.d.values, tables.of_fit(result), strict=True):
        plates, one = [], result.sel(d=d)
        if one.delta.notnull().any():
            plates.append(
                _plate(f"delta_d{d}", "Measured and fitted Δ.", fitted.plot_delta, result, d)
            )
        if one.used.any():
            caption = "Residuals. More trials shrink the noise, but not the model error."
            plates.append(_plate(f"residuals_d{d}", caption, fitted.plot_residuals, result, d))
        yield Section(f"Fit: {heading}", notes, plates, found)


def _growth(ds: xr.Dataset) -> Iterator[Section]:
    text = "I is ballistic, II is the expansion's, and in III the trails no longer overlap."
    moved = ds.S_mean.notnull() & (ds.t > 0)
    yield Section(
        "Regimes",
        text,
        _for_each_d(ds, moved, "regimes", "The mean against time.", growth.plot_regimes),
    )
    caption = "The variance, and its exact value as far as that is affordable."
    yield Section(
        "Variance", "", _for_each_d(ds, ds.S_var > 0.05, "variance", caption, growth.plot_variance)
    )


def _pictures(N: int, times: list[int], seed: int) -> Figure:
    return pictures.snapshot_figure([snapshot(2, N, t, seed) for t in times])


def _shape(ds: xr.Dataset) -> Iterator[Section]:
    if "R_outer_mean" in ds:
        measured = geometry(ds).isel(t=-1)
        present = (measured.unvisited * measured.unvisited_estimate).notnull() & (ds.N >= 4)
        caption = (
            "The outer radius R₊, the corona outside the inner radius R₋, and the unvisited share."
        )
        plates = _for_each_d(ds, present, "geometry", caption, shape.plot_geometry)
        found = [tables.of_geometry(measured.sel(d=d)) for d in ds.d.values]
        text = (
            "The paper's estimates hold only as ln N grows, and in d = 1 a territory has no holes."
        )
        yield Section("Geometry", text, plates, [table for table in found if table.rows])
        seed = int(ds.attrs.get("seed", 0))
        plates = [
            Plate(
                "figure2",
                "Figure 2. A territory and its corona.",
                partial(_pictures, 1000, [900], seed),
            ),
            Plate(
                "figure3",
                "Figure 3. Growth is nearly self-similar.",
                partial(_pictures, 700, [2000, 4000, 6000, 8000], seed),
            ),
        ]
        yield Section("Snapshots", "Trial 0 of the store's seed, at the paper's N and t.", plates)
    if "t_passage_mean" in ds:
        caption = "The time at which the first walker reaches r."
        plates = _for_each_d(
            ds, ds.t_passage_mean.notnull(), "passage", caption, shape.plot_passage
        )
        yield Section(
            "First passage", "A mean is shown only where every trial arrived by the last t.", plates
        )
    if "S_samples" in ds:
        caption = "The chance that no walker has met a trap."
        yield Section(
            "Trapping", "", _for_each_d(ds, ds.trials > 1, "survival", caption, shape.plot_survival)
        )


def sections(ds: xr.Dataset) -> list[Section]:
    found = [*_expansion(ds, fit(ds)), *_growth(ds), *_shape(ds)]
    return [section for section in found if section.plates or section.tables or section.text]
