"""Every formula for S on one grid."""

from collections.abc import Sequence

import xarray as xr

from analysis.arguments import count, labelled
from analysis.exact import within_budget
from analysis.models import ModelKind, Theory
from analysis.theory import series, tail
from analysis.theory.approximations import continuum_mean, larralde, sastry_agmon
from analysis.theory.finite_time import finite_time_mean
from analysis.theory.regimes import crossover_times, regime
from walkers.names import HYPERCUBIC


def overview(
    d: Sequence[int],
    N: Sequence[int],
    t: Sequence[int],
    order: int,
    budget: float,
    lattice: str = HYPERCUBIC,
) -> xr.Dataset:
    """The values over (d, N, t). NaN where a formula does not apply, or is over the budget."""
    orders = range(count("order", order, 0, series.MAX_ORDER) + 1)
    ds = xr.Dataset(coords={"d": list(d), "N": labelled("N", N).N, "t": list(t)})
    at = ds.d, ds.N, ds.t
    if tail.chosen(lattice, d, "S_mean")[0] != HYPERCUBIC:
        ds = ds.assign_coords(lattice=lattice)
    model = ModelKind(lattice)
    regular = model.has_theory(Theory.EXPANSION)
    values = {"regime": regime(*at)} if regular else {}
    values["exact_mean"] = within_budget.mean(ds, budget)
    if model.has_exact("S_var"):
        values["exact_variance"] = within_budget.variance(ds, budget)
    if regular:
        values["finite_time_mean"] = finite_time_mean(*at, lattice=lattice)
        values |= {f"order{n}": series.expansion(*at, n, lattice=lattice) for n in orders}
    if model.has_theory(Theory.PAPER):
        values |= {
            "larralde": larralde(*at),
            "continuum": continuum_mean(ds.N, ds.t).where(ds.d == 1),
            "sastry_agmon": sastry_agmon(ds.N, ds.t).where(ds.d == 1),
        }
        values["end_of_I"], values["end_of_II"] = crossover_times(ds.d, ds.N)
    return ds.assign(values).transpose("d", "N", "t")
