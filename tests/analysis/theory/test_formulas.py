import math

import numpy as np
import pytest
import xarray as xr

import analysis
from analysis.theory import series, tail
from tests.oracles import reference


@pytest.mark.parametrize("row", reference("expansion"))
def test_the_expansion_is_the_reference(row):
    found = [analysis.expansion(row["d"], row["N"], row["t"], order) for order in range(7)]
    assert found == pytest.approx([row[f"order{order}"] for order in range(7)], rel=1e-9)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_order_two_has_the_papers_five_coefficients(d):
    A, mu, h1 = 0.3, 0.7, -0.4
    w, k = np.euler_gamma + math.log(A) + mu * math.log(d / 2), d * (1 - d / 2)
    second = k * (math.pi**2 / 12 + w**2 / 2) - d * (d * h1 / 2 - mu * w)
    expected = [[-d * w, d * mu, np.nan], [second, -k * mu * w - d * mu**2, k * mu**2 / 2]]
    assert np.allclose(series.coefficients(d, 2, A, mu, h1), expected, 1e-12, equal_nan=True)


def test_high_orders_close_in_on_the_continuum():
    exact = analysis.continuum_mean(10**25, 200)
    errors = [abs(analysis.expansion(1, 10**25, 200, order) / exact - 1) for order in (4, 6, 8, 10)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-12


def test_the_green_function_has_its_known_values():
    expected = [1.516386059, 1.239467122, 1.156308125]
    assert [tail.green(d) for d in (3, 4, 5)] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("point", [(1, 1, 9), (3, 99, 0), (2, 99, 1)])
@pytest.mark.parametrize("order", [0, 2])
def test_where_the_series_is_undefined_it_is_nan(point, order):
    assert math.isnan(analysis.delta(*point, order))
    assert math.isnan(analysis.expansion(*point, order))


def test_arguments_broadcast_by_name(full):
    one = analysis.expansion(np.int8(2), np.uint64(64), np.float32(20))
    grid = analysis.expansion(full.d, full.N, full.t)
    assert type(one) is float
    assert (grid.dims, grid.sel(d=2, N=64, t=20)) == (full.S_mean.dims, one)
    xr.testing.assert_equal(analysis.expansion([1, 2], [8, 64], [20]), grid.sel(N=[8, 64], t=[20]))
    points = xr.DataArray([64, 8], dims="point"), xr.DataArray([20, 5], dims="point")
    assert analysis.exact_mean(2, *points)[1] == analysis.exact_mean(2, 8, 5)


@pytest.mark.parametrize(
    "bad", [{"d": 0}, {"d": 1.5}, {"N": 0}, {"N": "8"}, {"t": -1}, {"order": -1}]
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        analysis.expansion(**{"d": 2, "N": 8, "t": 8} | bad)


@pytest.mark.parametrize("row", reference("continuum_1d"))
def test_the_continuum_is_the_reference(row):
    assert analysis.continuum_mean(row["N"], row["t"]) == pytest.approx(row["mean"], rel=1e-9)


def test_one_walkers_reach_has_the_moments_of_a_half_normal():
    moments = [analysis.s_plus_moment(1, 9, moment) for moment in (1, 2, 4)]
    assert moments == pytest.approx([3 * math.sqrt(2 / math.pi), 9, 3 * 81])


def test_the_other_closed_forms():
    L = math.log(1000)
    assert analysis.sastry_agmon(1000, 200, 2) == pytest.approx(
        40 * math.sqrt(L - math.log(2 * L) / 2)
    )
    expected = [
        2 * math.sqrt(400 * L),
        math.pi * 200 * math.log(1000 / math.log(200)),
        4 / 3 * math.pi * (400 / 3 * math.log(1000 / math.sqrt(200))) ** 1.5,
    ]
    assert analysis.larralde([1, 2, 3], 1000, 200).values == pytest.approx(expected)
    assert math.isnan(analysis.larralde(3, 4, 200))


def test_the_regimes_follow_the_crossovers():
    first, second = analysis.crossover_times([1, 2, 3], 100)
    assert first.values == pytest.approx([math.log(100)] * 3)
    assert second.values == pytest.approx([math.inf, math.exp(100), 14.5048**2], rel=1e-5)
    assert analysis.regime(3, 100, [4, 5, 210, 211]).values.tolist() == [1, 2, 2, 3]
    assert analysis.regime(2, 2**50, 10**9) == 2


def test_the_passage_estimate_solves_its_equation():
    t = analysis.passage_estimate(2, 1000, 20)
    assert analysis.expansion(2, 1000, t) == pytest.approx(math.pi * 400)
    assert math.isnan(analysis.passage_estimate(2, 1, 20))
