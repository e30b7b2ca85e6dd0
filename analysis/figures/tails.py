"""The whole law of a quantity, down to its rarest values."""

import math
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import pick
from analysis.exact import range_law
from analysis.figures import annealed, style
from analysis.models import model_of
from analysis.variables import annealed_axis, annealed_values, require

_CURVES = 4
_LN_10 = math.log(10)
_BUDGET = 3  # seconds for the exact law


def _middles(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Whole edges are taken to bound whole values, so that the bin from 5 to 6 stands at 5."""
    last = ends - 1 if starts.dtype.kind in "iu" else ends
    return np.where(np.isfinite(ends), (starts + last) / 2, starts)


def _scale(starts: np.ndarray) -> str:
    """Logarithmic for bins that widen as they go."""
    widths = np.diff(starts)
    return style.scale(starts) if widths.size and widths.max() > 10 * widths[0] else "linear"


def plot_tails(
    ds: xr.Dataset,
    d: int | None = None,
    N: int | None = None,
    t: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """ln P of each bin, from a store with tails, beside the exact law of S in d = 1.

    There is a curve for each of several t, unless one is given. N is by default the largest. An
    open marker is an unreliable value.

    >>> import analysis, sweeps
    >>> ds = sweeps.run(sweeps.Sweep(d=1, N=1, t=12, trials=12, seed=1, tails="S=2..13"))
    >>> analysis.plot_tails(ds).get_title()
    '$d = 1$, $N = 1$'
    """
    require(ds, ["ln_probability"])
    ds = annealed.without_parameters(style.one_d(ds, d, *annealed_values(ds)))
    measured = ds.trials.where(ds.trials > 0)
    times = ds.t.values[style.some(ds.t, _CURVES)] if t is None else [pick(measured, "t", t)]
    ds = ds.sel(N=[pick(measured, "N", N)], t=times)
    ds = ds.assign(exact=range_law.ln_probability(ds, _BUDGET)).isel(d=0, N=0)
    starts, ax = ds[annealed_axis(ds)].values, style.axes(ax)
    keys = annealed.keys(ds, "ln_probability")
    for k in range(ds.sizes["t"]):
        one = ds.isel(t=k)
        x, label = _middles(starts, one.bin_end.values), style.setting("t", one.t.item())
        annealed.points(ax, x, one, "ln_probability", k, label, 3.5 if len(x) < 60 else 2.5)
        shown = np.isfinite(one.exact.values) & (one.exact >= 1.2 * one.ln_probability.min()).values
        ax.plot(x[shown], one.exact.values[shown], color=style.COLOURS[k], linewidth=0.9)
    if np.isfinite(ds.exact).any():
        keys.append(style.key("exact"))
    ax.set_xscale(_scale(starts))
    heading = style.title(ds, "d", "N", *annealed.parameter_names(ds))
    style.finish(ax, style.symbol(model_of(ds).tails), r"$\ln P$", heading, *keys)
    ax.tick_params(which="both", right=False)
    both_ways = partial(np.multiply, 1 / _LN_10), partial(np.multiply, _LN_10)
    decades = ax.secondary_yaxis("right", both_ways)
    decades.set_ylabel(r"$\log_{10} P$")
    decades.tick_params(direction="in")
    return ax
