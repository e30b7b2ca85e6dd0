"""Survival among random traps: Φ(t) = ⟨(1 - c)^(S - 1)⟩, with the origin free."""

import math
import warnings

import dask
import numpy as np
import xarray as xr

from analysis.arguments import Argument, Floats, labelled
from analysis.datasets import described, gridded
from analysis.models import model_of
from analysis.variables import giving_way
from walkers.rare.weights import WIDEST_SPREAD

FEW_TRIALS = 30
_NARROW_SPREAD = 0.5  # if ln W spreads less, the Pareto shape is ignored: few trials fit it badly

_NAMES = {
    "survival": "chance that no walker has met a trap",
    "survival_sem": "standard error of the survival",
    "from_mean": "approximation from the mean of S: a lower bound",
    "from_variance": "from mean and variance, if below 1",
    "effective_trials": "trials that carry the average",
    "reliable": "whether the survival and its error can be trusted",
}


def _tail_shapes(S: xr.DataArray, rate: xr.DataArray) -> xr.DataArray:
    """The Pareto shape of the weights, or NaN where the rate is 0."""
    shapes = xr.apply_ufunc(
        lambda S, rate: pareto_shape(S, rate) if rate > 0 else np.nan,
        S.chunk(trial=-1, t="auto") if S.chunks else S,
        rate,
        input_core_dims=[["trial"], []],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float],
    )
    return shapes.compute(scheduler="synchronous")


def _sums(S: xr.DataArray, rate: Floats) -> dict[str, xr.DataArray]:
    """Sums over trials, in one pass: of S - `least`, of the weights, and of their squares.

    Weights are relative to the largest, so that they cannot all underflow.
    """
    least = S.fillna(np.inf).min("trial")
    excess = S - least
    weights = np.exp(-rate * excess)
    terms = {"trials": excess.notnull(), "excess": excess, "excess2": excess**2}
    terms |= {"w": weights, "w2": weights**2}
    totals = {name: term.sum("trial") for name, term in terms.items()} | {"least": least}
    # A dict, and not a dataset, where a parameter might have one of these names.
    (totals,) = dask.compute(totals, scheduler="synchronous")
    return {name: total.where(totals["trials"] > 0) for name, total in totals.items()}


def in_logarithms(ds: xr.Dataset, c: Argument) -> xr.Dataset:
    """ln Φ with its error and its two approximations, none of which can underflow."""
    if model_of(ds).traps:
        raise ValueError("This dataset holds the survival already, as ln_survival.")
    ds, density = gridded(ds, "S_samples", keep_dims=True), labelled("c", c)
    ds = ds.rename(giving_way(ds, ("ln_survival", "ln_survival_sem")))
    if (density == 1).any():
        raise ValueError("c, the density of traps, must be below 1.")
    # Only the samples are used, since a user who slices or resamples them leaves `trials` and the
    # moments unchanged.
    rate = -np.log1p(-density)
    sums = _sums(ds.S_samples, rate)
    n = sums["trials"]

    def sample_variance(total: xr.DataArray, squares: xr.DataArray) -> xr.DataArray:
        return (squares - total**2 / n).clip(min=0) / (n - 1).where(n > 1)

    first = -rate * (sums["least"] + sums["excess"] / n - 1)
    spread = rate * np.sqrt(sample_variance(sums["excess"], sums["excess2"]))  # of ln W
    second = first + spread**2 / 2
    variance, effective = sample_variance(sums["w"], sums["w2"]), sums["w"] ** 2 / sums["w2"]
    # Even if S never varied, a share 1/n of all trials may have one site less, unseen.
    unseen = np.expm1(rate) / n * (ds.t > 0)
    # A sample that misses its rare large weights seems to have many effective trials, so the tail's
    # shape is tested too.
    reliable = (effective >= np.minimum(FEW_TRIALS, 0.9 * n)) & ~(spread >= WIDEST_SPREAD)
    shape = _tail_shapes(ds.S_samples, (reliable & (spread > _NARROW_SPREAD)) * rate)
    variables = {
        "ln_survival": np.log(sums["w"] / n) - rate * (sums["least"] - 1),
        "ln_survival_sem": np.maximum(np.sqrt(variance * n) / sums["w"], unseen),
        "from_mean": first,
        "from_variance": second.where(second <= 0),
        "effective_trials": effective,
        "reliable": reliable & ~(shape >= LARGEST_SHAPE),
    }
    return xr.Dataset(variables).transpose(..., "d", "N", "t")


def survival(ds: xr.Dataset, c: Argument) -> xr.Dataset:
    """Φ among traps of density c, from a store's samples, beside two approximations.

    The average is over the trials in `S_samples`, so these may be sliced or resampled. At late
    times rare compact trials carry it, and a sample that holds few of them gives too low a value
    and too small an error. There `reliable` is false, and this warns.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N=2, t=[5, 10], trials=200, seed=1, samples=True)
    >>> ds = sweeps.run(sweep, "samples.zarr")
    >>> analysis.survival(ds, c=0.1).survival.sel(t=10).round(2).item()
    0.53
    """
    found = in_logarithms(ds, c)
    found = found.rename(ln_survival="survival")
    found = found.assign(np.exp(found[["survival", "from_mean", "from_variance"]]))  # type: ignore[arg-type]
    found = found.assign(survival_sem=found.survival * found.ln_survival_sem)
    result = described({name: (found[name], text) for name, text in _NAMES.items()})
    if doubtful := int((~result.reliable & result.survival.notnull()).sum()):
        warnings.warn(
            f"At {doubtful:,} of {result.reliable.size:,} points rare compact trials carry the "
            "average, so the survival and its error are likely too low. Keep to where "
            "`reliable` is true. A sweep with traps (--traps) reaches far smaller chances.",
            stacklevel=2,
        )
    return result


# Whether a mean of weights rests on rare large ones, which a sample mostly lacks.
#
# This is the diagnostic of Vehtari, Simpson, Gelman, Yao and Gabry (Pareto smoothed importance
# sampling): a generalised Pareto law is fitted to the largest weights. Its shape k is below 0 for
# bounded weights. From k = 0.7 on, no feasible number of trials gives a true mean and error.


LARGEST_SHAPE = 0.7
_SHORTEST_TAIL = 5


def _fitted_shape(x: np.ndarray) -> float:
    """The Pareto shape k of sorted excesses, by Zhang and Stephens's average over θ = -k/σ."""
    n = len(x)
    points = 30 + math.isqrt(n)
    grid = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    theta = 1 / x[-1] + grid / (3 * x[int(n / 4 + 0.5) - 1])
    k = np.log1p(-np.outer(theta, x)).mean(axis=1)
    ln_likelihood = n * (np.log(-theta / k) - k - 1)
    best = np.average(theta, weights=np.exp(ln_likelihood - ln_likelihood.max()))
    return float(np.log1p(-best * x).mean())


def pareto_shape(S: np.ndarray, rate: float) -> float:
    """The shape k of the weights exp(-rate S). It is NaN with too few trials to tell."""
    S = np.sort(S[~np.isnan(S)])
    size = int(min(len(S) / 5, 3 * math.sqrt(len(S))))
    if size < _SHORTEST_TAIL or not rate > 0:
        return math.nan
    # S is a whole number, but the Pareto law is continuous. So tied values are spread evenly over
    # an interval of length 1.
    tail = S[: size + 1]
    first, end = np.searchsorted(S, tail), np.searchsorted(S, tail, "right")
    spread = tail + (np.arange(size + 1) - first + 0.5) / (end - first)
    excess = np.expm1(np.minimum(rate * (spread[-1] - spread[-2::-1]), 500))
    return _fitted_shape(excess)
