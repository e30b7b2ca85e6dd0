import itertools

import numpy as np
import pytest

import analysis
from tests.oracles import enumerate_S, reference


def groups(name, x):
    rows = sorted(reference(name), key=lambda row: (row["d"], row[x]))
    found = itertools.groupby(rows, lambda row: (row["d"], row[x]))
    return [pytest.param(*key, list(group), id=f"{name}-{key}") for key, group in found]


def agrees(function, d, x, rows, column, tolerance):
    found = function(d, [row["N"] for row in rows], x).values
    return found == pytest.approx([row[column] for row in rows], rel=tolerance)


@pytest.mark.parametrize(("d", "t", "rows"), groups("mean", "t"))
def test_the_mean_is_the_reference(d, t, rows):
    assert agrees(analysis.exact_mean, d, t, rows, "mean", 1e-9)
    assert agrees(analysis.exact_mean, d, t, rows[:1], "mean", 1e-9)  # N = 1 has its own method


@pytest.mark.slow
@pytest.mark.parametrize(("d", "t", "rows"), groups("variance", "t"))
def test_the_variance_is_the_reference(d, t, rows):
    assert agrees(analysis.exact_variance, d, t, rows, "variance", 1e-6)


@pytest.mark.parametrize(("d", "t", "rows"), groups("outer_radius", "t"))
def test_the_outer_radius_is_the_reference(d, t, rows):
    assert agrees(analysis.exact_outer_radius, d, t, rows, "mean", 1e-8)


@pytest.mark.parametrize(("d", "r", "rows"), groups("passage_time", "r"))
def test_the_passage_time_is_the_reference(d, r, rows):
    assert agrees(analysis.exact_passage_time, d, r, rows, "mean", 1e-8)


@pytest.mark.parametrize(
    "case", [(1, 1, 0), (1, 1, 1), (1, 4, 7), (2, 1, 5), (2, 3, 3), (3, 2, 3), (4, 2, 2), (5, 1, 3)]
)
def test_mean_and_variance_are_those_of_all_paths(case):
    S, p = np.array(list(enumerate_S(*case).items())).T
    assert analysis.exact_mean(*case) == pytest.approx(p @ S, rel=1e-12)
    assert analysis.exact_variance(*case) == pytest.approx(p @ (S - p @ S) ** 2, abs=1e-10)


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5])
def test_two_walkers_visit_as_much_as_one_in_twice_the_time(d):
    assert analysis.exact_mean(d, 2, 55) == pytest.approx(analysis.exact_mean(d, 1, 110), rel=1e-10)


def test_a_lone_walker_approaches_its_escape_probability():
    early, late = analysis.exact_mean(3, 1, [10_000, 40_000]).values
    assert (late - 2 * early) / 20_000 == pytest.approx(0.659463, abs=5e-5)  # √t cancels


def test_one_walker_leaves_an_interval_in_r_squared_steps():
    assert analysis.exact_passage_time(1, 1, [1, 7]).values == pytest.approx([1, 49])


@pytest.mark.parametrize(
    "function",
    [
        analysis.exact_mean,
        analysis.exact_variance,
        analysis.exact_outer_radius,
        analysis.exact_passage_time,
    ],
)
def test_what_is_out_of_reach_is_refused_with_its_cost(function):
    with pytest.raises(ValueError, match=r"out of reach.*would take about"):
        function(3, 100, 10**6)
    with pytest.raises(ValueError, match="max_seconds = 1e-06"):
        function(3, 100, 20, max_seconds=1e-6)
