"""The cases that were written after the method had passed the first half."""

import math

import numpy as np
from scipy import stats

from tests import rare_laws
from tests.hard_cases.case import Case, collapsed, of_walk, on_graph
from tests.hard_cases.laws import Blocks, chain_of, from_tail, of_hidden_chain, step_law, sum_of
from walkers.rare.tails import plain_walk

COIN = step_law({0: 0.5, 1: 0.5})


def three_kinds(territory, d, N, rng):
    x, kind = np.zeros((1, 1), np.int64), rng.integers(0, 3)
    stride, chance = (1, 3, 9)[kind], (0.6, 0.05, 0.0005)[kind]
    while territory.visit(x):
        x[0, 0] += stride * (rng.random() < chance)
    territory.result("x", x[0, 0])


def three_kinds_law(t, N):
    steps = [step_law({0: 1 - p, k: p}) for k, p in ((1, 0.6), (3, 0.05), (9, 0.0005))]
    return sum(sum_of(*[step] * t, top=120) for step in steps) / 3


def by_a_coin(territory, d, N, rng, when=10):
    """At one step it tosses NumPy's binomial, and may then stall far more often, but stride."""
    x, strides = np.zeros((1, 1), np.int64), False
    while territory.visit(x):
        u = rng.random()
        x[0, 0] += 4 * (u > 0.97) if strides else int(u > 0.4)
        if territory.t == when:
            strides = rng.binomial(1, 0.1) == 1
    territory.result("x", x[0, 0])


def by_a_coin_law(t, N, when=10):
    usual, strides = step_law({0: 0.4, 1: 0.6}), step_law({0: 0.97, 4: 0.03})
    late = sum_of(*[usual] * when, *[strides] * (t - when), top=120)
    return 0.9 * sum_of(*[usual] * t, top=120) + 0.1 * late


def steady_or_erratic(territory, d, N, rng):
    """The faster kind is also the one that can fall furthest behind."""
    x, is_erratic = np.zeros((1, 1), np.int64), rng.normal() > 1
    while territory.visit(x):
        u = rng.random()
        x[0, 0] += 5 * (u > 0.05) if is_erratic else 3 + (u > 0.5)
    territory.result("x", x[0, 0])


def steady_or_erratic_law(t, N):
    steps, share = (step_law({0: 0.05, 5: 0.95}), step_law({3: 0.5, 4: 0.5})), stats.norm.sf(1)
    erratic, steady = (sum_of(*[step] * t, top=5 * t) for step in steps)
    return share * erratic + (1 - share) * steady


def moody(territory, d, N, rng):
    """It turns back and forth between two kinds."""
    x, strides = np.zeros((1, 1), np.int64), False
    while territory.visit(x):
        if rng.random() < (0.02 if strides else 0.002):
            strides = not strides
        u = rng.random()
        x[0, 0] += 7 * (u < 0.005) if strides else int(u < 0.5)
    territory.result("x", x[0, 0])


def moody_law(t, N):
    turns, steps = [[0.998, 0.002], [0.02, 0.98]], [COIN, step_law({0: 0.995, 7: 0.005})]
    return of_hidden_chain([1, 0], turns, steps, t, 100).sum(axis=0)


def race(territory, d, N, rng):
    """The leader among walkers that are each of one of two kinds."""
    x, strides = np.zeros((N, 1), np.int64), rng.random(N) < 0.3
    while territory.visit(x):
        for i in range(N):
            u = rng.random()
            x[i, 0] += 6 * (u < 0.005) if strides[i] else int(u < 0.5)
    territory.result("x", x.max())


def race_law(t, N):
    strides = step_law({0: 0.995, 6: 0.005})
    one = 0.3 * sum_of(*[strides] * t, top=100) + 0.7 * sum_of(*[COIN] * t, top=100)
    tail = np.cumsum(one[::-1])[::-1]
    return from_tail(lambda k: sum(tail[k] * (1 - tail[k]) ** i for i in range(N)), 100)


def sleeper(territory, d, N, rng):
    """A plain walker on the line, unless it is one of the very few that seldom move."""
    x, activity = territory.start(1), 0.02 if rng.random() > 1 - 1e-6 else 1.0
    while territory.visit(x):
        if rng.random() < activity:
            x[0] = territory.step(x[0], rng)


def sleeper_law(t):
    law = {S: (1 - 1e-6) * p for S, p in rare_laws.line_law(t).items()}
    for steps in range(t + 1):
        for S, p in rare_laws.line_law(steps).items():
            law[S] += 1e-6 * stats.binom.pmf(steps, t, 0.02) * p
    return law


def numpys_tails(territory, d, N, rng, alpha=0.0, beta=0.0):
    x, total = np.zeros((1, 1), np.int64), 0.0
    while territory.visit(x):
        total += np.floor(rng.pareto(alpha) if alpha else rng.weibull(beta))
    territory.result("x", total)


def numpys_tails_law(t, N, alpha=0.0, beta=0.0):
    law = from_tail(lambda k: (1 + k) ** -alpha if alpha else math.exp(-(k**beta)), 1000)
    return sum_of(*[law] * t, top=1000)


def cut_off(territory, d, N, rng, alpha=4.0, longest=20):
    """A power law up to a longest step, so that far values take several of those."""
    x = np.zeros((N, 1), np.int64)
    while territory.visit(x):
        for i in range(N):
            x[i, 0] += int(min(longest, (1 - rng.random()) ** (-1 / alpha)))
    territory.result("x", x.sum())


def cut_off_law(t, N, alpha=4.0, longest=20):
    return sum_of(*[from_tail(lambda k: k**-alpha, longest)] * (N * t), top=300)


def compound(territory, d, N, rng, chance=1e-8, second=1.0, back=0):
    """A rare step, if a second draw agrees, has a geometric size. It may go back."""
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        u = rng.random()
        if u > 1 - chance and rng.random() < second:
            x[0, 0] += (1 - 2 * back) * (10 + rng.geometric(0.2))
        else:
            x[0, 0] += u < 0.5
    territory.result("x", territory.last_t - x[0, 0] if back else x[0, 0])


def compound_law(t, N, chance=1e-8, second=1.0, back=0):
    sizes = {10 + back + k: chance * second * stats.geom.pmf(k, 0.2) for k in range(1, 300)}
    return sum_of(*[step_law({1 - back: 0.5, back: 0.5 - chance * second} | sizes)] * t, top=200)


def mortal_leaper(territory, d, N, rng):
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        x[0, 0] += 40 if rng.random() < 1e-8 else 1
        if rng.random() < 0.4:
            territory.result("x", x[0, 0])
            territory.stop()


def mortal_leaper_law(t, N):
    law, lived = np.zeros(201), np.ones(1)
    for life in range(1, 200):
        lived = sum_of(lived, step_law({1: 1 - 1e-8, 40: 1e-8}), top=200)
        law += 0.4 * 0.6 ** (life - 1) * lived
    return law


def hardening(territory, d, N, rng):
    """At its fifth step, one walker in a million becomes hard to kill."""
    x, death = np.zeros((1, 1), np.int64), 0.5
    while territory.visit(x):
        if territory.t == 5 and rng.random() < 1e-6:
            death = 0.15
        if rng.random() < death:
            territory.result("x", territory.t)
            territory.stop()


def hardening_law(t, N):
    def tail(k):
        late = max(0, k - 5)
        return 0.5 ** (k - 1 - late) * ((1 - 1e-6) * 0.5**late + 1e-6 * 0.85**late)

    return from_tail(tail, 200)


DEAD_END = chain_of(1, 9, 1, 1, 1, 3, cliques=[1, 5])  # a corridor to a small clique
THREE_ROOMS = chain_of(1, 12, 1, 1, 6, 1, 1, 2, cliques=[1, 4, 7])
BROOM = chain_of(1, 1, 1, 1, 1, 20)  # the start is the end of its handle
NARROW_DOOR = chain_of(1, 15, 1, 1, 15, cliques=[1, 4])
HUB_WITH_ARMS = Blocks(
    {"hub": 1, "leaves": 15, "arm": 1, "elbow": 1, "hand": 1, "fingers": 2},
    [("hub", "leaves"), ("hub", "arm"), ("arm", "elbow"), ("elbow", "hand"), ("hand", "fingers")],
)

CASES = {
    "corridor to a dead end, traps": on_graph(DEAD_END, 70, traps=[0.4, 0.8, 0.95]),
    "three rooms, S": on_graph(THREE_ROOMS, 80, tails="S=5..25 by 2"),
    "broom, traps": on_graph(BROOM, 70, traps=[0.3, 0.7, 0.95]),
    "narrow door, S": on_graph(NARROW_DOOR, 35, tails="S=6..33 by 3"),
    "hub with an arm, 2 walkers, S": on_graph(HUB_WITH_ARMS, 35, 2, tails="S=3..21 by 2"),
    "hub with an arm, as a walk, traps": on_graph(
        HUB_WITH_ARMS, 60, traps=[0.5, 0.9], walk=plain_walk.walk
    ),
    "plain walk, 2 walkers, collapsed": collapsed(2, 12, 2, 7, [0.998, 0.999]),
    "three kinds": of_walk(three_kinds, three_kinds_law, 40, "x=20..90 by 5"),
    "kind by a binomial, late": of_walk(by_a_coin, by_a_coin_law, 50, "x=25..75 by 5", when=25),
    "kind by a normal, lower tail": of_walk(
        steady_or_erratic, steady_or_erratic_law, 30, "x=60..150 by 10"
    ),
    "kinds back and forth": of_walk(moody, moody_law, 40, "x=15..60 by 5"),
    "leader of 3 mixed walkers": of_walk(race, race_law, 30, "x=15..60 by 5", 3),
    "rare sleeper, traps": Case(
        {"walk": sleeper, "t": 80, "traps": [0.3, 0.7, 0.95]}, lambda: sleeper_law(80)
    ),
    "NumPy's Pareto": of_walk(numpys_tails, numpys_tails_law, 20, "x=5..900 log 9", alpha=3.5),
    "NumPy's Weibull": of_walk(numpys_tails, numpys_tails_law, 25, "x=30..330 by 30", beta=0.6),
    "power law with a cut-off": of_walk(cut_off, cut_off_law, 25, "x=25..95 by 7"),
    "power law, 3 walkers": of_walk(
        cut_off, cut_off_law, 10, "x=30..110 by 10", 3, alpha=5.0, longest=200
    ),
    "leap of a random size": of_walk(compound, compound_law, 30, "x=15..70 by 5"),
    "leap back": of_walk(compound, compound_law, 30, "x=15..60 by 5", chance=1e-6, back=1),
    "leap by two draws": of_walk(
        compound, compound_law, 30, "x=15..45 by 3", chance=1e-4, second=1e-4
    ),
    "mortal walker that leaps": of_walk(mortal_leaper, mortal_leaper_law, None, "x=1..71 by 7"),
    "walker that hardens": of_walk(hardening, hardening_law, None, "x=1..91 by 10"),
}
