"""A measured quantity of any model, with a curve for each value of its parameters."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import pick
from analysis.datasets import each_point, log_spaced, parameters
from analysis.exact import within_budget
from analysis.figures import style
from analysis.models import held
from walkers.model import PLAIN

_LABELS = {
    "S_mean": r"$\langle S_N(t) \rangle$",
    "S_var": r"$\mathrm{Var}\,S_N(t)$",
    "R_outer_mean": r"$\langle R_+ \rangle$",
    "t_passage_mean": r"$\langle t_1(r) \rangle$",
}


def _scale(values: np.ndarray) -> str:
    values = values[np.isfinite(values)]
    return "log" if values.size and 0 < 20 * values.min() <= values.max() else "linear"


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

    Without other parameters the curves are for several N, unless one is given. N and t are by
    default the largest. Beside the S of a walk, lines show the plain walk's exact mean.
    """
    if variable not in _LABELS:
        raise ValueError(f"variable must be one of {', '.join(_LABELS)}, not {variable!r}.")
    error = f"{variable.removesuffix('_mean')}_sem"
    ds = style.one_d(ds, d, variable, error)
    if x not in (choices := [str(dim) for dim in ds[variable].dims if dim != "d"]):
        raise ValueError(f"x must be one of {', '.join(choices)}, not {x!r}.")
    varying = [dim for dim in parameters(ds) if dim != x and ds.sizes[dim] > 1]
    varying = varying or ["N"] * (x != "N" and N is None)
    for axis, chosen in (("N", N), ("t", t)):
        if axis in choices and axis not in (x, *varying):
            ds = ds.sel({axis: [pick(ds[variable], axis, chosen)]})
    ds = ds.isel(t=log_spaced(ds.t, style.MOST_TIMES)) if x == "t" else ds
    if reference := held(ds).walk != PLAIN and variable == "S_mean":
        ds = ds.assign(plain=within_budget.mean(ds).broadcast_like(ds.S_mean))
    fixed = ["d", *(dim for dim in choices if dim not in (x, *varying))]
    ds, ax = ds.isel(dict.fromkeys(fixed, 0)).sortby(x), style.axes(ax)
    curves = [one for _, one in each_point(ds, varying) if one[variable].notnull().any()]
    for k, place in enumerate(style.some(curves, len(style.COLOURS))):
        one, colour = curves[place].dropna(x, subset=[variable]), style.COLOURS[k]
        name = ", ".join(style.setting(dim, one[dim].item()) for dim in varying) or "measured"
        look: style.Look = style.POINTS | {"linestyle": "-", "linewidth": 0.8, "label": name}
        ax.errorbar(
            one[x], one[variable], one[error], color=colour, marker=style.MARKERS[k], **look
        )
        if reference:
            form = "--" if one[x].size > 1 else "_"
            ax.plot(one[x], one.plain, form, color=colour if varying == ["N"] else style.GREY, lw=1)
    values = ds[variable].values
    ax.set(xscale=_scale(ds[x].values), yscale=_scale(values[values > 0]))
    keys = [style.key("plain walk, exact", "--")] if reference and ds.plain.notnull().any() else []
    across = f"${x}$" if len(x) == 1 else style.plain(x)
    columns = 2 if len(varying) > 1 else 3
    return style.finish(
        ax, across, _LABELS[variable], style.title(ds, *fixed), *keys, columns=columns
    )
