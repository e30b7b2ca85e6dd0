"""The sections of a report: those that a store's data allow."""

from collections.abc import Iterator

import xarray as xr

from analysis.arguments import pick
from analysis.datasets import log_spaced
from analysis.figures import files, fitted, growth, paper, shape, trapping
from analysis.figures.snapshot import snapshot_figure
from analysis.inference.fit import fit
from analysis.inference.geometry import geometry
from analysis.inference.snapshot import snapshot
from analysis.models import held
from analysis.presentation import fit_tables, model_sections, quantity_sections, tables
from analysis.presentation.section import LazyFigure, Section, figure, for_each_d, seed_of
from walkers.model import HYPERCUBIC

_FIRST_TIME, _TIMES = 20, 6  # of A against t; before the first, no finite-t fit starts at N = 2^7


def _expansion(ds: xr.Dataset, result: xr.Dataset) -> Iterator[Section]:
    figures = [
        figure("figure1", "Figure 1. The integrand of the mean in d = 1.", paper.plot_integrand)
    ]
    if result.delta.notnull().any():
        caption = (
            "Figure 4. The scaled mean. Most error bars are smaller than their points, and points "
            "that would overlap are left out."
        )
        figures.insert(0, figure("figure4", caption, paper.plot_scaling, ds, size=(5.6, 5.6)))
    text = f"{fit_tables.ABOUT_DELTA} Figures are numbered as in Yuste and Acedo's paper."
    yield Section("The expansion", text, figures)
    for d, (heading, found, notes) in zip(ds.d.values, fit_tables.details(result), strict=True):
        figures, one = [], result.sel(d=d)
        if one.delta.notnull().any():
            caption = (
                "Measured and fitted Δ. The series' fit allows for the series' own error, and so "
                "may lie off the points by about the band."
            )
            figures.append(figure(f"delta_d{d}", caption, fitted.plot_delta, result, d))
        if one.used.any() or one.used_finite.any():
            caption = "Residuals. More trials shrink the noise, but not a curve's own error."
            figures.append(figure(f"residuals_d{d}", caption, fitted.plot_residuals, result, d))
        yield Section(f"Fit: {heading}", notes, figures, found)


def _amplitudes(ds: xr.Dataset) -> Iterator[Section]:
    times = ds.t[(ds.t >= _FIRST_TIME) & ds.S_mean.notnull().any(["d", "N"])]
    if times.size < 2:
        return
    result = fit(ds, times[log_spaced(times, _TIMES)])
    caption = "The amplitude of both fits. The series' error bars include its bias."
    present = result.A_finite.notnull() | result.A.notnull()
    if figures := for_each_d(result, present, "amplitude", caption, fitted.plot_amplitude):
        text = "Fits at different times share their trials, and so do not scatter independently."
        yield Section("A against t", text, figures)


def _growth(ds: xr.Dataset) -> Iterator[Section]:
    text = (
        "In regime I every site in reach is visited. In regime II the territory is a ball with a "
        "ragged edge, and the series holds. In regime III the walkers' trails no longer overlap."
    )
    moved = ds.S_mean.notnull() & (ds.t > 0)
    yield Section(
        "Regimes",
        text,
        for_each_d(ds, moved, "regimes", "The mean against time.", growth.plot_regimes),
    )
    caption = "The variance, and its exact value as far as that is affordable."
    yield Section(
        "Variance", "", for_each_d(ds, ds.S_var > 0.05, "variance", caption, growth.plot_variance)
    )


def _snapshots(N: int, times: list[int], seed: int) -> files.Draw:
    return lambda: snapshot_figure([snapshot(2, N, t, seed) for t in times])


def _geometry(ds: xr.Dataset) -> Iterator[Section]:
    if "R_outer_mean" in ds:
        measured = geometry(ds).sel(t=pick(ds.R_outer_mean, "t", None))
        present = (measured.unvisited * measured.unvisited_estimate).notnull() & (ds.N >= 4)
        caption = (
            "The outer radius R₊, the corona outside the inner radius R₋, and the unvisited share."
        )
        figures = for_each_d(ds, present, "geometry", caption, shape.plot_geometry)
        found = [tables.of_geometry(measured.sel(d=d)) for d in ds.d.values]
        text = (
            "The paper's estimates hold only as ln N grows, and in d = 1 a territory has no holes."
        )
        yield Section("Geometry", text, figures, [table for table in found if table.rows])
    if "R_outer_mean" in ds and held(ds).lattice == HYPERCUBIC:
        seed = seed_of(ds)
        figures = [
            LazyFigure(
                "figure2",
                "Figure 2. A territory and its corona.",
                _snapshots(1000, [900], seed),
            ),
            LazyFigure(
                "figure3",
                "Figure 3. Growth is nearly self-similar.",
                _snapshots(700, [2000, 4000, 6000, 8000], seed),
            ),
        ]
        yield Section("Snapshots", f"Trial 0 of seed {seed}, at the paper's N and t.", figures)


def _passage_and_survival(ds: xr.Dataset) -> Iterator[Section]:
    if "t_passage_mean" in ds:
        caption = "The time at which the first walker reaches r."
        figures = for_each_d(
            ds, ds.t_passage_mean.notnull(), "passage", caption, shape.plot_passage
        )
        yield Section(
            "First passage",
            "A mean is shown only where every trial arrived by the last t.",
            figures,
        )
    if "S_samples" in ds and not (held(ds).has_parameters or held(ds).is_finite):
        caption = "The chance Φ that no walker has met a trap."
        present = (ds.trials > 1) & (ds.t > 0)
        figures = for_each_d(
            ds, present, "survival", caption, trapping.plot_survival, size=(5.2, 4.8)
        )
        yield Section(
            "Trapping", "From samples. A sweep with --traps reaches much further.", figures
        )


def sections(ds: xr.Dataset, result: xr.Dataset | None) -> list[Section]:
    """Of a gridded dataset, and its fit if it has one."""
    if held(ds).is_regular and result is not None:
        found = [*_expansion(ds, result), *_amplitudes(ds), *_growth(ds), *_geometry(ds)]
    else:
        found = [*model_sections.sections(ds, result)]
    found += [
        *quantity_sections.exponents(ds),
        *quantity_sections.distributions(ds),
        *_passage_and_survival(ds),
        *model_sections.pictures(ds),
    ]
    return [
        section
        for section in found
        if section.figures or section.tables or section.text or section.code
    ]
