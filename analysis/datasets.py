"""What the analyses need of a sweep's dataset."""

import numpy as np
import xarray as xr


def gridded(ds: xr.Dataset, *needed: str) -> xr.Dataset:
    """The dataset with d, N and t as dimensions again, if a selection made scalars of them."""
    if not isinstance(ds, xr.Dataset):
        raise ValueError(f"Give a store's dataset, from sweeps.open, not {type(ds).__name__}.")
    if missing := [name for name in ("d", "N", "t", "S_mean", "trials", *needed) if name not in ds]:
        raise ValueError(
            f"The dataset has no {missing[0]}. A sweep records radii with observables, passage "
            "times with passage_radii, and each trial's S with samples = true."
        )
    if "t" not in ds.dims:
        timeless = [name for name in ds.data_vars if str(name).startswith(("trials", "t_passage"))]
        ds = ds.drop_vars(timeless).expand_dims("t").assign(ds[timeless].drop_vars("t").data_vars)
    ds = ds.expand_dims([name for name in ("d", "N") if name not in ds.dims])
    ds = ds.transpose("d", "N", ..., "t")
    return ds.assign(ds.drop_vars("S_samples", errors="ignore").compute().data_vars)


def pick(ds: xr.Dataset, name: str, value: float | None) -> int:
    """A value of a coordinate, by default the last."""
    values = ds[name].values
    if value is None:
        return int(values[-1])
    if value not in values:
        nearest = values[np.abs(values - float(value)).argmin()]
        raise ValueError(f"The store has no {name} = {value}. The nearest is {nearest}.")
    return int(value)


def power_label(N: int) -> str:
    """N as 2^k where that is shorter to read."""
    N = int(N)
    if N > 10_000 and N.bit_count() == 1:
        return f"2^{N.bit_length() - 1}"
    return f"{N:,}" if N < 10**16 else f"{N:.6g}"
