"""What the figures of traps and tails share."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from analysis.datasets import parameters
from analysis.figures import style


def without_parameters(ds: xr.Dataset) -> xr.Dataset:
    if several := [dim for dim in parameters(ds) if ds.sizes[dim] > 1]:
        name = several[0]
        raise ValueError(
            f"This figure is for one value of {name}. Select it first, as in "
            f"ds.sel({name}={ds[name].values[-1]})."
        )
    return ds.isel(dict.fromkeys(parameters(ds), 0))


def parameter_names(ds: xr.Dataset) -> list[str]:
    return [name for name in style.scalar_parameters(ds) if name != "sites"]


def points(
    ax: Axes, x: np.ndarray, one: xr.Dataset, name: str, k: int, label: str, size: float = 5
) -> None:
    """Draw the k-th curve's values with their errors. An open marker is an unreliable value."""
    y, error = one[name].values, one[f"{name}_sem"].values
    for reliable, face in ((True, style.COLOURS[k]), (False, "white")):
        shown = ((one.reliable.values == 1) == reliable) & ~np.isnan(y)
        look = style.POINTS | style.marks(k, label if reliable else None)
        look |= {"markersize": size, "markerfacecolor": face, "zorder": 3}
        ax.errorbar(x[shown], y[shown], error[shown], **look)


def keys(ds: xr.Dataset, name: str) -> list[Line2D]:
    if (ds[name].notnull() & (ds.reliable != 1)).any():
        return [style.key("unreliable", "none", marker="o", markerfacecolor="white")]
    return []
