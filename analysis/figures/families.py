"""A measured quantity of any model, with a curve for each value of its parameters."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import pick
from analysis.datasets import each_point, log_spaced, parameters, statistic
from analysis.exact import shipped_walks, within_budget
from analysis.figures import style
from analysis.models import held
from walkers.model import PLAIN


def _scale(values: np.ndarray) -> str:
    """Logarithmic for a wide range, unless that would hide a negative value or many zeros."""
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    hides = (values < 0).any() or len(positive) < 0.8 * len(values)
    return (
        "log" if positive.size and not hides and 20 * positive.min() <= positive.max() else "linear"
    )


def _reference(ds: xr.Dataset, variable: str) -> tuple[xr.DataArray, str]:
    """Exact values to draw beside a walk's, and what they are."""
    if variable == "S_mean" and held(ds).walk != PLAIN:
        return within_budget.mean(ds), "plain walk, exact"
    known = shipped_walks.expected(ds).get(variable.removesuffix("_mean"))
    return (known.mean if known else ds[variable] * np.nan), "exact"


def plot_family(
    ds: xr.Dataset,
    x: str = "t",
    variable: str = "S_mean",
    d: int | None = None,
    N: int | None = None,
    t: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A variable against x, which is t, N or a parameter, with a curve for up to six of the rest.

    `variable` is any quantity's name, or its `_mean` or `_var`. One that has no t is drawn against
    its own axis, or the first coordinate that varies. Without other parameters the curves are for
    several N, unless one is given. N and t are by default the largest. Dashed lines are exact.
    """
    variable, error = statistic(ds, variable)
    ds = style.one_d(ds, d, variable, error)
    choices = [str(dim) for dim in ds[variable].dims if dim != "d"]
    if x == "t" and x not in choices:
        x = next((dim for dim in reversed(choices) if dim != "N" and ds.sizes[dim] > 1), "N")
    if x not in choices:
        raise ValueError(f"x must be one of {', '.join(choices)}, not {x!r}.")
    varying = [dim for dim in choices if dim not in (x, "N", "t") and ds.sizes[dim] > 1]
    varying = varying or ["N"] * (x != "N" and N is None)
    for axis, chosen in (("N", N), ("t", t)):
        if axis in choices and axis not in (x, *varying):
            ds = ds.sel({axis: [pick(ds[variable], axis, chosen)]})
    if x == "t":  # up to the last time that a walk which stops has reached
        ds = ds.sel(t=slice(pick(ds[variable], "t", None)))
        ds = ds.isel(t=log_spaced(ds.t, style.MOST_TIMES))
    exact, meaning = _reference(ds, variable)
    ds = ds.assign(_exact=exact.broadcast_like(ds[variable]))
    fixed = ["d", *(dim for dim in choices if dim not in (x, *varying))]
    defaults = [name for name in style.scalar_parameters(ds) if name not in fixed]
    ds, ax = ds.isel(dict.fromkeys(fixed, 0)).sortby(x), style.axes(ax)
    scales = {"xscale": _scale(ds[x].values), "yscale": _scale(ds[variable].values)}
    if scales["xscale"] == "log":
        ds = ds.isel({x: ds[x].values > 0})
    if scales["yscale"] == "log":  # no line plunges to log 0
        ds = ds.assign({name: ds[name].where(ds[name] > 0) for name in (variable, "_exact")})
    curves = [one for _, one in each_point(ds, varying) if one[variable].notnull().any()]
    shared = set(varying) <= set(parameters(ds)) - set(exact.dims)  # all curves have one reference
    for k, place in enumerate(style.some(curves, len(style.COLOURS))):
        one, colour = curves[place].dropna(x, subset=[variable]), style.COLOURS[k]
        name = ", ".join(style.setting(dim, one[dim].item()) for dim in varying) or "measured"
        look: style.Look = style.POINTS | {"linestyle": "-", "linewidth": 0.8, "label": name}
        ax.errorbar(
            one[x], one[variable], one[error], color=colour, marker=style.MARKERS[k], **look
        )
        form = "--" if one[x].size > 1 else "_"
        if one._exact.notnull().any():
            ax.plot(one[x], one._exact, form, color=style.GREY if shared else colour, lw=1)
    ax.set(**scales)
    keys = [style.key(meaning, "--")] if ds._exact.notnull().any() else []
    across = f"${x}$" if len(x) == 1 else style.plain(x)
    title = style.title(ds, *fixed, *defaults)
    columns = 2 if len(varying) > 1 else 3
    return style.finish(ax, across, style.variable_label(variable), title, *keys, columns=columns)
