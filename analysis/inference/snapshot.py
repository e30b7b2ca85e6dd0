"""One trial's territory."""

import numpy as np
import xarray as xr

from walkers import STREAM_VERSION
from walkers.limits import whole


def snapshot(d: int, N: int, t: int, seed: int = 0, trial: int = 0) -> xr.Dataset:
    """The visited sites and the walkers at time t, in the very trial that a sweep counts.

    Sites are listed in order of first visit, so earlier territories are `first_visit <= t`.
    """
    from walkers.hypercubic.tracing import trace  # loads Numba

    given = {"d": d, "N": N, "t": t, "seed": seed, "trial": trial}
    checked = {name: whole(name, value) for name, value in given.items()}
    state = trace(**checked)
    variables = {
        "position": (("site", "axis"), state.sites, "coordinates of a visited site"),
        "first_visit": ("site", state.first_visit, "time of the first visit"),
        "walker_position": (("occupied", "axis"), state.occupied, "a site where walkers stand"),
        "walker_count": ("occupied", state.walkers, "walkers that stand there"),
        "S": ((), len(state.sites), "distinct sites visited"),
        "R_outer": ((), state.R_outer, "distance of the farthest visited site"),
        "R_inner": ((), state.R_inner, "distance of the nearest unvisited site"),
    }
    return xr.Dataset(
        {name: (dims, data, {"long_name": text}) for name, (dims, data, text) in variables.items()},
        {"axis": np.arange(checked["d"])},
        checked | {"stream_version": STREAM_VERSION},
    )
