"""Figures of a fit."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from analysis.arguments import pick
from analysis.datasets import on_axes, only_over, parameters
from analysis.exact import within_budget
from analysis.figures import curves, style
from analysis.models import Theory, model_of
from analysis.theory import series
from analysis.theory.finite_time import finite_time_mean
from analysis.variables import CELL

_MEASURED, _SERIES, _FINITE = style.COLOURS[:3]
_DELTAS = ("delta", "delta_err", "delta_fit", "delta_model_err", "used")


def _one_d(
    fitted: xr.Dataset,
    d: int | None,
    axes: Sequence[str],
    needed: Sequence[str],
    optional: Sequence[str],
) -> xr.Dataset:
    """These variables of a fit as floats, on sorted axes. An optional one may be all NaN."""
    if missing := [name for name in needed if name not in getattr(fitted, "data_vars", ())]:
        raise ValueError(f"This figure takes the result of analysis.fit, with its {missing[0]}.")
    names = [name for name in (*needed, *optional) if name in fitted]
    ds = on_axes(fitted[names + [axis for axis in axes if axis in fitted]].compute(), axes)
    found = {name: only_over(ds.astype(float), name, axes) for name in names}
    absent = dict.fromkeys(optional, found[needed[0]] * np.nan)
    ds = xr.Dataset(absent | found, {axis: ds[axis].values for axis in axes})
    ds = ds.assign_coords(lattice=model_of(fitted).lattice)
    return ds.sel(d=pick(ds[needed[0]], "d", d))


def _deltas(fitted: xr.Dataset, d: int | None, t: int | None) -> tuple[xr.Dataset, str]:
    one = _one_d(fitted, d, (*CELL, "t"), _DELTAS, ["delta_finite"])
    one = one.sel(t=pick(one.delta, "t", t))
    one = one.assign(used=one.used == 1, in_either=(one.used == 1) | one.delta_finite.notnull())
    return one.dropna("N", subset=["delta"]), style.title(one, "d", "t")


def _series_band(ax: Axes, used: xr.Dataset, middle: xr.DataArray) -> None:
    low, high = (middle + sign * used.delta_model_err for sign in (-1, 1))
    label = "the series' own error,\nby truncation and finite $t$"
    ax.fill_between(used.N, low, high, color=_SERIES, alpha=0.2, linewidth=0, label=label)


def plot_delta(
    fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None, *, t: int | None = None
) -> Axes:
    """The measured Δ of `analysis.fit`, with both fits and the series' first two orders.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.plot_delta(analysis.fit(ds)).get_title()
    '$d = 1$, $t = 40$'
    """
    one, title = _deltas(fitted, d, t)
    ax = style.axes(ax)
    one = one.isel(N=one.N.values >= min(8, max(one.N.values, default=8)))
    for chosen, label, face in (
        (one.in_either, "measured", _MEASURED),
        (~one.in_either, "measured, not fitted", "white"),
    ):
        if (points := one.isel(N=chosen.values)).N.size:
            look: style.Look = {"color": _MEASURED, "mfc": face, "zorder": 3, "label": label}
            curves.points(ax, points.N, points.delta, points.delta_err, **look)
    ax.set_xscale("log", base=2)
    if (finite := one.dropna("N", subset=["delta_finite"])).N.size:
        ax.plot(finite.N, finite.delta_finite, color=_FINITE, label="finite-$t$ fit")
    if (used := one.isel(N=one.used.values)).N.size:
        ax.plot(used.N, used.delta_fit, color=_SERIES, linewidth=1.1, label="series' fit")
    # The series diverges at small N, so only its last values count towards the scale.
    N = xr.DataArray(curves.finer(one.N.values.astype(float)), dims="N")
    orders = [series.delta(one.d, N, one.t, n, lattice=one.lattice.item()) for n in (1, 2)]
    ax.update_datalim([(1, x) for each in orders for x in each.values[-2:] if 0 < x < 1.2], False)
    ax.margins(y=0.15)
    ax.set_ylim(ax.get_ylim())
    if used.delta_model_err.any():
        _series_band(ax, used, used.delta_fit)
    for order, (theory, form) in enumerate(zip(orders, ("--", ":"), strict=True), 1):
        ax.plot(N, theory, form, color=style.GREY, label=f"series, order {order}")
    return style.finish(ax, "$N$", r"$\Delta = 1 - S/\hat S$", title, columns=2)


def plot_residuals(
    fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None, *, t: int | None = None
) -> Axes:
    """The measured Δ and both fits, less the exact Δ: the noise beside each curve's own error.

    Where the exact mean is too costly, the finite-t curve with theory's A stands in for it.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.plot_residuals(analysis.fit(ds, t=30)).get_title()
    '$d = 1$, $t = 30$'
    """
    one, title = _deltas(fitted, d, t)
    one = one.isel(N=one.in_either.values)
    if not one.N.size:
        raise ValueError(
            f"There is no fit in d = {int(one.d)}, and so no residuals. See its notes."
        )
    ax, lattice = style.axes(ax), one.lattice.item()
    at = one.d, one.N, one.t
    S, name = within_budget.mean(one).isel(d=0, t=0), "exact"
    if S.isnull().any():
        S, name = finite_time_mean(*at, lattice=lattice), "curve"
        title += r"; curve: finite-$t$, with theory's $A$"
    base = 1 - S / series.expansion(*at, order=0, lattice=lattice)
    if base.isnull().all():
        base, name, title = one.delta_fit, "fit", title.partition(";")[0]
    ax.axhline(0, color=style.GREY, linewidth=0.6)
    look: style.Look = {"color": _MEASURED, "label": "measured", "zorder": 3}
    curves.points(ax, one.N, one.delta - base, one.delta_err, **look)
    for delta, form, colour, label in (
        (one.delta_finite, "-", _FINITE, "finite-$t$ fit"),
        (one.delta_fit.where(one.used), "s-", _SERIES, "series' fit"),
    ):
        if delta.notnull().any():
            ax.plot(one.N, delta - base, form, color=colour, markersize=3, lw=1.1, label=label)
    if (used := one.isel(N=one.used.values)).delta_model_err.any():
        _series_band(ax, used, used.delta_fit - base)
    ax.set_xscale("log", base=2)
    y = rf"$\Delta - \Delta_\mathrm{{{name}}} = (S_\mathrm{{{name}}} - S)\,/\,\hat S$"
    return style.finish(ax, "$N$", y, title, columns=2)


def plot_amplitude(fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """A over its value in theory against t, for both fits of `analysis.fit` at several times.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.plot_amplitude(analysis.fit(ds, t=[30, 40])).get_xlabel()
    '$t$'
    """
    needed, optional = ("A_finite", "A_finite_err", "A_theory"), ("A", "A_err", "A_bias")
    one = _one_d(fitted, d, ("d", "t"), needed, optional)
    title, one = style.title(one, "d"), one / one.A_theory
    if (one.A_finite.isnull() & one.A.isnull()).all():
        raise ValueError(
            f"There is no fit in d = {int(one.d)}, and so no amplitude. See its notes."
        )
    ax = style.axes(ax)
    ax.axhline(1, label="theory", **style.GUIDE)
    drawn = []
    for name, colour, marker, layer, label in (
        ("A_finite", _FINITE, "o", 3, "finite-$t$ fit"),
        ("A", _SERIES, "s", 2, "series' fit"),
    ):
        if one[name].count():
            look: style.Look = {"color": colour, "marker": marker, "label": label, "zorder": layer}
            drawn.append(curves.points(ax, one.t, one[name], one[f"{name}_err"], **look))
    if (found := one.dropna("t", subset=["A_bias"])).t.size:
        label = "expected of the series"
        ax.plot(found.t, 1 + found.A_bias, "--", color=_SERIES, linewidth=0.8, label=label)
    ax.set_xscale("log")
    curves.side_by_side(ax, drawn)
    # Near regime I the series is off by orders of magnitude, which must not flatten the rest.
    top = np.nanmax([2.5, *(1.1 * (one.A_finite + one.A_finite_err).values)])
    if one.A_finite.notnull().any() and (limits := ax.get_ylim())[1] > top:
        ax.set_ylim(max(limits[0], 0), top)
    return style.finish(ax, "$t$", r"$A\,/\,A_\mathrm{theory}$", title, columns=2)


# Figures of the fit on a fractal.


def _of_fractal(fitted: xr.Dataset, d: int | None, name: str) -> tuple[str, list[curves.Curve]]:
    """A title, and the fit at each t and value of the parameters that has this variable."""
    if "t_exponent" not in getattr(fitted, "data_vars", ()):
        raise ValueError("This figure takes the result of analysis.fit on a fractal.")
    ds = on_axes(fitted.drop_vars("notes", errors="ignore"), (*CELL, "t"))
    ds = ds.sel(d=pick(ds[name], "d", d))
    defaults = [name for name in style.scalar_parameters(ds) if name not in ("d", "t")]
    dims = [*parameters(ds), "t"]
    if ds[name].count():  # a value without data must not lengthen every label in the legend
        for dim in set(dims) & set(ds[name].dims):
            ds = ds.dropna(dim, how="all", subset=[name])
    varying = [dim for dim in dims if ds.sizes[dim] > 1]
    ds = ds.isel({dim: 0 for dim in dims if dim not in varying})
    title = style.title(ds, "d", *(dim for dim in dims if dim not in varying), *defaults)
    return title, curves.each(ds, varying, name)[0]


def plot_collapse(fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The territory over its leading powers of t and ln N, with the fit. Times should coincide.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(2, "2^7..2^10", [6, 30], 20, seed=1, lattice="sierpinski")
    >>> ds = sweeps.run(sweep, "gasket.zarr")
    >>> analysis.plot_collapse(analysis.fit(ds)).get_title()
    'sierpinski, $d = 2$, $t = 30$'
    """
    title, shown = _of_fractal(fitted, d, "scaled")
    ax, drawn = style.axes(ax), []
    ax.set_xscale("log", base=2)
    for one, look in shown:
        scaled = one.scaled.where(one.N.values >= min(8, one.N.values[-1]))
        drawn.append(curves.points(ax, one.N, scaled, one.scaled_err, **look))
        ax.plot(one.N, one.scaled_fit, color=look["color"], linewidth=0.9)
        if "scaled_model_err" in one:
            low, high = (one.scaled_fit + sign * one.scaled_model_err for sign in (-1, 1))
            ax.fill_between(one.N, low, high, color=look["color"], alpha=0.15, linewidth=0)
    curves.side_by_side(ax, drawn)
    keys: list[Artist] = []
    if fits := [one for one, _ in shown if one.K > 0]:
        curves.level(ax, float(fits[-1].K), f"$K$, fitted at $t = {int(fits[-1].t)}$", "--")
        keys = [style.key("fit"), Patch(color=style.GREY, alpha=0.2, lw=0, label="its own error")]
    y = r"$S\,/\,[t^{1/d_w} (\ln N)^{1 - 1/d_w}]^{d_\ell}$"
    if model_of(fitted).has_theory(Theory.LOG_PERIODIC):
        y = r"radius in hops$\;/\;t^{1/d_w} (\ln N)^{1 - 1/d_w}$"
    return style.finish(ax, "$N$", y, title, *keys)


def plot_exponent(fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The exponent with which S grows with t, against N.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(2, "2^7..2^10", [6, 30], 20, seed=1, lattice="sierpinski")
    >>> ds = sweeps.run(sweep, "gasket.zarr")
    >>> analysis.plot_exponent(analysis.fit(ds)).get_title()
    'sierpinski, $d = 2$, $t = 30$'
    """
    title, shown = _of_fractal(fitted, d, "t_exponent")
    ax = style.axes(ax)
    ax.set_xscale("log", base=2)
    drawn = [curves.points(ax, x.N, x.t_exponent, x.t_exponent_err, **look) for x, look in shown]
    for theory in {float(one.t_exponent_theory) for one, _ in shown if one.t_exponent_theory > 0}:
        curves.level(ax, theory, r"$d_\ell/d_w$" + style.where_critical(shown[0][0]))
    curves.side_by_side(ax, drawn)
    return style.finish(ax, "$N$", r"$\Delta \ln S\,/\,\Delta \ln t$", title)
