"""The mean and the variance against time."""

import xarray as xr
from matplotlib.axes import Axes

from analysis.datasets import log_spaced
from analysis.exact import within_budget
from analysis.figures import style
from analysis.figures.families import plot_family
from analysis.models import held, regular_lattice
from analysis.theory import series
from analysis.theory.regimes import NUMERALS, regime

_FILLS = {1: "none", 2: "full", 3: "left"}


def plot_regimes(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """S against t on logarithmic axes. A marker's filling gives its regime."""
    lattice, ds, ax = regular_lattice(ds), style.one_d(ds, d, "S_mean"), style.axes(ax)
    d, keys, present = int(ds.d[0]), [], set()
    ds = ds.isel(t=log_spaced(ds.t, style.MOST_TIMES))
    for cell, look in style.each_N(ds):
        regimes = regime(d, cell.N, cell.t)
        present |= set(regimes.values)
        keys.append(style.key(linestyle="none", markersize=4.5, **look))
        for number, fill in _FILLS.items():
            marks: style.Look = {**look, "label": None, "markersize": 4.5, "markeredgewidth": 0.7}
            ax.plot(
                cell.t,
                cell.S_mean.where(regimes == number),
                linestyle="none",
                fillstyle=fill,
                **marks,
            )
        theory = series.expansion(d, cell.N, cell.t, lattice=lattice).where(regimes == 2)
        ax.plot(cell.t, theory.where(theory > 0), color=look["color"], linewidth=0.9)
        if 1 in ds.N and cell.N > 1:
            trails = cell.N * ds.S_mean.isel(d=0).sel(N=1, drop=True)
            ax.plot(cell.t, trails.where(regimes == 3), "--", color=look["color"], linewidth=0.9)
    if ds.S_mean.notnull().any():
        ax.set(xscale="log", yscale="log")
    keys += [
        style.key(f"regime {NUMERALS[number]}", "none", marker="o", fillstyle=fill, markersize=5)
        for number, fill in _FILLS.items()
        if number in present
    ]
    keys.append(style.key("second order"))
    if 1 in ds.N and 3 in present:
        keys.append(style.key("$N S_1$", "--"))
    return style.finish(
        ax, "$t$", r"$\langle S_N(t) \rangle$", style.title(ds, "d"), *keys, columns=4
    )


def plot_variance(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The variance of S against t, with the exact value as far as that is affordable."""
    if held(ds).has_parameters:
        return plot_family(ds, "t", "S_var", d, ax=ax)
    ds, ax = style.one_d(ds, d, "S_var", "S_var_sem"), style.axes(ax)
    exact = within_budget.variance(ds).isel(d=0)
    for cell, look in style.each_N(ds):
        # Below this, a variance is that of a few rare trials at the edge of regime I.
        points = cell.isel(t=log_spaced(cell.t, style.MOST_TIMES))
        points = points.isel(t=points.S_var.values > 0.05)
        ax.errorbar(points.t, points.S_var, points.S_var_sem, **look, **style.POINTS)
        line = exact.sel(N=cell.N)
        line = line[line > 0.05]
        form = "_-" if line.size <= 30 else "-"  # more ticks than this would hide the points
        ax.plot(line.t, line, form, color=look["color"], linewidth=0.8, markersize=9)
    if (ds.S_var > 0.05).any():
        ax.set(xscale="log", yscale="log")
    keys = [style.key("exact", marker="_", markersize=9)] if (exact > 0.05).any() else []
    return style.finish(ax, "$t$", r"$\mathrm{Var}\,S_N(t)$", style.title(ds, "d"), *keys)
