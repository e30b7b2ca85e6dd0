"""Figures of a fit."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.datasets import pick
from analysis.exact import within_budget
from analysis.exact.mean import MEAN
from analysis.figures import style
from analysis.theory import series


def _one_d(fitted: xr.Dataset, d: int | None) -> tuple[xr.Dataset, str]:
    if "delta_fit" not in fitted:
        raise ValueError("This figure takes the result of analysis.fit.")
    fitted = fitted if "d" in fitted.dims else fitted.expand_dims("d")
    one = fitted.sel(d=pick(fitted, "d", d))
    return one, f"$d = {int(one.d)}$, $t = {int(one.t)}$"


def plot_delta(fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The measured Δ of `analysis.fit`, with the fit and the expansion's first two orders."""
    (one, title), ax = _one_d(fitted, d), style.axes(ax)
    one = one.isel(N=one.N.values >= min(8, one.N.values[-1]))
    for chosen, label, face in (
        (one.used, "measured", style.COLOURS[0]),
        (~one.used, "not fitted", "white"),
    ):
        if (points := one.isel(N=(chosen & one.delta.notnull()).values)).N.size:
            marks: style.Look = {
                "marker": "o",
                "markerfacecolor": face,
                "color": style.COLOURS[0],
                "zorder": 3,
            }
            ax.errorbar(
                points.N, points.delta, points.delta_err, label=label, **marks, **style.POINTS
            )
    ax.set_xscale("log", base=2)
    if one.used.any():
        label = f"fit at order {fitted.attrs['order']}"
        used, colour = one.isel(N=one.used.values), style.COLOURS[1]
        ax.plot(used.N, used.delta_fit, color=colour, label=label)
        band = used.delta_fit - used.delta_model_err, used.delta_fit + used.delta_model_err
        ax.fill_between(
            used.N, band[0], band[1], color=colour, alpha=0.2, lw=0, label="model error"
        )
    for order, form in ((1, "--"), (2, ":")):
        ax.plot(
            one.N, one.delta_theory.sel(order=order), form, color=style.GREY, label=f"order {order}"
        )
    return style.finish(ax, "$N$", r"$\Delta = 1 - S/\hat S$", title)


def plot_residuals(fitted: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The fit's residuals in Δ, split by the exact mean into noise and the model's error."""
    (one, title), ax = _one_d(fitted, d), style.axes(ax)
    one = one.isel(N=one.used.values)
    if not one.N.size:
        raise ValueError(f"There are no residuals in d = {int(one.d)}. {one.notes.item()}")
    exact = within_budget.values(MEAN, one.d, one.N, one.t).isel(d=0, t=0, moment=0)
    exact = 1 - exact / series.expansion(one.d, one.N, one.t, order=0)
    ax.axhline(0, color=style.GREY, linewidth=0.6)
    base, name = one.delta_fit, "measured − fit"
    if np.isfinite(exact).all():
        base, name = exact, "noise: measured − exact"
        model: style.Look = {
            "color": style.COLOURS[1],
            "label": "model error: exact − fit",
            "markersize": 3.5,
        }
        ax.plot(one.N, exact - one.delta_fit, "s-", linewidth=1, **model)
    noise: style.Look = {"color": style.COLOURS[0], "marker": "o", "label": name}
    ax.errorbar(one.N, one.delta - base, one.delta_err, **noise, **style.POINTS)
    ax.set_xscale("log", base=2)
    return style.finish(ax, "$N$", r"residual in $\Delta$", title, columns=2)
