"""The local exponent, and its error."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import analysis
import walkers
from analysis.datasets import gridded
from analysis.figures.growth import plot_local_exponent
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT

TIMES = [0, 1, 2, 20, 24, 100]


def measured(seed, **keys):
    return computed(Sweep(2, [1, 9], TIMES, 300, seed, **keys))


def sampled(seed):
    S = [[walkers.simulate(2, N, TIMES, 300, seed) for N in (1, 9)]]
    return measured(seed).assign(S_samples=(("d", "N", "trial", "t"), S))


@pytest.mark.slow
def test_errors_from_samples_cover_the_exact_slopes_and_the_bounds_are_larger():
    stores = [sampled(seed) for seed in range(100)]
    found = xr.concat([analysis.local_exponent(ds) for ds in stores], "seed")
    t = stores[0].t[1:]
    exact = np.log(analysis.exact_mean(2, stores[0].N, t)).diff("t") / np.log(t).diff("t")
    pulls = (found.exponent - exact) / found.exponent_err
    assert (abs(pulls.mean("seed")) < LIMIT / 10).all()
    assert (abs(pulls.std("seed") - 1) < LIMIT / 200**0.5).all()
    assert (found.t_from.values.tolist(), found.attrs) == (TIMES[1:-1], {})
    assert not found.is_upper_bound.any()
    for fewer in (stores[0].drop_vars("S_samples"), stores[0].isel(trial=slice(9))):
        bounded = analysis.local_exponent(fewer)
        assert "upper bounds" in bounded.note
        assert bounded.is_upper_bound.all()
        ratio = bounded.exponent_err / found.exponent_err.isel(seed=0)
        assert (ratio > 1 - 1e-9).all()
        assert (ratio.sel(t=24) > 3).all()  # close times are strongly correlated


@pytest.mark.slow
def test_the_squared_displacement_grows_as_t_and_a_mean_of_zero_has_no_exponent():
    ds = measured(1, walk="displacement")
    found = analysis.local_exponent(ds, "msd")
    assert (abs(found.exponent - 1) < LIMIT * found.exponent_err).all()
    home = analysis.local_exponent(ds, "at_start_mean").sel(t=2)
    assert home.exponent.isnull().all()
    assert home.exponent_err.isnull().all()
    ax = plot_local_exponent(gridded(ds, "msd_mean", "msd_sem"), "msd", 2, Figure().add_subplot())
    x, y = ax.containers[0].lines[0].get_data()
    assert (x[0], y[0]) == pytest.approx((2**0.5, found.exponent[0, 0, 0].item()))


def test_what_has_no_exponent_is_refused():
    ds = measured(1, passage_radii=[1, 2])
    for some, variable, cause in (
        (ds.sel(t=[0, 20]), "S", "two or more times"),
        (ds, "t_passage", "two or more times"),
        (ds, "S_var", "a quantity or its mean"),
    ):
        with pytest.raises(ValueError, match=cause):
            analysis.local_exponent(some, variable)
