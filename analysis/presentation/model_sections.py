"""A report's sections for fractals, walks and trapping."""

from collections.abc import Iterator

import xarray as xr

from analysis.arguments import pick
from analysis.datasets import each_point, parameters
from analysis.figures import families, fractal, growth, style
from analysis.figures.snapshot import snapshot_figure
from analysis.figures.trapping import plot_survival
from analysis.inference.fit import fit
from analysis.inference.snapshot import snapshot
from analysis.models import GASKET, held
from analysis.presentation import finite_sections, fractal_tables, quantity_sections, trapping
from analysis.presentation.section import LazyFigure, Section, for_each_d, seed_of
from walkers import models
from walkers.model import GRAPH, HYPERCUBIC, PLAIN
from walkers.walks.model import SHIPPED

_PICTURED = {"N": 1024, "t": 1000}  # at most, unless the store has nothing smaller
_PICTURES = 3


def _trapping(ds: xr.Dataset) -> Iterator[Section]:
    present = ds.ln_survival < 0
    axes = [x for x in ("t", "N", "c") if ds.sizes[x] > 1] or ["t"]
    for d in ds.d.values:
        figures = [
            figure
            for x in axes
            for figure in for_each_d(
                ds,
                present & (ds.d == d),
                f"survival_{x}",
                f"ln Φ against {x}.",
                plot_survival,
                x=x,
                size=(5.2, 4.8),
            )
        ]
        yield Section(f"Survival in d = {d}", "", figures, [trapping.table(ds.sel(d=d))])


def _fractal(ds: xr.Dataset, result: xr.Dataset) -> Iterator[Section]:
    last = int(result.t)
    times = {int(ds.t[abs(ds.t - last / share).argmin("t")]) for share in (1, 2, 5)} - {0}
    several = fit(ds, sorted(times) or [last])
    caption = "The scaled territory at several times. It tends to K."
    if held(ds).lattice == GASKET:
        caption += " The points wobble about the lines, and the fit allows for that."
    figures = for_each_d(
        several, several.scaled.notnull(), "collapse", caption, fractal.plot_collapse
    )
    caption, present = "The exponent of t.", result.t_exponent.notnull()
    figures += for_each_d(result, present, "exponent", caption, fractal.plot_exponent)
    yield Section("The expansion", "", figures)
    for heading, tables, notes in fractal_tables.details(result):
        yield Section(f"Fit: {heading}", notes, tables=tables)


def _growth(ds: xr.Dataset) -> Iterator[Section]:
    moved = ds.S_mean.notnull() & (ds.t > 0)
    yield Section("Growth", "", quantity_sections.families(ds, "S", "mean", "S"))
    figures = for_each_d(ds, ds.S_var > 0.05, "variance", "The variance.", growth.plot_variance)
    yield Section("Variance", "", figures)
    if "R_outer_mean" in ds and "R_outer_sem" in ds:
        caption, plot = "The distance of the farthest visited site.", families.plot_family
        figures = for_each_d(ds, moved, "radius", caption, plot, variable="R_outer_mean")
        yield Section("Outer radius", "", figures)


def sections(ds: xr.Dataset, result: xr.Dataset | None) -> Iterator[Section]:
    if held(ds).traps:
        yield from _trapping(ds)
        return
    if result is not None:
        yield from _fractal(ds, result)
    if held(ds).is_finite:
        yield from finite_sections.sections(ds)
    yield from _growth(ds)
    yield from quantity_sections.sections(ds)
    if "walk_source" in ds.attrs:
        yield Section("The walk", code=str(ds.attrs["walk_source"]))


def pictures(ds: xr.Dataset) -> Iterator[Section]:
    """Trial 0 of a few cells. A report never runs a user's walk."""
    lattice, walk, _, start = held(ds)
    if (
        (lattice, walk) == (HYPERCUBIC, PLAIN)
        or walk not in (PLAIN, *SHIPPED)
        or lattice == GRAPH
        or not (ds.trials * ds.t).any()
    ):
        return
    ds, seed = style.one_d(ds, None, "S_mean").isel(d=0), seed_of(ds)
    for axis, most in _PICTURED.items():
        small = ds.isel({axis: ds[axis].values <= max(most, ds[axis].values[0])})
        ds = ds.sel({axis: pick(small.S_mean, axis, None)})
    at = int(ds.d), min(int(ds.N), 2**16), min(int(ds.t), 10**4), seed
    names = models.choose(lattice, walk).parameters
    cells = [one for _, one in each_point(ds, parameters(ds)) if one.S_mean.notnull()]
    figures: list[LazyFigure] = []
    for k in style.some(cells, _PICTURES):
        values = {name: cells[k][name].max().item() for name in names if name in cells[k].coords}

        def draw(values: dict[str, float] = values) -> object:
            return snapshot_figure(
                [snapshot(*at, lattice=lattice, walk=walk, parameters=values, start=start or None)]
            )

        figures.append(LazyFigure(f"snapshot_{len(figures) + 1}", "One territory.", draw))  # type: ignore[arg-type]
    yield Section("Snapshots", f"Trial 0 of seed {seed}.", figures)
