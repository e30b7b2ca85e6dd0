"""The distribution of a quantity over trials."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.figures import histograms, style
from analysis.figures.tallies import plot_tally
from analysis.theory.distributions import Law, expected_law, standardised
from analysis.variables import axes_of, is_tally, statistic

_MOST_BINS = 40


def selected(ds: xr.Dataset, name: str, d: int | None, at: dict[str, object]) -> xr.Dataset:
    """A quantity's samples in one cell, at the chosen coordinates.

    Along any other axis it takes the last point at which the trials differ.
    """
    variable = f"{name}_samples"
    ds = style.one_d(ds, d, variable, optional=[f"{name}_censored", f"{name}_count"]).isel(d=0)
    ds = histograms.chosen(ds, variable, at, "trial")
    others = [dim for dim in ds[variable].dims if dim != "trial"]
    for place in np.ndindex(*(ds.sizes[dim] for dim in others)):
        one = ds.isel({dim: -1 - k for dim, k in zip(others, place, strict=True)})
        one = one.compute(scheduler="synchronous")
        values = one[variable].dropna("trial")
        if values.size and values.min() < values.max():
            return one
    raise ValueError(f"{variable} has no two trials that differ, and so no distribution.")


def _edges(values: np.ndarray, log: bool) -> tuple[np.ndarray, float]:
    """The bins' edges, and the step between possible values, which is 0 unless they are whole.

    Edges lie on that grid, so that a bin's width is in proportion to the values that it can hold.
    """
    low, high = values.min(), values.max()
    bins = int(min(_MOST_BINS, 2 + 2 * len(values) ** (1 / 3)))
    if (values % 1).any() or high - low > 2**53:
        return (np.geomspace if log else np.linspace)(low, high, bins + 1), 0
    step = float(max(1, np.gcd.reduce((values - low).astype(np.int64))))
    if log:
        steps = np.unique(((np.geomspace(low, high + step, bins + 1) - low) / step).round())
        return low + step * steps, step
    width = step * np.ceil((high - low) / step / bins)
    return low + width * np.arange((high - low) // width + 2), step


def _histogram(ax: Axes, values: np.ndarray, trials: int, log: bool, scaling: Law) -> np.ndarray:
    """Draw the density of the scaled values among so many trials. Returns the bins' edges."""
    shown = values[values > 0] if log else values
    if len(np.unique(shown)) < 2:
        raise ValueError("Logarithmic bins need two different values above 0. Give log=False.")
    edges, step = _edges(shown, log)
    counts = np.histogram(shown, edges)[0]
    x = (histograms.centres(edges, step, log) - scaling.shift) / scaling.unit
    edges = (edges - step / 2 - scaling.shift) / scaling.unit
    per_count, seen = 1 / (trials * np.diff(edges)), counts > 0
    density, error = counts * per_count, np.sqrt(counts * (1 - counts / trials)) * per_count
    ax.set(xscale="log" if log else "linear", yscale="log")
    if not log:
        ax.stairs(density, edges, fill=True, color=style.COLOURS[0], alpha=0.25)
    label = histograms.with_hidden(f"{trials:,} trials", 1 - len(shown) / trials)
    histograms.points(ax, 0, label, x[seen], density[seen], error[seen], seen[seen])
    ax.set_ylim(0.25 * density[seen].min(), 2 * density.max())
    return edges


def _censored(one: xr.Dataset, name: str) -> int:
    """How many trials of the sample ended before they had a value."""
    samples = one[f"{name}_samples"]
    censored = one.data_vars.get(f"{name}_censored", xr.DataArray(0)).fillna(0)
    if f"{name}_count" in one.data_vars:
        censored = (one.trials.max() - one[f"{name}_count"]).fillna(0)
    return min(int(censored), int(samples.isnull().sum()))


def plot_distribution(
    ds: xr.Dataset,
    variable: str = "S",
    d: int | None = None,
    ax: Axes | None = None,
    *,
    log: bool | None = None,
    scaled: bool | None = None,
    **at: object,
) -> Axes:
    """The probability density of a quantity's samples, or of a tally, with its errors.

    Keywords such as `N=`, `t=`, `share=` or a parameter's name choose the cell and the point. By
    default samples are of the last, and a tally has a curve for up to six cells. A tally with
    weights is drawn as a trial's total in each bin, over the bin's width.

    `log` takes logarithmic bins and axes, by default where the values span decades. Where theory
    expects a law of the samples, it is drawn, by default in that law's scaling. Elsewhere
    `scaled=True` takes the samples less their mean, over their standard deviation.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N=2, t=[5, 10], trials=200, seed=1, samples=True)
    >>> ds = sweeps.run(sweep, "samples.zarr")
    >>> analysis.plot_distribution(ds, "S", t=5).get_title()
    '$d = 1$, $N = 2$, $t = 5$'
    """
    if f"{variable}_mean" not in ds.data_vars:  # a walk may record a name such as x_samples
        variable = str(variable).removesuffix("_samples")
    name = statistic(ds, variable)[0].rpartition("_")[0]
    if "log" in ds.dims:  # a walk's parameter
        at["log"], log = log, None
    at = {dim: x for dim, x in at.items() if x is not None}
    if scaled and (log or is_tally(ds, name)):
        raise ValueError("scaled=True is for samples on a linear axis: not with log, or a tally.")
    if is_tally(ds, name):
        return plot_tally(ds, name, d, ax, log, at)
    one = selected(ds, name, d, at)
    values = one[f"{name}_samples"].dropna("trial").values
    law = expected_law(one, name)
    if scaled is None:
        scaled = law is not None and not log
    if log is None:
        log = not scaled and histograms.spans_decades(values)
    scaling = (law or standardised(values)) if scaled else Law("", 0, 1, "X")

    ax = style.axes(ax)
    edges = _histogram(ax, values, len(values) + _censored(one, name), log, scaling)
    if law and law.pdf:
        x = np.linspace(edges[0], edges[-1], 400)
        z = (scaling.shift + scaling.unit * x - law.shift) / law.unit
        y = law.pdf(z) * scaling.unit / law.unit
        ax.plot(x, y, color=style.COLOURS[1], linewidth=1.2, label=law.name)
    places = [axis for axis in axes_of(ds, f"{name}_samples") if axis != "trial"]
    title = style.title(one, *places, *style.scalar_parameters(one))
    across = scaling.scaled.replace("X", style.symbol(name)).replace("$$", "")
    return style.finish(ax, across, "probability density", title, columns=2)
