"""The second average of a disordered medium: over its realisations."""

import numpy as np
import xarray as xr

from analysis.datasets import with_every_variable
from analysis.models import model_of
from analysis.variables import CELL, axes_of, given_of, quantities, reliable_flags, tally_names
from walkers.names import REALISATION
from walkers.rare.doubts import Doubt
from walkers.rare.weights import LEAST_EFFECTIVE
from walkers.stats.moments import LEAST_VALUES, VALUES_PER_SKEWNESS

EACH = "each realisation"  # in an average's encoding: the dataset that it was taken of

_WORST_IS_HIGHEST = ("ln_weight_spread", "moves_needed", "doubt", "moves", "ln_floor", "bin_end")


def has_several(ds: xr.Dataset) -> bool:
    return model_of(ds).has_realisations and ds.sizes.get(REALISATION, 1) > 1


def what_counts(ds: xr.Dataset) -> str:
    """What a dataset's samples, variances and `trials` are of."""
    return "realisations" if EACH in ds.encoding else "trials"


def with_trials(ds: xr.Dataset, values: xr.DataArray) -> xr.DataArray:
    """Where a realisation has trials. That of an unfinished store may have none yet."""
    return ds.trials > 0 if "t" in values.dims else (ds.trials > 0).any("t")


def statistics(values: xr.DataArray, wanted: xr.DataArray) -> dict[str, xr.DataArray]:
    """Those of a quantity whose trials are the `wanted` realisations, by their variables' endings.

    As in a store, they are NaN unless each of those has a value.
    """
    values = values.where(wanted)
    count = values.count(REALISATION)
    n = count.where((count > 0) & (count == wanted.sum(REALISATION)))
    mean, several = values.sum(REALISATION) / n, n.where(n > 1)
    second, third, fourth = (((values - mean) ** k).sum(REALISATION) / several for k in (2, 3, 4))
    variance = second * n / (several - 1)
    squared_skewness = third**2 / (second**3).where(second**3 > 0)
    return {
        "mean": mean,
        "var": variance,
        "sem": (variance / n) ** 0.5,
        "var_sem": ((fourth - variance**2 * (n - 3) / (several - 1)).clip(min=0) / n) ** 0.5,
        "count": count,
        "censored": wanted.sum(REALISATION) - count,
        "reliable": n >= LEAST_VALUES + np.floor(VALUES_PER_SKEWNESS * squared_skewness),
    }


def _of_annealing(ds: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    wanted = with_trials(ds, ds[name])
    own = statistics(ds[name], wanted)
    found = {x: ds[x].fillna(-np.inf).max(REALISATION) for x in _WORST_IS_HIGHEST if x in ds}
    found = {x: values.where(values > -np.inf) for x, values in found.items()}
    are_enough = own["count"] >= LEAST_EFFECTIVE  # as for the trials of one realisation
    if "doubt" in found:
        found["doubt"] = found["doubt"].where(are_enough | (found["doubt"] > 0), Doubt.FEW_TRIALS)
    return found | {
        name: own["mean"],
        f"{name}_sem": own["sem"],
        "effective_trials": ds.effective_trials.fillna(np.inf).min(REALISATION),
        "reliable": ((ds.reliable == 1) | ~wanted).all(REALISATION)
        & own["sem"].notnull()
        & are_enough,
    }


def _of_sums(ds: xr.Dataset) -> dict[str, xr.DataArray]:
    found, flags = {}, reliable_flags(ds)
    for name in [str(x).removesuffix("_mean") for x in ds if str(x).endswith("_mean")]:
        values = ds[f"{name}_mean"]
        wanted = values.notnull() if given_of(ds, name) else with_trials(ds, values)
        own = statistics(values, wanted)
        if name not in flags:  # it is bounded, and may well be a constant
            own["reliable"] |= own["var"] == 0
        for end, each in own.items():
            variable = flags.get(name, f"{name}_reliable") if end == "reliable" else f"{name}_{end}"
            if variable in ds.data_vars or end == "reliable":
                found[variable] = each.transpose(*(x for x in values.dims if x != REALISATION))
    for name in [name for name in tally_names(ds) if f"{name}_total_cov" in ds]:
        bins, total = (ds[x] - found[x] for x in (f"{name}_mean", f"{name}_total_mean"))
        n = (bins * total).count(REALISATION)
        found[f"{name}_total_cov"] = (bins * total).sum(REALISATION) / (n - 1).where(n > 1)
    return found


def averaged(ds: xr.Dataset) -> xr.Dataset:
    """`over_realisations`, of a gridded dataset. The result is gridded too."""
    name = model_of(ds).annealed
    found = _of_annealing(ds, name) if name else _of_sums(ds)
    found["trials"] = (ds.trials > 0).sum(REALISATION)
    result = ds.drop_dims([REALISATION, "trial"], errors="ignore").assign(found)
    sampled = [f"{each.name}_samples" for each in quantities(ds) if each.sampled]
    for mean in [str(x) for x in ds if f"{str(x).removesuffix('_mean')}_samples" in sampled]:
        own = ds[mean].drop_vars(REALISATION).rename({REALISATION: "trial"})
        last = [axis for axis in axes_of(ds, mean) if axis not in CELL]
        result[f"{mean.removesuffix('_mean')}_samples"] = own.transpose(..., "trial", *last)
    result.encoding = {EACH: ds}
    return result


def about(ds: xr.Dataset) -> str:
    """What a report says first."""
    first = f"The store has {ds.sizes[REALISATION]:,} realisations of the disorder."
    if name := model_of(ds).annealed:
        return (
            f"{first} Tables and figures give the mean of {name} over them, which is the quenched "
            "average, with its error from their scatter. "
            f"That needs {LEAST_EFFECTIVE} realisations or more."
        )
    return (
        f"{first} In the tables and figures, each counts as one trial, whose value is the mean of "
        "its own trials. So errors come from the scatter of the realisations, and variances are "
        "those between them. Faint curves show some of them."
    )


def over_realisations(ds: xr.Dataset) -> xr.Dataset:
    """The means over realisations, with their errors from the scatter between realisations.

    Each realisation counts as one trial, whose value is the mean of its own trials. So `NAME_var`
    is the variance of those means, `NAME_samples` has them, `trials` counts them, and
    `NAME_reliable` asks for enough of them. For traps and tails it is the mean of the logarithm.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(2, 1, 100, 50, seed=1, lattice="percolation", realisations="1..40")
    >>> analysis.over_realisations(sweeps.run(sweep, workers=0)).trials.item()
    40
    """
    ds = with_every_variable(ds)
    if not (model_of(ds).has_realisations and REALISATION in ds.dims):
        raise ValueError("The dataset has no dimension realisation. The key realisations gives it.")
    result = averaged(ds)
    result["trials"] = result.trials.max("t")  # as in a store
    return result.isel(d=0, drop=True) if model_of(ds).is_graph else result
