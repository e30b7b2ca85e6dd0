import math

import numpy as np
import pytest

import analysis
from analysis.theory import tail
from tests.oracles import reference


def test_the_curve_is_the_reference():
    rows = reference("finite_time")
    found = [analysis.finite_time_mean(x["d"], x["N"], x["t"], lattice=x["lattice"]) for x in rows]
    assert len(rows) == 54
    assert found == pytest.approx([row["mean"] for row in rows], rel=1e-6)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_it_is_within_four_parts_in_ten_thousand_of_the_exact_mean(d):
    at = d, 2 ** np.arange(7, 15), 200
    assert abs(analysis.finite_time_mean(*at) / analysis.exact_mean(*at) - 1).max() < 4e-4


@pytest.mark.parametrize("d", [1, 3, 4, 5])
def test_it_meets_the_series_where_both_n_and_t_are_huge(d):
    at = d, 10**100, 10**12
    assert analysis.finite_time_mean(*at) == pytest.approx(analysis.expansion(*at, 8), rel=1e-6)


@pytest.mark.parametrize("d", [3, 4, 5])
def test_at_very_long_times_walkers_leave_separate_trails(d):
    assert analysis.finite_time_mean(d, 7, 1e60) == pytest.approx(7e60 / tail.green(d), rel=1e-8)


def test_it_is_one_at_the_start_and_nan_near_regime_one():
    S = analysis.finite_time_mean(2, [1024, 1], [28, 0, 27, 28])
    assert S.values[0, 1] == 1
    assert math.isnan(S[0, 2])
    assert S[0, 0] == S[0, 3] == pytest.approx(analysis.finite_time_mean(2, 1024, 28), rel=1e-9)
