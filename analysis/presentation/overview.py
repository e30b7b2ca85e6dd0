"""Every formula for S on one grid."""

from collections.abc import Sequence

import xarray as xr

from analysis.arguments import count, labelled
from analysis.exact import within_budget
from analysis.theory import series
from analysis.theory.approximations import larralde, sastry_agmon
from analysis.theory.continuum import continuum_mean
from analysis.theory.finite_time import finite_time_mean
from analysis.theory.regimes import crossover_times, regime


def overview(
    d: Sequence[int], N: Sequence[int], t: Sequence[int], order: int, budget: float
) -> xr.Dataset:
    """The values over (d, N, t). NaN where a formula does not apply, or is over the budget."""
    orders = range(count("order", order, 0, series.MAX_ORDER) + 1)
    ds = xr.Dataset(coords={"d": list(d), "N": labelled("N", N).N, "t": list(t)})
    at = ds.d, ds.N, ds.t
    values = {
        "regime": regime(*at),
        "exact_mean": within_budget.mean(ds, budget),
        "exact_variance": within_budget.variance(ds, budget),
        "finite_time_mean": finite_time_mean(*at),
        **{f"order{n}": series.expansion(*at, n) for n in orders},
        "larralde": larralde(*at),
        "continuum": continuum_mean(ds.N, ds.t).where(ds.d == 1),
        "sastry_agmon": sastry_agmon(ds.N, ds.t).where(ds.d == 1),
        **dict(zip(("end_of_I", "end_of_II"), crossover_times(ds.d, ds.N), strict=True)),
    }
    return ds.assign(values).transpose("d", "N", "t")
