"""The mean and the variance against time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.datasets import log_spaced, parameters
from analysis.exact import within_budget
from analysis.figures import curves, families, style
from analysis.figures.families import plot_family
from analysis.inference.exponent import VARIABLES, local_exponent
from analysis.models import Theory, model_of, regular_lattice
from analysis.theory import fractals, series
from analysis.theory.regimes import NUMERALS, regime
from analysis.variables import giving_way

_FILLS = {1: "none", 2: "full", 3: "left"}
LEAST_VARIANCE = 0.05  # below it, a variance is that of a few rare trials at the edge of regime I


def plot_regimes(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """S against t on logarithmic axes. A marker's filling gives its regime.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.plot_regimes(ds).get_title()
    '$d = 1$'
    """
    lattice = regular_lattice(ds)
    ds, ax = curves.one_d(ds, d, "S_mean"), style.axes(ax)
    d, ds = int(ds.d[0]), ds.isel(d=0, t=log_spaced(ds.t, curves.MOST_TIMES))
    keys, present = [], set()  # the regimes that were drawn
    for cell, look in curves.each(ds, ["N"], "S_mean", curves.FEW)[0]:
        colour = look["color"]
        if cell.N == 1:  # the regimes tell how walkers overlap, so one walker is in none
            ax.plot(cell.t, cell.S_mean, "x", color=colour, markersize=4)
            keys.append(style.key(look["label"], "none", marker="x", color=colour))
            continue
        regimes = regime(d, cell.N, cell.t).where(cell.S_mean.notnull())
        present |= set(regimes.values)
        keys.append(style.key(linestyle="none", markersize=4.5, **look))
        marks: style.Look = {**look, "label": None, "markersize": 4.5, "markeredgewidth": 0.7}
        for number, fill in _FILLS.items():
            S = cell.S_mean.where(regimes == number)
            ax.plot(cell.t, S, linestyle="none", fillstyle=fill, **marks)
        theories = [
            ("second order, in II", "-", 2, series.expansion(d, cell.N, cell.t, lattice=lattice))
        ]
        if 1 in ds.N:
            theories.append(("$N S_1$, in III", "--", 3, cell.N * ds.S_mean.sel(N=1, drop=True)))
        for kind, form, number, S in theories:
            holds = (regimes == number) & (S > 0)
            line = S.where(holds & (holds.sum() > 1))  # one point makes no line
            curves.beside(ax, cell.t, line, kind, colour, linestyle=form)
    if ds.S_mean.notnull().any():
        ax.set(xscale="log", yscale="log")
    keys += [
        style.key(f"regime {NUMERALS[number]}", "none", marker="o", fillstyle=fill, markersize=5)
        for number, fill in _FILLS.items()
        if number in present
    ]
    return style.finish(ax, "$t$", style.variable_label("S_mean"), style.title(ds, "d"), *keys)


def plot_variance(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The variance of S against t, with the exact value as far as that is affordable.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.plot_variance(ds).get_yscale()
    'log'
    """
    ds, ax = curves.one_d(ds, d, "S_var", "S_var_sem"), style.axes(ax)
    if model_of(ds).has_parameters:
        shown = ds.S_var.where(ds.S_var > LEAST_VARIANCE)
        return plot_family(ds.assign(S_var=shown) if shown.count() else ds, "t", "S_var", ax=ax)
    exact = within_budget.variance(ds).isel(d=0)
    known = exact.t[exact.notnull().any("N") & (exact.t > 0)].values
    is_curve = len(known) > 30 and exact.notnull().all()
    # Each exact time is a computation of its own, so where there are few they get rings.
    ringed = known[:0] if is_curve else known[curves.apart(np.log(known), 0.3)]
    times = ds.t.values[log_spaced(ds.t, curves.MOST_TIMES)]
    if len(ds.t) > 30:
        times = np.union1d(ringed, times[times > 1.15 * ringed.max(initial=0)])
    kind = "exact" if exact.notnull().all() else "exact, where affordable"
    for cell, look in curves.each(ds.isel(d=0), ["N"], "S_var", curves.FEW)[0]:
        one = cell.sel(t=times)
        shown = one.S_var.where(one.S_var > LEAST_VARIANCE)
        curves.points(ax, one.t, shown, one.S_var_sem, **look)
        line = exact.sel(N=cell.N) if is_curve else exact.sel(N=cell.N, t=ringed)
        line = line[line > LEAST_VARIANCE]
        curves.beside(ax, line.t, line, kind, look["color"], **{} if is_curve else style.RING)
    if (ds.S_var > LEAST_VARIANCE).any():
        ax.set(xscale="log", yscale="log")
    return style.finish(ax, "$t$", style.variable_label("S_var"), style.title(ds, "d"))


# The local exponent against time.


_TIMES = 12  # few, since the slope between close times is noisy


def _limits(ds: xr.Dataset, variable: str) -> dict[str, float]:
    """The exponents of theory, by their names in the legend."""
    model, d = model_of(ds), int(ds.d[0])
    limits: dict[str, float] = {}
    if model.has_theory(Theory.EXPANSION):
        if variable == "S" and (ds.N.max() > 1 or d < 3):
            limits["$d/2$, in regime II" if ds.N.max() > 1 else "$d/2$, the limit"] = d / 2
        if variable == "S" and d > 2:
            limits["1, for separate trails"] = 1
        if f"{variable}_mean" in model.records.diffusive:
            limits["1, for diffusion"] = 1
    if variable == "S" and (exponents := fractals.exponents(ds)):
        limits[r"$d_\ell/d_w$" + style.where_critical(ds)] = exponents[0] / exponents[1]
    return limits


def plot_local_exponent(ds: xr.Dataset, variable: str, d: int, ax: Axes | None = None) -> Axes:
    """The local exponent of a gridded dataset, drawn at the geometric mean of its two times."""
    ds = ds.sel(d=[d])
    found = local_exponent(ds.isel(t=log_spaced(ds.t, _TIMES)), variable)
    # These are no names of parameters, which can therefore have their own names back.
    names = families.EXPONENT, "its error"
    found[curves.DOUBTFUL] = ~found.reliable
    found = found.drop_vars(["is_upper_bound", "reliable"]).rename(
        exponent=names[0], exponent_err=names[1]
    )
    found = found.rename({new: old for old, new in giving_way(ds, VARIABLES).items()})
    label = f"local exponent of {style.symbol(variable)}"
    found = found.assign_coords(t=np.sqrt(found.t_from.values * 1.0 * found.t.values))
    found = found.drop_vars("t_from").transpose(*parameters(found), "d", "N", "t")

    def guides(ax: Axes, measured: list[xr.Dataset]) -> None:
        for form, (name, value) in zip(("--", ":"), _limits(ds, variable).items(), strict=False):
            curves.level(ax, value, name, form)

    return families.against(found, "t", names, ax, label=label, guides=guides)
