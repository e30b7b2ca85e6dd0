"""The standard error of any function of the samples, by leaving out blocks of trials.

With θ_k the function's value without the k-th of B blocks, error² = (B - 1)/B Σ (θ_k - mean θ)².
"""

from collections.abc import Callable

import dask
import numpy as np
import xarray as xr

from analysis.arguments import count
from analysis.datasets import described
from analysis.variables import giving_way, require
from walkers.rows.quantities import GIVEN

Function = Callable[[xr.Dataset], xr.DataArray]

_MOST_BLOCKS = 10_000
_HUGE = 1e18


def _samples(ds: xr.Dataset) -> xr.Dataset:
    """The samples and `trials`. A stored mean is dropped, since no block would change it."""
    require(ds, ())
    names = [name for name in ds.data_vars if "trial" in ds[name].dims]
    if not names:
        raise ValueError("The dataset has no samples. A sweep keeps them with samples = true.")
    if ds.sizes["trial"] < 2:
        raise ValueError("An error needs the samples of two or more trials.")
    return ds.drop_vars([name for name in ds.data_vars if name not in (*names, "trials")])


def _compressed(values: xr.Variable, kept: np.ndarray) -> xr.Variable:
    """A variable at the trials where `kept` is true.

    Lazy samples are cut chunk by chunk. With `isel`, which regroups them, 320 MB of samples took
    2.1 GB of memory in place of 0.2 GB, and twice the time.
    """
    if values.chunks is None:
        return values.isel(trial=kept)
    axis, chunks = values.get_axis_num("trial"), list(values.chunks)
    masks = np.split(kept, np.cumsum(chunks[axis])[:-1])
    chunks[axis] = tuple(int(mask.sum()) for mask in masks)

    def cut(chunk: np.ndarray, block_id: tuple[int, ...]) -> np.ndarray:
        return chunk.compress(masks[block_id[axis]], axis)

    meta = np.empty((0,) * values.ndim, values.dtype)
    return xr.Variable(values.dims, values.data.map_blocks(cut, chunks=chunks, meta=meta))


def _of_trials(samples: xr.Dataset, kept: np.ndarray) -> xr.Dataset:
    """These trials, with `trials` counting how many of them each cell has."""
    result = samples.coords.to_dataset().isel(trial=kept, missing_dims="ignore")
    for name, values in samples.data_vars.items():
        if "trial" in values.dims:
            result[name] = _compressed(values.variable, kept)
        else:
            numbers = np.sort(samples.trial.values[kept])
            result[name] = values.dims, np.searchsorted(numbers, values.fillna(0).values)
    return result.assign_attrs(samples.attrs)


def _applied(function: Function, samples: xr.Dataset) -> xr.DataArray:
    try:
        result = function(samples)
    except (AttributeError, KeyError) as error:
        names = ", ".join(map(str, samples.data_vars))
        error.add_note(f"jackknife gives the function only these variables: {names}.")
        raise
    if isinstance(result, xr.Dataset | tuple | dict | None):
        raise ValueError(
            f"The function must return one DataArray or number, not {type(result).__name__}. "
            "Join several with xarray.concat, or with a dataset's to_dataarray()."
        )
    result = xr.DataArray(result)
    if "trial" in result.dims:
        raise ValueError("The function must reduce the samples over trial, as .mean('trial') does.")
    return result


def _differs(value: xr.DataArray, other: xr.DataArray) -> np.ndarray:
    return ~np.isclose(other.reindex_like(value), value, rtol=1e-9, atol=0, equal_nan=True)


def _require_padding_ignored(samples: xr.Dataset, function: Function, value: xr.DataArray) -> None:
    """Refuse a function whose value changes when every cell gets more padding."""
    size = samples.sizes["trial"]
    if "trials" not in samples or (samples.trials == size).all():
        return
    numbers = np.append(samples.trial, samples.trial.max().item() + 1 + np.arange(size))
    padded = samples.pad(trial=(0, size)).assign_coords(trial=numbers)
    if _differs(value, _applied(function, padded).compute(scheduler="synchronous")).any():
        fewest = int(samples.trials.where(samples.trials > 0).min())
        raise ValueError(
            f"The cells have from {int(samples.trials.min()):,} to {size:,} trials, and the "
            "function counts the NaN that pad the shorter ones as trials. Give it cells with "
            f"equally many: one cell, or ds.isel(trial=slice({fewest})) of those that have any. Or "
            "write a chance as (ds.S_samples > 50).sum('trial') / ds.trials."
        )


def _guesses(ds: xr.Dataset, samples: xr.Dataset) -> list[xr.Dataset]:
    """The samples with a large, a small and a typical number wherever a trial gave no value."""
    is_trial = xr.DataArray(True)
    if "trials" in samples:
        is_trial = samples.trial.argsort().argsort() < samples.trials
    guesses = [samples.copy() for _ in range(3)]
    for name in samples.data_vars.keys() - {"trials"}:
        values = samples[name]
        stem = str(name).removesuffix("_samples")
        typical = ds.get(f"{stem}{GIVEN}_mean", xr.DataArray(0)).fillna(0)
        numbers = [_HUGE, -_HUGE, typical]
        if f"{stem}_censored" in ds.data_vars:
            numbers = [_HUGE] * 3  # such a time is known to be late
        for guess, number in zip(guesses, numbers, strict=True):
            guess[name] = values.where(values.notnull() | ~is_trial, number)
    return guesses


def jackknife(
    ds: xr.Dataset, function: Function, blocks: int = 100, given: bool = False
) -> xr.Dataset:
    """The `value` of `function(ds)`, and its standard `error`.

    The function reduces the `_samples` variables over `trial`, and must be smooth in them, as
    ratios, moments and fits are and a maximum is not. It gets only the samples and `trials`.

    A sample is NaN where its trial gave no value. A result that depends on such a sample is NaN,
    unless `given` is true: then a mean is over the trials that gave one. NaN also pads a cell that
    has fewer trials than another, and a function that counts those as trials is refused.

    Trial i is in block i mod `blocks`, so that a cell with fewer trials has some in every block.
    Only the samples that the function uses are read.

    >>> import analysis, sweeps
    >>> ds = sweeps.run(sweeps.Sweep(d=1, N=2, t=[5, 20], trials=200, seed=1, samples=True))
    >>> def growth(ds):
    ...     mean = ds.S_samples.mean("trial")
    ...     return mean.sel(t=20) / mean.sel(t=5)
    >>> found = analysis.jackknife(ds, growth)
    >>> round(found.value.item(), 2), round(found.error.item(), 2)
    (1.9, 0.05)
    """
    samples = _samples(ds)
    samples = _of_trials(samples, np.ones(samples.sizes["trial"], bool))
    B = min(count("blocks", blocks, 2, _MOST_BLOCKS), samples.sizes["trial"])
    block = np.arange(samples.sizes["trial"]) % B
    whole = _applied(function, samples)
    with np.errstate(all="ignore"):  # blocks repeat the whole's warnings, and guesses may overflow
        without = [_applied(function, _of_trials(samples, block != k)) for k in range(B)]
        others = [] if given else [_applied(function, each) for each in _guesses(ds, samples)]
        # Computed together, so that each chunk of lazy samples is read once.
        value, without, others = dask.compute(whole, without, others, scheduler="synchronous")
    _require_padding_ignored(samples, function, value)
    is_unknown = np.any([_differs(value, other) for other in others], axis=0)
    if np.any(is_unknown):
        value = value.where(~is_unknown)
    theta = np.array([each.reindex_like(value) for each in without], float)
    with np.errstate(invalid="ignore"):  # an infinite value has the error NaN
        error = value.copy(data=np.sqrt((B - 1) * theta.var(axis=0))).where(~is_unknown)
    names = giving_way(value.coords.to_dataset(), ("value", "error"))
    return described(
        {
            "value": (value.rename(names), "value of the function"),
            "error": (error.rename(names), "its standard error, by the jackknife"),
        }
    )
