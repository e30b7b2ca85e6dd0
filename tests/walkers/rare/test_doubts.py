"""Rare values are right, or say why they are not reliable."""

import numpy as np
import pytest

from analysis.presentation import annealing
from tests.hard_cases import first_half, second_half
from tests.hard_cases.case import Case, on_graph
from tests.oracles import LIMIT
from walkers.rare import doubts
from walkers.rare.doubts import Doubt

HARD = first_half.CASES


def assert_is_right(ds):
    assert ds.reliable.all()
    assert abs(ds.pull).max() < LIMIT
    assert ds.error.max() < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mixture", "leap", "leaps of two sizes", "two pockets, S"])
def test_a_kind_of_trial_that_the_middle_levels_lack_is_found(name):
    assert_is_right(HARD[name].run())


@pytest.mark.slow
def test_a_walker_survives_in_the_smaller_of_two_cliques():
    assert_is_right(on_graph(first_half.BARBELL, 300, traps=[0.5, 0.9]).run())


@pytest.mark.slow
def test_the_lower_tail_on_the_line_reaches_two_sites():
    ds = HARD["line, S down to 2"].run(t=60)
    assert abs(ds.value[0] - np.log(2.0**-59)) < LIMIT * ds.error[0] < 1
    assert ds.reliable.all()


@pytest.mark.slow
def test_a_leader_that_walkers_of_another_kind_hide_is_right_or_doubted():
    ds = second_half.CASES["leader of 3 mixed walkers"].run()
    assert ds.reliable[0]
    assert abs(ds.pull[ds.reliable]).max() < LIMIT


def rarely_still(territory, d, N, rng):
    """It goes straight on, unless its first draw falls in a narrow window."""
    x = np.zeros((1, 1), np.int64)
    is_held = abs(rng.random() - 0.3) < 1e-9
    while territory.visit(x):
        x[0, 0] += 0 if is_held else 1 + (rng.random() < 0.5)


@pytest.mark.slow
def test_a_survival_is_doubted_where_unseen_smaller_territories_could_carry_it():
    keys = {"walk": rarely_still, "t": 30, "traps": [0.01, 0.9]}
    ds = Case(keys, lambda: {1: 2e-9, 31: 1 - 2e-9}).run()
    assert ds.doubt.values.tolist() == [Doubt.NONE, Doubt.SEARCH_ENDED]
    assert abs(ds.pull[0]) < LIMIT < abs(ds.pull[1])
    assert "1 may lack what lies beyond" in (advice := annealing.caution(ds))
    assert "more trials" not in advice and "--moves" not in advice


def test_the_plain_walks_own_annealer_doubts_a_collapse_that_its_moves_cannot_make():
    ds = HARD["plain walk, collapsed in d = 2"].run()
    assert ds.doubt.values.tolist()[::2] == [Doubt.NONE, Doubt.SEARCH_ENDED]
    assert abs(ds.pull[0]) < LIMIT


def by_coincidence(territory, d, N, rng):
    """The leap needs two draws at once."""
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        u, v = rng.random(), rng.random()
        x[0, 0] += 25 if u < 1e-4 and v < 1e-4 else int(u < 0.5)
    territory.result("x", x[0, 0])


def by_a_normal_draw(territory, d, N, rng):
    """No threshold on its word tells the kind."""
    x = np.zeros((1, 1), np.int64)
    stride, chance = (5, 0.01) if rng.normal() > 0 else (1, 0.5)
    while territory.visit(x):
        x[0, 0] += stride * (rng.random() < chance)
    territory.result("x", x[0, 0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("walk", "t", "edges", "law"),
    [
        (by_coincidence, 40, "x=20..40 by 2", lambda: first_half.leaping_law(40, 1, chance=1e-8)),
        (by_a_normal_draw, 60, "x=30..57 by 3", lambda: first_half.mixture_law(60, 1)),
    ],
    ids=["coincidence", "normal draw"],
)
def test_a_lost_kind_that_cannot_be_split_off_casts_doubt_on_its_tail(walk, t, edges, law):
    ds = Case({"walk": walk, "t": t, "tails": edges}, lambda: dict(enumerate(law()))).run()
    assert ds.pull[-1] < -LIMIT
    assert ds.doubt[-1] == Doubt.LOST_KIND
    assert ds.reliable[:4].all()
    assert abs(ds.pull[ds.reliable]).max() < LIMIT
    assert "have lost a kind of trial" in annealing.caution(ds)
    assert annealing.table(ds.expand_dims(["N", "t"])).rows[-1][-1].endswith("trial is lost")


def test_a_lost_kind_touches_the_rare_values_of_its_own_tail_alone():
    value = np.array([[-20.0, -9, -1, -2, -9, -15, -20, np.nan]])
    at_least = np.array([[-np.inf, -9.1, -2, -4, -10, -16, -12, -np.inf]])
    found = doubts.of_lost_kind(value, np.full(8, 0.1), at_least)
    assert np.flatnonzero(found).tolist() == [4, 5, 6]


def test_wide_scatter_casts_doubt_on_neighbours_unless_they_are_far_likelier():
    value = np.array([[-1.0, -9, -10, -11, -12], [-1, -2, -20, -3, -4]])
    found = doubts.of_neighbours(value, np.tile([0, 0, Doubt.FEW_MOVES, 0, 0], (2, 1)))
    assert np.argwhere(found).tolist() == [[0, 1], [0, 3]]
