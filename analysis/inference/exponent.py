"""The local exponent: the power of t with which a mean grows between two stored times."""

import numpy as np
import xarray as xr

from analysis.datasets import described, gridded
from analysis.variables import doubtful, giving_way, statistic, with_flag
from walkers.rows.quantities import GIVEN

VARIABLES = ("exponent", "exponent_err", "is_upper_bound", "reliable")
NO_SAMPLES = (
    "The errors are upper bounds. The same trials serve all times, and without all their samples "
    "the correlation between times is unknown. A sweep keeps them with samples = true."
)


def _error_of_change(samples: xr.DataArray, mean: xr.DataArray) -> xr.DataArray:
    """The standard error of the change in ln(mean) from each time to the next."""
    count = samples.count("trial")
    count = count.where(count > 1)
    # Each trial's share in the error of ln(mean), to first order. A trial without a value adds 0.
    share = ((samples / mean - 1) / np.sqrt(count * (count - 1))).fillna(0)
    return np.sqrt((share.diff("t") ** 2).sum("trial"))  # type: ignore[return-value]


def local_exponent(ds: xr.Dataset, variable: str = "S") -> xr.Dataset:
    """The slope of ln(mean) against ln t, from the stored time `t_from` to the next one, `t`.

    The variables are `exponent`, which is NaN where a mean is not positive, its standard error
    `exponent_err`, and `is_upper_bound`. That is true where the error had to be bounded, for want
    of samples: by the sum of the two means' relative errors, which holds at any correlation.
    `reliable` is false where there is no exponent, or where either mean is not reliable.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.local_exponent(ds).exponent.sel(N=128).round(1).item()  # d/2
    0.5
    """
    mean_name, sem_name = statistic(ds, variable)
    if not mean_name.endswith("_mean"):
        raise ValueError(f"variable must be a quantity or its mean, not {variable!r}.")
    name = mean_name.removesuffix("_mean")
    sampled = f"{name}_samples"
    if sampled not in ds:
        sampled = f"{name.removesuffix(GIVEN)}_samples"
    optional = sampled, f"{name}_count", *with_flag(ds, mean_name)
    ds = gridded(ds, mean_name, sem_name, optional=optional, keep_dims=True)
    ds = ds.rename(giving_way(ds, VARIABLES))
    if "t" not in ds[mean_name].dims or (ds.t > 0).sum() < 2:
        raise ValueError(f"An exponent needs {mean_name} at two or more times above 0.")
    ds = ds.sel(t=ds.t > 0)
    mean = ds[mean_name].where(ds[mean_name] > 0)
    log_step = np.log(ds.t).diff("t")  # type: ignore[attr-defined]
    exponent = np.log(mean).diff("t") / log_step  # type: ignore[attr-defined]
    relative = ds[sem_name] / mean
    error = relative + relative.shift(t=1)
    is_bound = xr.ones_like(exponent, bool)
    if sampled in ds:
        samples = ds[sampled]
        are_all = (samples.count("trial") == ds.get(f"{name}_count", ds.trials)).compute()
        is_bound = is_bound & ~(are_all & are_all.shift(t=1, fill_value=False))
        error = error.isel(t=slice(1, None))
        error = error.where(is_bound | error.isnull(), _error_of_change(samples, mean).compute())
    doubt = doubtful(ds, name)
    is_reliable = exponent.notnull() & ~(doubt | doubt.shift(t=1, fill_value=False))
    variables = {
        "exponent": (exponent, f"slope of ln({mean_name}) against ln t"),
        "exponent_err": (error / log_step, "its standard error"),
        "is_upper_bound": (is_bound & exponent.notnull(), "whether that error is only a bound"),
        "reliable": (is_reliable, "whether the sample supports both means"),
    }
    result = described(variables).assign_coords(t_from=("t", ds.t.values[:-1]))
    return result.assign_attrs(note=NO_SAMPLES) if result.is_upper_bound.any() else result
