"""The distribution of a quantity over trials."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy import stats

from analysis.arguments import place_of
from analysis.datasets import statistic
from analysis.figures import style

_MOST_BINS = 40
_GUMBEL_SCALE = np.sqrt(6) / np.pi  # the scale that gives the Gumbel law a standard deviation of 1


def _selected(samples: xr.DataArray, chosen: dict[str, object]) -> xr.DataArray:
    """The samples at the chosen coordinates.

    Along any other axis it takes the last point at which the trials differ.
    """
    for dim, value in chosen.items():
        if dim not in samples.dims or dim == "trial":
            names = ", ".join(str(each) for each in samples.dims if each != "trial")
            raise ValueError(f"{samples.name} is over {names}, and has no {dim}.")
        samples = samples.isel({dim: place_of(samples[dim].values, dim, value)})
    others = [dim for dim in samples.dims if dim != "trial"]
    for place in np.ndindex(*(samples.sizes[dim] for dim in others)):
        one = samples.isel({dim: -1 - k for dim, k in zip(others, place, strict=True)})
        one = one.compute(scheduler="synchronous").dropna("trial")
        if one.size and one.min() < one.max():
            return one
    raise ValueError(f"{samples.name} has no two trials that differ, and so no distribution.")


def _edges(values: np.ndarray) -> np.ndarray:
    """The bins' edges.

    If the values are whole multiples of a step, every bin spans the same number of steps.
    """
    low, high = values.min(), values.max()
    bins = min(_MOST_BINS, 2 + 2 * len(values) ** (1 / 3))
    if (values % 1).any() or high - low > 2**53:
        return np.linspace(low, high, int(bins) + 1)
    step = np.gcd.reduce((values - low).astype(np.int64))
    width = step * np.ceil((high - low) / step / bins)
    return low - step / 2 + width * np.arange((high - low) // width + 2)


def _histogram(ax: Axes, values: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Draw the scaled values. Returns the edges, the density of one count, and the largest one."""
    counts, edges = np.histogram(values, _edges(values))
    edges = (edges - values.mean()) / values.std(ddof=1)
    per_count, centres = 1 / (len(values) * np.diff(edges)), (edges[1:] + edges[:-1]) / 2
    density, seen = counts * per_count, counts > 0
    colour = style.COLOURS[0]
    ax.stairs(density, edges, fill=True, color=colour, alpha=0.25, label=f"{len(values):,} trials")
    # The bar of a single count is shortened, so that it does not reach log 0.
    errors = np.sqrt(counts) * per_count * np.where(counts > 1, 1, 0.7)
    ax.errorbar(centres[seen], density[seen], errors[seen], **style.marks(0, None), **style.POINTS)
    return edges, per_count.min(), density.max()


def plot_distribution(
    ds: xr.Dataset, variable: str = "S", d: int | None = None, ax: Axes | None = None, **at: object
) -> Axes:
    """A histogram of a quantity's samples, less their mean and over their standard deviation.

    Beside it stands the Gaussian law, or for a cover time the Gumbel law. Keywords such as `N=`,
    `t=`, `share=` or a parameter's name choose the cell and the point; by default the last.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N=2, t=[5, 10], trials=200, seed=1, samples=True)
    >>> ds = sweeps.run(sweep, "samples.zarr")
    >>> analysis.plot_distribution(ds, "S", t=5).get_title()
    '$d = 1$, $N = 2$, $t = 5$'
    """
    if f"{variable}_mean" not in ds.data_vars:  # a walk may record a name such as x_samples
        variable = str(variable).removesuffix("_samples")
    name = statistic(ds, variable)[0].rpartition("_")[0]
    ds = style.one_d(ds, d, f"{name}_samples").isel(d=0)
    one = _selected(ds[f"{name}_samples"], {dim: x for dim, x in at.items() if x is not None})
    ax = style.axes(ax)
    edges, lowest, highest = _histogram(ax, one.values)
    z = np.linspace(min(edges[0], -3), max(edges[-1], 3), 400)
    if name == "t_cover":
        law = stats.gumbel_r(-np.euler_gamma * _GUMBEL_SCALE, _GUMBEL_SCALE)
        ax.plot(z, law.pdf(z), color=style.COLOURS[1], label="Gumbel")
    ax.plot(z, stats.norm.pdf(z), "--", color=style.GREY, linewidth=1.1, label="Gaussian")
    ax.set(yscale="log", ylim=(0.25 * lowest, max(0.7, 1.6 * highest)))
    symbol = style.symbol(name)
    places = [str(dim) for dim in ds[f"{name}_samples"].dims if dim != "trial"]
    title = style.title(one.to_dataset(), "d", *places, *style.scalar_parameters(ds))
    return style.finish(ax, f"({symbol} − mean) / standard deviation", "probability density", title)
