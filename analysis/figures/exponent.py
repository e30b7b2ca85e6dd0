"""The local exponent against time."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from analysis.datasets import log_spaced, parameters
from analysis.figures import families, style
from analysis.inference.exponent import VARIABLES, local_exponent
from analysis.models import Theory, model_of
from analysis.theory import fractals
from analysis.variables import giving_way

_TIMES = 12  # few, since the slope between close times is noisy


def _limits(ds: xr.Dataset, variable: str) -> dict[str, float]:
    """The exponents of theory, by their names in the legend."""
    model, d = model_of(ds), int(ds.d[0])
    limits: dict[str, float] = {}
    if model.has_theory(Theory.EXPANSION):
        if variable == "S" and (ds.N.max() > 1 or d < 3):
            limits["$d/2$, in regime II" if ds.N.max() > 1 else "$d/2$, the limit"] = d / 2
        if variable == "S" and d > 2:
            limits["1, for separate trails"] = 1
        if f"{variable}_mean" in model.records.diffusive:
            limits["1, for diffusion"] = 1
    if variable == "S" and (exponents := fractals.exponents(ds)):
        limits[r"$d_\ell/d_w$" + style.where_critical(ds)] = exponents[0] / exponents[1]
    return limits


def plot_local_exponent(ds: xr.Dataset, variable: str, d: int, ax: Axes | None = None) -> Axes:
    """The local exponent of a gridded dataset, drawn at the geometric mean of its two times."""
    ds = ds.sel(d=[d])
    found = local_exponent(ds.isel(t=log_spaced(ds.t, _TIMES)), variable)
    # These are no names of parameters, which can therefore have their own names back.
    names = families.EXPONENT, "its error"
    found[families.DOUBTFUL] = ~found.reliable
    found = found.drop_vars(["is_upper_bound", "reliable"]).rename(
        exponent=names[0], exponent_err=names[1]
    )
    found = found.rename({new: old for old, new in giving_way(ds, VARIABLES).items()})
    label = f"local exponent of {style.symbol(variable)}"
    found = found.assign_coords(t=np.sqrt(found.t_from.values * 1.0 * found.t.values))
    found = found.drop_vars("t_from").transpose(*parameters(found), "d", "N", "t")

    def guides(ax: Axes, curves: list[xr.Dataset]) -> list[Artist]:
        for form, (name, value) in zip(("--", ":"), _limits(ds, variable).items(), strict=False):
            style.level(ax, value, name, form)
        return []

    return families.draw(found, "t", names, lambda _: {}, ax, label=label, guides=guides)
