"""The local exponent against time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.datasets import log_spaced, parameters
from analysis.figures import families, style
from analysis.inference.exponent import local_exponent

_TIMES = 12  # few, since the slope between close times is noisy


def plot_local_exponent(ds: xr.Dataset, variable: str, d: int, ax: Axes | None = None) -> Axes:
    """Of a gridded dataset. Each slope stands at the geometric mean of its two times."""
    ds = ds.sel(d=[d])
    found = local_exponent(ds.isel(t=log_spaced(ds.t, _TIMES)), variable)
    label = f"local exponent of {style.symbol(variable)}"
    found = found.assign_coords(t=np.sqrt(found.t_from.values * 1.0 * found.t.values))
    found = found.drop_vars("t_from").transpose(*parameters(found), "d", "N", "t")
    return families.draw(
        found, "t", ("exponent", "exponent_err"), {"N": None}, lambda _: {}, ax, label
    )
