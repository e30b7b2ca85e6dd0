"""Each shipped walk against all its histories, enumerated from its rule alone."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import analysis
import walkers
from tests.oracles import LIMIT, chi2_pull, mean_pull, moves
from tests.walkers.walks import plain

KNIGHT = [(a, b) for a in (-2, -1, 1, 2) for b in (-2, -1, 1, 2) if abs(a) != abs(b)]
SQUARE = moves(2).tolist()


def moved(site, step):
    return site[0] + step[0], site[1] + step[1]


def independent(choices):
    """A time step in which each walker picks from `choices(site, seen)`, a list of weights."""

    def step(sites, seen):
        options = [choices(site, seen) for site in sites]
        total = math.prod(sum(weight for _, weight in each) for each in options)
        for picks in itertools.product(*options):
            yield [site for site, _ in picks], math.prod(weight for _, weight in picks) / total

    return step


def jumping(steps):
    return independent(lambda site, seen: [(moved(site, step), 1) for step in steps])


def resetting(rate):
    return independent(
        lambda site, seen: [((0, 0), rate), *((moved(site, k), (1 - rate) / 4) for k in SQUARE)]
    )


def avoiding(strength):
    def choices(site, seen):
        others = [moved(site, step) for step in SQUARE]
        return [(other, math.exp(-strength * (other in seen))) for other in others]

    return independent(choices)


def excluding(orders):
    def step(sites, seen):
        for order, steps in itertools.product(orders, itertools.product(SQUARE, repeat=len(sites))):
            now = list(sites)
            for i in order:
                now[i] = now[i] if (target := moved(now[i], steps[i])) in now else target
            yield now, 1 / len(orders) / 4 ** len(sites)

    return step


def distribution(step, start, t):
    states = Counter({(tuple(start), frozenset(start)): 1})
    for _ in range(t):
        before, states = states, Counter()
        for (sites, seen), chance in before.items():
            for now, more in step(sites, seen):
                states[tuple(now), seen | set(now)] += chance * more
    sizes = Counter()
    for (_, seen), chance in states.items():
        sizes[len(seen)] += chance
    return sizes


PAIR, PACKED = [(0, 0)] * 2, [(0, 0), (-1, 0), (0, -1)]
CASES = {
    "knight": ({}, PAIR, 3, jumping(KNIGHT), jumping(KNIGHT[:7])),
    "resetting": ({"rate": 0.3}, PAIR, 3, resetting(0.3), resetting(0.27)),
    "avoiding": ({"strength": 1.5}, PAIR, 3, avoiding(1.5), avoiding(1.3)),
    "exclusion": ({}, PACKED, 2, excluding([*itertools.permutations(range(3))]), jumping(SQUARE)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_distribution_is_that_of_all_histories_and_of_no_other_rule(name):
    values, start, t, *rules = CASES[name]
    S = walkers.simulate(2, len(start), t, 40_000, 1, walk=name, parameters=values)[:, 0]
    right, wrong = (distribution(rule, start, t) for rule in rules)
    assert set(S) <= set(right)
    pulls = [chi2_pull([np.sum(k == S) for k in each], [*each.values()]) for each in (right, wrong)]
    assert pulls[0] < LIMIT < pulls[1]


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize(
    ("walk", "N", "values"),
    [
        (plain.walk, 40, {}),
        ("avoiding", 40, {"strength": 0}),
        ("resetting", 40, {"rate": 0}),
        ("exclusion", 1, {}),
    ],
)
def test_in_its_limit_each_is_the_plain_walk(walk, N, values, d):
    S = walkers.simulate(d, N, 50, 2000, 1, walk=walk, parameters=values)
    assert abs(mean_pull(S, analysis.exact_mean(d, N, 50))) < LIMIT


@pytest.mark.slow
def test_exclusion_starts_on_the_nearest_sites_and_never_shares_one():
    start = analysis.snapshot(2, 7, 0, walk="exclusion").position.values.tolist()
    assert start == [[0, 0], [-1, 0], [0, -1], [0, 1], [1, 0], [-1, -1], [-1, 1]]
    assert analysis.snapshot(3, 200, 30, walk="exclusion").walker_count.values.tolist() == [1] * 200


@pytest.mark.slow
@pytest.mark.parametrize(("strength", "S"), [(1e9, 21), (-1e9, 2)])
def test_avoiding_holds_at_any_strength(strength, S):
    found = walkers.simulate(1, 1, 20, 50, 1, walk="avoiding", parameters={"strength": strength})
    assert (found == S).all()
