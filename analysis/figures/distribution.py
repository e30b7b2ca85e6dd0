"""The distribution of a quantity: a histogram of its samples, or a walk's tally."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from analysis.arguments import place_of
from analysis.figures import curves, style
from analysis.figures.curves import DOUBTFUL
from analysis.inference.density import is_by_node, is_reliable, shares, variables_of, widths
from analysis.inference.realisations import what_counts
from analysis.models import KnownTally, Theory, model_of
from analysis.theory import tail
from analysis.theory.distributions import Law, expected_law, standardised, waits_at_least
from analysis.variables import axes_of, is_tally, statistic

_WIDE = 30  # the largest of a million exponential values is about 20 times their median
_MOST_MARKERS = 200  # more are drawn small, and in a PDF as an image
_MOST_BINS = 40  # for samples
_MOST_NAMES, _LONGEST_NAME = 40, 16  # on an axis
_Y, _ERROR, _SHARE = "its value", "its error", "its share"  # no parameter's names


def _chosen(ds: xr.Dataset, variable: str, at: dict[str, object], free: str) -> xr.Dataset:
    """The dataset at the chosen coordinates, which may be any of the variable's but `free`."""
    dims = [str(dim) for dim in ds[variable].dims if dim != free]
    for dim, value in at.items():
        if dim not in dims:
            raise ValueError(f"The distribution is over {', '.join(dims)}, and has no {dim}.")
        ds = ds.isel({dim: place_of(ds[dim].values, dim, value)})
    return ds


def _spans_decades(values: np.ndarray, weights: np.ndarray | None = None) -> bool:
    """Whether no value is negative, and the largest is far above the median of those above 0."""
    positive = values > 0
    if (values < 0).any() or not positive.any():
        return False
    weights = None if weights is None else weights[positive]
    median = np.quantile(values[positive], 0.5, weights=weights, method="inverted_cdf")
    return bool(values.max() >= _WIDE * median)


def _centres(edges: np.ndarray, step: float, log: bool) -> np.ndarray:
    """The middle of each bin. Its last value is one `step` before the next edge."""
    first, last = edges[:-1].astype(float), edges[1:] - step
    return np.sqrt(first * last) if log else (first + last) / 2


def _with_hidden(label: str, share: float) -> str:
    """A curve's label, with the share of the entries that no drawn bin holds, if over 0.01%."""
    return f"{label} ({100 * share:.2g}% not shown)" if share > 1e-4 else label


def _points(
    ax: Axes,
    x: np.ndarray,
    y: np.ndarray,
    error: np.ndarray,
    is_doubtful: np.ndarray | None,
    look: style.Look,
) -> list[Artist]:
    """Draw the heights of bins."""
    look = look | {"mew": 0.7}
    if np.isfinite(y).sum() > _MOST_MARKERS:
        look |= {"markersize": 1.5, "elinewidth": 0.3, "mew": 0.3, "rasterized": True}
    # On a logarithmic axis the bar of a single count is shortened, to stop short of log 0.
    below = np.minimum(error, 0.8 * y) if ax.get_yscale() == "log" else error
    return curves.points(ax, x, y, [below, error], is_doubtful, **look)


# A tally: a histogram's density, or with weights a quantity against an index.


def _heights(ds: xr.Dataset, name: str) -> xr.Dataset:
    """What to draw of a tally in a gridded dataset, with NaN in the bins that are left out."""
    axis, width, mean = f"{name}_bin", widths(ds, name), ds[f"{name}_mean"]
    if ds[axis].attrs["weighted"]:
        y, error = mean / width, ds[f"{name}_sem"] / width
    else:
        y, error = (each / width for each in shares(ds, name))
    if not is_by_node(ds[axis]):  # an empty bin would only stretch the axis
        y = y.where((mean != 0) | (ds[f"{name}_var"] > 0))
    values = {_Y: y, _ERROR: error, DOUBTFUL: ~is_reliable(ds, name), _SHARE: shares(ds, name)[0]}
    dims = mean.sizes
    return mean.coords.to_dataset().assign({x: values[x].variable.set_dims(dims) for x in values})


def has_points(ds: xr.Dataset, name: str) -> xr.DataArray:
    return _heights(ds, name)[_Y].notnull()


def _is_logarithmic(edges: np.ndarray, one: xr.Dataset, is_weighted: bool) -> bool:
    """For bins that grow, as logarithmic ones do, and for a histogram that spans decades."""
    drawn = one[_Y].notnull().values
    if edges[0] >= 0 and len(edges) > 4 and (np.diff(edges)[-2:] >= 4 * np.diff(edges).min()).all():
        return True
    return not is_weighted and _spans_decades(edges[drawn], one[_SHARE].values[drawn])


def _theory(
    ax: Axes, one: xr.Dataset, edges: np.ndarray, x: np.ndarray, law: Theory | None
) -> None:
    """What is expected of the times between one walker's new sites on Z^d, beside a curve."""
    if law is None or not model_of(one).has_theory(Theory.PAPER):
        return
    d, drawn = int(one.d), np.isfinite(x * one[_Y].values)[:-1]
    if law is Theory.MEAN_WAIT and d > 2:
        curves.level(ax, tail.green(d), f"limit: $G_{{{d}}} = {tail.green(d):.4f}$", "--")
    if d > 1:
        return
    if law is Theory.MEAN_WAIT:
        y, label = _centres(np.ceil(edges), 1, False), "exact: $S$"
    else:
        y = -np.diff(waits_at_least(edges)) / np.diff(edges)
        label = r"limit of large $t$, $\sim \tau^{-3/2}$"
    drawn &= y > 0
    ax.plot(x[:-1][drawn], y[drawn], "--", label=label, **style.GUIDE)


def _name_nodes(ax: Axes, names: np.ndarray) -> float:
    """Write the names at their ticks. Returns how many more lines than one they take."""
    texts = [str(name) for name in names]
    texts = [x if len(x) <= _LONGEST_NAME else x[: _LONGEST_NAME - 1] + "…" for x in texts]
    ax.set_xticks(range(1, len(texts) + 1), [style.plain(x) for x in texts], fontsize="small")
    ax.set_xlim(0.5, len(texts) + 0.5)
    longest = max(map(len, texts))
    if len(texts) * (1 + longest) <= 60:
        return 0
    ax.tick_params(axis="x", labelrotation=90)
    return 0.62 * longest - 1


def _labels(bins: xr.DataArray, name: str, about: KnownTally) -> tuple[str, str]:
    name, is_weighted = style.plain(name), bins.attrs["weighted"]
    if is_by_node(bins):
        x = "node" if bins.size <= _MOST_NAMES else "node, in the graph's order"
        return x, f"{name} in a trial" if is_weighted else f"share of {name}"
    if is_weighted:
        return about.x or f"index of {name}", about.y or f"{name} in a trial, per unit of the index"
    return about.x or name, "probability density"


def _plot_tally(
    ds: xr.Dataset,
    name: str,
    d: int | None,
    ax: Axes | None,
    log: bool | None,
    at: dict[str, object],
) -> Axes:
    """A curve for up to six of the cells that `at` leaves open."""
    axis, about = f"{name}_bin", model_of(ds).tally(name)
    needed = [*variables_of(ds, name), f"{name}_sem"]
    ds = curves.one_d(ds, d, *needed)
    bins, cells = ds[axis], [str(dim) for dim in ds[f"{name}_mean"].dims if dim != axis]
    found = _chosen(_heights(ds, name), _Y, at, axis)
    varying = [dim for dim in cells if found.sizes.get(dim, 1) > 1]
    found = found.squeeze([dim for dim in cells if found.sizes.get(dim) == 1])
    shown, notes = curves.each(found, varying, _Y)
    if not shown:
        raise ValueError(f"{name} has nothing to draw: no bin with an upper edge has entries.")

    ax, is_weighted, edges = style.axes(ax), bool(bins.attrs["weighted"]), bins.values
    if is_by_node(bins):
        x, log_y = np.arange(1.0, bins.size + 1), bool(log)
        log = False
    else:
        log = log_y = _is_logarithmic(edges, shown[-1][0], is_weighted) if log is None else log
        x, first = np.full(bins.size, np.nan), int((edges <= 0).sum()) if log else 0
        step = 1 if log and not (edges % 1).any() else 0  # whole edges stand for whole numbers
        x[first:-1] = _centres(edges[first:], step, log)
    ys = np.concatenate([one[_Y].values[np.isfinite(x)] for one, _ in shown])
    ax.set(xscale="log" if log else "linear", yscale=style.scale(ys, 10 if log_y else 1000))

    sets = []
    for one, look in shown:
        y = one[_Y].values
        drawn = np.isfinite(x * y) & ((y > 0) | (ax.get_yscale() == "linear"))
        y = np.where(drawn, y, np.nan)
        if not is_weighted:
            look["label"] = _with_hidden(look["label"], 1 - one[_SHARE].values[drawn].sum())
        if not (log or is_by_node(bins) or bins.size > 1000):
            ax.stairs(y[:-1], edges, baseline=None, color=look["color"], lw=0.6)
        sets.append(_points(ax, x, y, one[_ERROR].values, one[DOUBTFUL].values, look))
    _theory(ax, shown[0][0], edges, x, about.law)
    lower = 0.0
    if is_by_node(bins) and bins.size <= _MOST_NAMES:
        lower = _name_nodes(ax, edges)
        curves.side_by_side(ax, sets)
    fixed = [dim for dim in dict.fromkeys(["d", "N", *cells]) if dim not in varying]
    title = style.title(found, *fixed, *style.scalar_parameters(ds))
    return style.finish(ax, *_labels(bins, name, about), title, columns=2, lower=lower, notes=notes)


# A histogram of samples.


def selected(ds: xr.Dataset, name: str, d: int | None, at: dict[str, object]) -> xr.Dataset:
    """A quantity's samples in one cell, at the chosen coordinates.

    Along any other axis it takes the last point at which the trials differ.
    """
    variable = f"{name}_samples"
    ds = curves.one_d(ds, d, variable, optional=[f"{name}_censored", f"{name}_count"]).isel(d=0)
    ds = _chosen(ds, variable, at, "trial")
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


def _histogram(
    ax: Axes, values: np.ndarray, trials: int, log: bool, scaling: Law, of: str
) -> np.ndarray:
    """Draw the density of the scaled values among so many trials. Returns the bins' edges."""
    shown = values[values > 0] if log else values
    if len(np.unique(shown)) < 2:
        raise ValueError("Logarithmic bins need two different values above 0. Give log=False.")
    edges, step = _edges(shown, log)
    counts = np.histogram(shown, edges)[0]
    x = (_centres(edges, step, log) - scaling.shift) / scaling.unit
    edges = (edges - step / 2 - scaling.shift) / scaling.unit
    per_count, seen = 1 / (trials * np.diff(edges)), counts > 0
    density, error = counts * per_count, np.sqrt(counts * (1 - counts / trials)) * per_count
    ax.set(xscale="log" if log else "linear", yscale="log")
    if not log:
        ax.stairs(density, edges, fill=True, color=style.COLOURS[0], alpha=0.25)
    label = _with_hidden(f"{trials:,} {of}", 1 - len(shown) / trials)
    _points(ax, x[seen], density[seen], error[seen], None, style.marks(0, label))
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
        return _plot_tally(ds, name, d, ax, log, at)
    one = selected(ds, name, d, at)
    values = one[f"{name}_samples"].dropna("trial").values
    law = expected_law(one, name)
    if scaled is None:
        scaled = law is not None and not log
    if log is None:
        log = not scaled and _spans_decades(values)
    scaling = (law or standardised(values)) if scaled else Law("", 0, 1, "X")

    ax = style.axes(ax)
    count = len(values) + _censored(one, name)
    edges = _histogram(ax, values, count, log, scaling, what_counts(ds))
    if law and law.pdf:
        x = np.linspace(edges[0], edges[-1], 400)
        z = (scaling.shift + scaling.unit * x - law.shift) / law.unit
        y = law.pdf(z) * scaling.unit / law.unit
        ax.plot(x, y, color=style.COLOURS[1], linewidth=1.2, label=law.name)
    places = [axis for axis in axes_of(ds, f"{name}_samples") if axis != "trial"]
    title = style.title(one, *places, *style.scalar_parameters(one))
    across = scaling.scaled.replace("X", style.symbol(name)).replace("$$", "")
    return style.finish(ax, across, "probability density", title, columns=2)
