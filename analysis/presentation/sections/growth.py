"""A report's sections on how the territory grows, on any medium."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from analysis.arguments import pick
from analysis.datasets import each_point, parameters, sites
from analysis.figures import curves, families, fitted, growth
from analysis.inference import realisations
from analysis.inference.fit import fit
from analysis.models import Theory, model_of
from analysis.presentation import fractal_tables
from analysis.presentation.sections import recorded
from analysis.presentation.sections.section import LazyFigure, Section, for_each_d, picture, seed_of
from walkers import choose
from walkers.names import REALISATION
from walkers.user_code.walk import SHIPPED

# Upper limits for a snapshot, unless the store has nothing smaller.
_PICTURED = {"N": 1024, "t": 1000}
_PICTURES = 3


def on_fractal(ds: xr.Dataset, result: xr.Dataset) -> Iterator[Section]:
    last = int(result.t)
    times = {int(ds.t[abs(ds.t - last / share).argmin("t")]) for share in (1, 2, 5)} - {0}
    several = fit(ds, sorted(times) or [last])
    caption = (
        "The territory over its leading powers of t and ln N. Curves of different times should "
        "nearly coincide. They reach the prefactor K only as ln N grows without bound. A fit is "
        "drawn over the N that it uses, and may miss the points by about its band. The points "
        "are shifted sideways, so that no bar hides another."
    )
    if model_of(ds).has_theory(Theory.LOG_PERIODIC):
        caption += " On the gasket the band is mostly the log-periodic oscillation."
    figures = for_each_d(
        several, several.scaled.notnull(), "collapse", caption, fitted.plot_collapse
    )
    caption = (
        "The slope of ln S against ln t between two times, for each N. It tends to d_ℓ/d_w for "
        "every N, but only at times far above ln N. Before that, many walkers lie above the limit."
    )
    present = result.t_exponent.notnull()
    figures += for_each_d(result, present, "exponent", caption, fitted.plot_exponent)
    yield Section("The expansion", "", figures)
    for heading, tables, notes in fractal_tables.details(result):
        yield Section(f"Fit: {heading}", notes, tables=tables)


def variance(ds: xr.Dataset) -> Iterator[Section]:
    caption = (
        f"The variance of S between {realisations.what_counts(ds)}, against time. Its root over "
        "the mean says how typical one is. Values near 0, as while every site in reach is still "
        "visited, are left out."
    )
    present = ds.S_var > growth.LEAST_VARIANCE
    yield Section(
        "Variance", "", for_each_d(ds, present, "variance", caption, growth.plot_variance)
    )


def in_time(ds: xr.Dataset) -> Iterator[Section]:
    moved = ds.S_mean.notnull() & (ds.t > 0)
    yield Section("Growth", "", recorded.families(ds, "S", "mean"))
    yield from variance(ds)
    if "R_outer_mean" in ds and "R_outer_sem" in ds:
        caption = (
            "The mean distance of the farthest visited site, against time. A slope of 1 is "
            "ballistic growth, 1/2 is diffusion, and less shows that the medium slows the walkers."
        )
        plot = families.plot_family
        figures = for_each_d(ds, moved, "radius", caption, plot, variable="R_outer_mean")
        yield Section("Outer radius", "", figures)


def _half_covered(whole: xr.Dataset, cell: xr.Dataset) -> float:
    """The stored time at which a cell has visited about half of its finite medium, or NaN."""
    S = whole.S_mean.sel({dim: cell[dim].item() for dim in whole.S_mean.dims if dim != "t"})
    half = sites(cell.expand_dims("d")).item() / 2
    return float(abs(S.sel(t=S.t > 0) - half).idxmin("t"))


def pictures(ds: xr.Dataset) -> Iterator[Section]:
    """Trial 0 of a few cells. A report never runs a user's walk."""
    model = model_of(ds)
    can_run = model.is_plain or model.walk in SHIPPED
    has_own_pictures = model.is_plain and model.has_theory(Theory.PAPER)
    if model.is_graph or model.annealed or has_own_pictures or not can_run:
        return
    if not (ds.trials * ds.t).any():
        return
    if each := ds.encoding.get(realisations.EACH):
        ds = each
    has_plane = (ds.trials * (ds.d == 2)).any()  # a slice through more dimensions shows little
    ds, seed = curves.one_d(ds, 2 if has_plane else None, "S_mean").isel(d=0), seed_of(ds)
    whole = ds
    for axis, most in _PICTURED.items():
        small = ds.isel({axis: ds[axis].values <= max(most, ds[axis].values[0])})
        ds = ds.sel({axis: pick(small.S_mean, axis, None)})
    d, N = int(ds.d), min(int(ds.N), 2**16)
    names = choose.spec(model.lattice, model.walk).parameters
    if REALISATION in ds.dims:
        ds = ds.isel({REALISATION: slice(_PICTURES)})
    cells = [one for _, one in each_point(ds, parameters(ds)) if one.S_mean.notnull()]
    figures: list[LazyFigure] = []
    for k in curves.some(cells, _PICTURES):
        values = {name: cells[k][name].max().item() for name in names if name in cells[k].coords}
        t = min(int(ds.t), 10**4)
        if model.is_finite:  # a covered medium is a blank picture, so take it half covered
            t = int(np.fmin(t, _half_covered(whole, cells[k])))
        keys = {"lattice": model.lattice, "walk": model.walk, "start": model.start or None}
        if model_of(ds).has_realisations:
            keys[REALISATION] = cells[k][REALISATION].item()
        caption = "The territory of one trial. It shows the shape, and is no average."
        name = f"snapshot_{len(figures) + 1}"
        figures.append(picture(name, caption, d, N, [t], seed=seed, parameters=values, **keys))
    yield Section("Snapshots", f"Trial 0 of seed {seed}.", figures)
