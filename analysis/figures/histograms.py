"""What histograms of samples and of tallies share: their cell, their scale, and their points."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import place_of
from analysis.figures import style

_WIDE = 30  # the largest of a million exponential values is about 20 times their median
_MOST_MARKERS = 200  # more are drawn small, and in a PDF as an image


def chosen(ds: xr.Dataset, variable: str, at: dict[str, object], free: str) -> xr.Dataset:
    """The dataset at the chosen coordinates, which may be any of the variable's but `free`."""
    dims = [str(dim) for dim in ds[variable].dims if dim != free]
    for dim, value in at.items():
        if dim not in dims:
            raise ValueError(f"The distribution is over {', '.join(dims)}, and has no {dim}.")
        ds = ds.isel({dim: place_of(ds[dim].values, dim, value)})
    return ds


def spans_decades(values: np.ndarray, weights: np.ndarray | None = None) -> bool:
    """Whether no value is negative, and the largest is far above the median of those above 0."""
    positive = values > 0
    if (values < 0).any() or not positive.any():
        return False
    weights = None if weights is None else weights[positive]
    median = np.quantile(values[positive], 0.5, weights=weights, method="inverted_cdf")
    return bool(values.max() >= _WIDE * median)


def centres(edges: np.ndarray, step: float, log: bool) -> np.ndarray:
    """The middle of each bin. Its last value is one `step` before the next edge."""
    first, last = edges[:-1].astype(float), edges[1:] - step
    return np.sqrt(first * last) if log else (first + last) / 2


def with_hidden(label: str, share: float) -> str:
    """A curve's label, with the share of the entries that no drawn bin holds, if over 0.01%."""
    return f"{label} ({100 * share:.2g}% not shown)" if share > 1e-4 else label


def points(
    ax: Axes, k: int, label: str, x: np.ndarray, y: np.ndarray, error: np.ndarray, sure: np.ndarray
) -> None:
    """The k-th set of points. Those that are not `sure` of their error bars are open."""
    look: style.Look = style.POINTS | {
        "color": style.COLOURS[k],
        "marker": style.MARKERS[k],
        "mew": 0.7,
    }
    if len(x) > _MOST_MARKERS:
        look |= {"markersize": 1.5, "elinewidth": 0.3, "mew": 0.3, "rasterized": True}
    below = error
    if ax.get_yscale() == "log":  # the bar of a single count is shortened, to stop short of log 0
        below = np.minimum(error, 0.8 * y)
    errors = np.array([below, error])
    ax.errorbar(x[sure], y[sure], errors[:, sure], label=label, **look)
    if not sure.all():
        ax.errorbar(x[~sure], y[~sure], errors[:, ~sure], markerfacecolor="white", **look)
