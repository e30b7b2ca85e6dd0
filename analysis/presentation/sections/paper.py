"""A report's sections on what Yuste and Acedo's paper treats."""

from collections.abc import Iterator

import xarray as xr

from analysis.arguments import pick
from analysis.datasets import log_spaced
from analysis.figures import fitted, growth, paper, shape
from analysis.figures.annealed import SURVIVAL_SIZE, plot_survival
from analysis.inference.fit import fit
from analysis.inference.geometry import geometry
from analysis.models import Theory, model_of
from analysis.presentation import fit_tables, tables
from analysis.presentation.sections.section import Section, figure, for_each_d, picture, seed_of

_FIRST_TIME, _TIMES = 20, 6  # for A against t; before t = 20 the finite-t curve fails at N = 2^7


def expansion(ds: xr.Dataset, result: xr.Dataset) -> Iterator[Section]:
    figures = []
    if result.delta.notnull().any():
        caption = (
            "Figure 4. The mean of S over the series' leading term Ŝ. Each d tends to 1/d as N "
            "grows. The points should sit in their rings, and approach the second order towards "
            "the left; to the right the series diverges. Most error bars are smaller than their "
            "points, and points that would overlap are left out."
        )
        figures.append(figure("figure4", caption, paper.plot_scaling, ds, size=paper.SCALING_SIZE))
    if 1 in ds.d:
        caption = (
            "Figure 1. The integrand of the mean in d = 1, from theory alone. With many walkers it "
            "peaks where the asymptotic form of Γ is already accurate, which is why the expansion "
            "works. That form is drawn only where it is a probability."
        )
        figures.append(figure("figure1", caption, paper.plot_integrand))
    text = f"{fit_tables.ABOUT_DELTA} Figures are numbered as in Yuste and Acedo's paper."
    yield Section("The expansion", text, figures)
    for d, (heading, found, notes) in zip(ds.d.values, fit_tables.details(result), strict=True):
        figures, one = [], result.sel(d=d)
        if one.delta.notnull().any():
            caption = (
                "Δ = 1 − S/Ŝ against N. The fits are drawn over the N that they use. The finite-t "
                "fit should pass through the points. The series' fit may miss them by about its "
                "band, and the series itself diverges at small N."
            )
            figures.append(figure(f"delta_d{d}", caption, fitted.plot_delta, result, d))
        if one.used.any() or one.used_finite.any():
            caption = (
                "The measured Δ and both fits, less the true Δ. The points should scatter about 0 "
                "by their error bars. More trials shrink that scatter, but not the series' own "
                "error, which is the band. The finite-t fit's own error is far smaller, and is not "
                "drawn."
            )
            figures.append(figure(f"residuals_d{d}", caption, fitted.plot_residuals, result, d))
        yield Section(f"Fit: {heading}", notes, figures, found)


def amplitudes(ds: xr.Dataset) -> Iterator[Section]:
    times = ds.t[(ds.t >= _FIRST_TIME) & ds.S_mean.notnull().any(["d", "N"])]
    if times.size < 2:
        return
    result = fit(ds, times[log_spaced(times, _TIMES)])
    caption = (
        "The fitted amplitude A over its value in theory, shifted sideways so that no bar hides "
        "another. The finite-t fit should give 1 at every t. It needs ln N ≤ t/4, and so may be "
        "missing at the first times. The series is biased, and should follow the dashed line; its "
        "error bars include that bias."
    )
    present = result.A_finite.notnull() | result.A.notnull()
    if figures := for_each_d(result, present, "amplitude", caption, fitted.plot_amplitude):
        text = "Fits at different times share their trials, and so do not scatter independently."
        yield Section("A against t", text, figures)


def regimes(ds: xr.Dataset) -> Iterator[Section]:
    text = (
        "In regime I every site in reach is visited. In regime II the territory is a ball with a "
        "ragged edge, and the series holds. In regime III the walkers' trails no longer overlap."
    )
    moved = ds.S_mean.notnull() & (ds.t > 0)
    caption = (
        "The mean of S against time. A marker's filling gives its regime, and one walker has none. "
        "A curve of theory is drawn only in its own regime, where the points should approach it."
    )
    yield Section("Regimes", text, for_each_d(ds, moved, "regimes", caption, growth.plot_regimes))


def shapes(ds: xr.Dataset) -> Iterator[Section]:
    if "R_outer_mean" in ds:
        measured = geometry(ds).sel(t=pick(ds.R_outer_mean, "t", None))
        present = (measured.unvisited * measured.unvisited_estimate).notnull() & (ds.N >= 4)
        caption = (
            "The outer radius R₊ and the width R₊ − R₋ of the ragged edge (corona), in units of "
            "the estimate of R₊, and the share of the ball within R₊ that is unvisited. As N grows "
            "the first should tend to 1, and the others fall like Δ: the territory gets rounder."
        )
        figures = for_each_d(ds, present, "geometry", caption, shape.plot_geometry)
        found = [tables.of_geometry(measured.sel(d=d)) for d in ds.d.values]
        text = (
            "The paper's estimates hold only as ln N grows, and in d = 1 a territory has no holes."
        )
        yield Section("Geometry", text, figures, [table for table in found if table.rows])
    if "R_outer_mean" in ds and model_of(ds).has_theory(Theory.PAPER):
        seed = seed_of(ds)
        caption = (
            "Figure 2. One territory. All sites within the dashed circle are visited, and the "
            "ragged ring out to the solid circle is the corona."
        )
        figures = [picture("figure2", caption, 2, 1000, [900], seed=seed)]
        caption = (
            "Figure 3. One territory at four times, with lengths divided by √t. The pictures are "
            "alike, so its growth is nearly self-similar."
        )
        figures.append(picture("figure3", caption, 2, 700, [2000, 4000, 6000, 8000], seed=seed))
        yield Section("Snapshots", f"Trial 0 of seed {seed}, at the paper's N and t.", figures)


def passage_and_survival(ds: xr.Dataset) -> Iterator[Section]:
    if "t_passage_mean" in ds:
        caption = "The mean time at which the first of N walkers reaches the distance r. "
        if model_of(ds).is_fitted_by(Theory.EXPANSION):
            caption += (
                "It grows as r² on a regular lattice, and falls only slowly with N. A dashed curve "
                "is the paper's estimate, which needs very many walkers, and exists only where r "
                "is large enough. A ring without a point is an exact time that some trial did not "
                "reach."
            )
        else:
            caption += (
                "For diffusion it grows as a power of r, whose exponent is the walk dimension d_w."
            )
        present = ds.t_passage_mean.notnull()
        figures = for_each_d(ds, present, "passage", caption, shape.plot_passage)
        text = "A mean is shown only where every trial arrived by the last t."
        yield Section("First passage", text, figures)
    if "S_samples" in ds and not (model_of(ds).has_parameters or model_of(ds).is_finite):
        caption = (
            "The logarithm of the chance Φ that no walker has met a trap, from the samples of S. "
            "Where the curves part, rare trials with a small S decide Φ. Do not quote open markers."
        )
        present = (ds.trials > 1) & (ds.t > 0)
        figures = for_each_d(ds, present, "survival", caption, plot_survival, size=SURVIVAL_SIZE)
        yield Section(
            "Trapping", "From samples. A sweep with --traps reaches much further.", figures
        )
