"""Figures of rare events: survival among traps, and the whole law of a quantity."""

import math
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import number, pick, place_of
from analysis.datasets import log_spaced, parameters
from analysis.exact import range_law, within_budget
from analysis.figures import curves, style
from analysis.inference import survival
from analysis.models import model_of
from analysis.theory.approximations import donsker_varadhan
from analysis.variables import annealed_axis, annealed_values, require

SURVIVAL_SIZE = (5.2, 4.8)
_CURVES = 4
_LN_10 = math.log(10)
_BUDGET = 3  # seconds for the exact law
_LINES = {
    "from_mean": ("--", "from the mean of $S$"),
    "from_variance": ("-.", "from mean and variance"),
    "long_time": (":", r"long-time form, if $Dt \gg R^2$"),
    "exact": ("-", "exact"),
}


def _cells(ds: xr.Dataset, d: int | None, *needed: str) -> xr.Dataset:
    """The cells of one d, which must have one value of each parameter."""
    ds = curves.one_d(ds, d, *needed)
    if several := [dim for dim in parameters(ds) if ds.sizes[dim] > 1]:
        name = several[0]
        raise ValueError(
            f"This figure is for one value of {name}. Select it first, as in "
            f"ds.sel({name}={ds[name].values[-1]})."
        )
    return ds.isel(dict.fromkeys(parameters(ds), 0))


def _selected(ds: xr.Dataset, axis: str, chosen: object) -> xr.Dataset:
    if axis != "c":
        return ds.sel({axis: [pick(ds.trials.where(ds.trials > 0), axis, chosen)]})
    return ds.isel(c=[-1 if chosen is None else place_of(ds.c.values, "c", chosen)])


def _points(ax: Axes, x: np.ndarray, curve: curves.Curve, name: str, size: float) -> None:
    one, look = curve
    is_doubtful = one.reliable != 1
    curves.points(
        ax, x, one[name], one[f"{name}_sem"], is_doubtful, markersize=size, zorder=3, **look
    )


def _title(ds: xr.Dataset, *names: str) -> str:
    return style.title(ds, *names, *(x for x in style.scalar_parameters(ds) if x != "sites"))


# Survival among traps, beside its approximations.


def _theories(ds: xr.Dataset) -> xr.Dataset:
    if not model_of(ds).has_exact("ln_survival"):  # they are all for that one model
        return xr.Dataset()
    first = np.log1p(-ds.c) * (within_budget.mean(ds) - 1)
    second = first + np.log1p(-ds.c) ** 2 * within_budget.variance(ds) / 2
    return xr.Dataset().assign(
        from_mean=first,
        from_variance=second.where(second < 0),
        long_time=donsker_varadhan(ds.d, ds.N, ds.t, ds.c),
        exact=within_budget.ln_survival(ds),
    )


def _of_annealing(ds: xr.Dataset, x: str) -> xr.Dataset:
    """The dataset with the curves of theory, on a finer grid of x where that is affordable."""
    fine = ds.reindex({x: curves.finer(ds[x].values)})
    return fine.assign(_theories(fine).fillna(_theories(ds).reindex_like(fine)))


def _of_samples(ds: xr.Dataset, c: float | None) -> xr.Dataset:
    """ln Φ from samples.

    Without a density c, it picks one at which the approximations begin to differ.
    """
    ds = ds.isel(N=curves.some(ds.N, _CURVES), t=log_spaced(ds.t, 16)).compute()
    if c is None:
        last = ds.S_samples.isel(N=0, t=-1).values if ds.t.size else np.array([])
        spread = np.nanstd(last, ddof=1) if np.isfinite(last).sum() > 1 else 1
        c = float(f"{min(0.5, 0.7 / max(spread, 1)):.1g}")
    return survival.in_logarithms(ds, [number("c", c)])


def _set_scales(ax: Axes, ln_survival: np.ndarray) -> None:
    sizes = -ln_survival[ln_survival < 0]
    if sizes.size:
        ax.set_xscale("log")
        linear_below = 10 ** np.floor(np.log10(sizes.min() / 2))
        ax.set_yscale("symlog", linthresh=linear_below, subs=range(2, 10))
        ax.set_ylim(-3 * sizes.max(), -sizes.min() / 2)


def plot_survival(
    ds: xr.Dataset,
    c: float | None = None,
    d: int | None = None,
    N: int | None = None,
    ax: Axes | None = None,
    *,
    t: int | None = None,
    x: str = "t",
) -> Axes:
    """ln Φ against x, from a store with traps, or against t from a store's samples.

    x is t, N or c. The curves are for several N, or against N for several c, unless one is given.
    An open marker is an unreliable value.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N=2, t=[5, 10], trials=200, seed=1, samples=True)
    >>> ds = sweeps.run(sweep, "samples.zarr")
    >>> analysis.plot_survival(ds, c=0.1).get_title()
    '$d = 1$, $c = 0.1$'
    """
    has_traps = model_of(ds).traps
    family = "c" if x == "N" else "N"
    if x not in (choices := ("t", "N", "c") if has_traps else ("t",)):
        raise ValueError(f"x must be {' or '.join(choices)}, not {x!r}.")
    ds = _cells(ds, d, *(annealed_values(ds) if has_traps else ["S_samples"]))
    asked = {"N": N, "t": t, "c": c} if has_traps else {"N": N, "t": t}
    for axis, chosen in asked.items():
        if axis != x and (axis != family or chosen is not None):
            ds = _selected(ds, axis, chosen)
    if has_traps:
        ds = _of_annealing(ds.isel({family: curves.some(ds[family], _CURVES)}), x)
    else:
        ds = _of_samples(ds, c)
    (fixed,) = {"t", "N", "c"} - {x, family}
    ds, ax = ds.isel({"d": 0, fixed: 0, x: ds[x].values > 0}), style.axes(ax, SURVIVAL_SIZE)
    shown, _ = curves.each(ds, [family], "ln_survival")
    for curve in shown:
        _points(ax, ds[x].values, curve, "ln_survival", 5)
    for one, look in shown:
        for name in [name for name in _LINES if name in one]:
            line, (form, kind) = one[name].dropna(x), _LINES[name]
            marker = "_" if line.size == 1 else ""
            curves.beside(ax, line[x], line, kind, look["color"], linestyle=form, marker=marker)
    _set_scales(ax, ds.ln_survival.values)
    return style.finish(ax, f"${x}$", r"$\ln \Phi$", _title(ds, "d", fixed), columns=2)


# The whole law of a quantity, down to its rarest values.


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
    ds = _selected(_cells(ds, d, *annealed_values(ds)), "N", N)
    ds = ds.isel(t=curves.some(ds.t, _CURVES)) if t is None else _selected(ds, "t", t)
    ds = ds.assign(exact=range_law.ln_probability(ds, _BUDGET)).isel(d=0, N=0)
    starts, ax = ds[annealed_axis(ds)].values, style.axes(ax)
    for one, look in curves.each(ds, ["t"], "ln_probability")[0]:
        x = _middles(starts, one.bin_end.values)
        _points(ax, x, (one, look), "ln_probability", 3.5 if len(x) < 60 else 2.5)
        shown = np.isfinite(one.exact.values) & (one.exact >= 1.2 * one.ln_probability.min()).values
        curves.beside(ax, x[shown], one.exact.values[shown], "exact", look["color"])
    ax.set_xscale(_scale(starts))
    style.finish(ax, style.symbol(model_of(ds).tails), r"$\ln P$", _title(ds, "d", "N"))
    ax.tick_params(which="both", right=False)
    both_ways = partial(np.multiply, 1 / _LN_10), partial(np.multiply, _LN_10)
    decades = ax.secondary_yaxis("right", both_ways)
    decades.set_ylabel(r"$\log_{10} P$")
    decades.tick_params(direction="in")
    return ax
