"""Figures of the fit on a fractal."""

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from analysis.arguments import pick
from analysis.datasets import each_point, on_axes, parameters
from analysis.figures import style
from analysis.models import Theory, model_of
from analysis.variables import CELL


def _curves(
    fitted: xr.Dataset, d: int | None, name: str
) -> tuple[str, list[tuple[str, xr.Dataset]]]:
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
    found = [
        (style.curve_label(one, varying), one)
        for _, one in each_point(ds, varying)
        if one[name].notnull().any()
    ]
    title = style.title(ds, "d", *(dim for dim in dims if dim not in varying), *defaults)
    return title, [found[k] for k in style.some(found, len(style.COLOURS))]


def _points(ax: Axes, k: int, label: str, one: xr.Dataset, name: str) -> None:
    ax.errorbar(one.N, one[name], one[f"{name}_err"], **style.marks(k, label), **style.POINTS)
    ax.set_xscale("log", base=2)


def plot_collapse(fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The territory over its leading powers of t and ln N, with the fit. Times should coincide.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(2, "2^7..2^10", [6, 30], 20, seed=1, lattice="sierpinski")
    >>> ds = sweeps.run(sweep, "gasket.zarr")
    >>> analysis.plot_collapse(analysis.fit(ds)).get_title()
    'sierpinski, $d = 2$, $t = 30$'
    """
    title, curves = _curves(fitted, d, "scaled")
    ax = style.axes(ax)
    for k, (label, one) in enumerate(curves):
        _points(ax, k, label, one.isel(N=one.N.values >= min(8, one.N.values[-1])), "scaled")
        ax.plot(one.N, one.scaled_fit, color=style.COLOURS[k], linewidth=0.9)
        if "scaled_model_err" in one:
            low, high = (one.scaled_fit + sign * one.scaled_model_err for sign in (-1, 1))
            ax.fill_between(one.N, low, high, color=style.COLOURS[k], alpha=0.15, linewidth=0)
    style.side_by_side(ax)
    keys: list[Artist] = []
    if fits := [one for _, one in curves if one.K > 0]:
        style.level(ax, float(fits[-1].K), f"$K$, fitted at $t = {int(fits[-1].t)}$", "--")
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
    title, curves = _curves(fitted, d, "t_exponent")
    ax = style.axes(ax)
    for k, (label, one) in enumerate(curves):
        _points(ax, k, label, one, "t_exponent")
    theories = {float(one.t_exponent_theory) for _, one in curves if one.t_exponent_theory > 0}
    for theory in theories:
        style.level(ax, theory, r"$d_\ell/d_w$" + style.where_critical(curves[0][1]))
    style.side_by_side(ax)
    return style.finish(ax, "$N$", r"$\Delta \ln S\,/\,\Delta \ln t$", title)
