"""The jackknife's values and errors. Their coverage is in tests/verification/distributions.py."""

import dask.array
import numpy as np
import pytest
import xarray as xr

import analysis
from tests.datasets import censored_cover_times
from tests.oracles import LIMIT


def of_samples(x, trials=None):
    trials = np.isfinite(x).sum(axis=1) if trials is None else trials
    coords = {"N": 1 + np.arange(len(x)), "trial": np.arange(x.shape[1])}
    return xr.Dataset({"x_samples": (("N", "trial"), x), "trials": ("N", trials)}, coords)


def mean(ds):
    return ds.x_samples.mean("trial")


def test_with_a_block_for_each_trial_the_error_of_a_mean_is_its_standard_error():
    x = np.random.default_rng(1).exponential(size=(2, 30))
    found = analysis.jackknife(of_samples(x), mean)
    np.testing.assert_allclose(found.value, x.mean(axis=1))
    np.testing.assert_allclose(found.error, x.std(axis=1, ddof=1) / 30**0.5)


@pytest.mark.parametrize("n", [15, 30, 400])
def test_a_cell_with_fewer_trials_has_its_own_error(n):
    x = np.random.default_rng(n).normal(size=(500, 400))
    x[:, n:] = np.nan
    ds = of_samples(x)
    chance = analysis.jackknife(ds, lambda ds: (ds.x_samples > 0).sum("trial") / ds.trials, 20)
    for found, variance in ((analysis.jackknife(ds, mean, 20), 1), (chance, 0.25)):
        ratio = found.error**2 * n / variance
        if n < 20:  # the factor (B - 1)/B counts the empty blocks too
            ratio *= (n - 1) / n * 20 / 19
        assert abs(ratio.mean() - 1) < LIMIT * ratio.std() / 500**0.5


def test_one_trial_or_none_has_no_error():
    x = np.array([[1.0, 2, 4], [1, np.nan, np.nan], [np.nan] * 3])
    assert analysis.jackknife(of_samples(x), mean).error.isnull().values.tolist() == [0, 1, 1]


def test_a_warning_of_numpy_is_given_once_and_not_for_each_block():
    with pytest.warns(RuntimeWarning, match="divide by zero") as given:
        analysis.jackknife(of_samples(np.zeros((1, 30))), lambda ds: np.log(mean(ds)))
    assert len(given) == 1


def test_only_the_chunks_that_the_function_uses_are_read_and_each_once():
    x, read = np.random.default_rng(1).random((3, 40)), []

    def chunk(block, block_id=None):
        read.append(block_id)
        return block

    lazy = dask.array.from_array(x, chunks=(1, 20)).map_blocks(chunk, meta=x[:0, :0])
    found = analysis.jackknife(of_samples(lazy, [40] * 3), lambda ds: mean(ds.sel(N=2)), 5)
    assert sorted(read) == [(1, 0), (1, 1)]
    xr.testing.assert_allclose(found, analysis.jackknife(of_samples(x), mean, 5).sel(N=2))


def test_a_covariance_between_times_agrees_with_the_exact_variance_on_its_diagonal(full):
    def covariance(ds):
        S = ds.S_samples.sel(d=2, N=4, t=[12, 24])
        return xr.cov(S, S.rename(t="t2"), "trial")

    found = analysis.jackknife(full.sel(t=[12, 24]).load(), covariance, 50).sel(t=24, t2=24)
    assert abs(found.value - analysis.exact_variance(2, 4, 24)) < LIMIT * found.error
    assert abs(found.error / full.S_var_sem.sel(d=2, N=4, t=24) - 1) < LIMIT / 98**0.5


def test_padding_never_counts_as_a_trial():
    x = np.full((2, 100), 50.0)
    x[1, 10:] = np.nan
    ds = of_samples(x)
    (name,) = ds.data_vars.keys() - {"trials"}
    with pytest.raises(ValueError, match=r"from 10 to 100 trials.*isel\(trial=slice\(10\)\)"):
        analysis.jackknife(ds, lambda ds: (ds[name] > 45).mean("trial"))
    for given, function in (
        (ds.isel(trial=slice(10)), lambda ds: (ds[name] > 45).mean("trial")),
        (ds, lambda ds: (ds[name] > 45).sum("trial") / ds.trials),
        (ds, lambda ds: ds[name].mean("trial") / 50),
    ):
        assert analysis.jackknife(given, function).value.values.tolist() == [1, 1]


def test_where_a_trial_has_no_value_the_result_is_nan_unless_the_given_ones_are_meant():
    x = np.random.default_rng(1).random((2, 50))
    x[1, 7] = np.nan
    ds = of_samples(x, [50, 50])
    (name,) = ds.data_vars.keys() - {"trials"}
    for function in (
        mean,
        *(lambda ds, k=k: (k * ds[name] > k / 2).mean("trial") for k in (1, -1)),
    ):
        found = analysis.jackknife(ds, function)
        assert (
            found.value.isnull().values.tolist() == found.error.isnull().values.tolist() == [0, 1]
        )
    assert np.allclose(analysis.jackknife(ds, mean, given=True).value, np.nanmean(x, axis=1))


def test_a_censored_time_counts_as_a_late_one():
    ds = censored_cover_times()
    assert analysis.jackknife(ds, lambda ds: ds.t_cover_samples.mean("trial"), 5).value.isnull()
    found = analysis.jackknife(ds, lambda ds: (ds.t_cover_samples <= 30).mean("trial"), 5)
    assert found.value.item() == pytest.approx(1 - ds.t_cover_censored.item() / 200)


def test_what_has_no_jackknife_is_refused(full):
    for ds, function, cause in (
        (full.drop_vars("S_samples"), mean, "samples = true"),
        (full.isel(trial=[0]), mean, "two or more"),
        (full, lambda ds: ds.S_samples, "reduce the samples"),
        (full, lambda ds: ds.mean("trial"), "one DataArray"),
    ):
        with pytest.raises(ValueError, match=cause):
            analysis.jackknife(ds, function)
    with pytest.raises(AttributeError, match="only these variables: "):
        analysis.jackknife(full, lambda ds: ds.S_mean)
