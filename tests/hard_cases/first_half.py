"""The cases on which the method was developed."""

import math

import numpy as np

from tests import rare_laws
from tests.hard_cases.case import Case, collapsed, of_walk, on_graph
from tests.hard_cases.laws import Blocks, chain_of, from_tail, of_hidden_chain, step_law, sum_of

COIN = step_law({0: 0.5, 1: 0.5})


def mixture(territory, d, N, rng, share=0.5, stride=5, chance=0.01, when=0):
    """After `when` steps, each walker may turn into one that makes rare, long strides."""
    x, is_strider = np.zeros((N, 1), np.int64), np.zeros(N, np.bool_)
    for i in range(N if when == 0 else 0):
        is_strider[i] = rng.random() < share
    while territory.visit(x):
        for i in range(N):
            if when > 0 and territory.t == when + 1:
                is_strider[i] = rng.random() < share
            if is_strider[i]:
                x[i, 0] += stride * (rng.random() < chance)
            else:
                x[i, 0] += rng.random() < 0.5
    territory.result("x", x.sum())


def mixture_law(t, N, share=0.5, stride=5, chance=0.01, when=0):
    strides, top = step_law({0: 1 - chance, stride: chance}), 400
    one = share * sum_of(*[COIN] * when, *[strides] * (t - when), top=top)
    return sum_of(*[one + (1 - share) * sum_of(*[COIN] * t, top=top)] * N, top=top)


def switching(territory, d, N, rng, rate=0.05):
    """A strider, until it turns for good into a common walker."""
    x, is_strider = np.zeros((1, 1), np.int64), True
    while territory.visit(x):
        is_strider &= rng.random() >= rate
        u = rng.random()
        x[0, 0] += 6 * (u < 0.01) if is_strider else int(u < 0.5)
    territory.result("x", x[0, 0])


def switching_law(t, N, rate=0.05):
    steps = [step_law({0: 0.99, 6: 0.01}), COIN]
    return of_hidden_chain([1, 0], [[1 - rate, rate], [0, 1]], steps, t, 200).sum(axis=0)


def leaping(territory, d, N, rng, size=25, chance=1e-7, far=0, far_chance=0.0):
    x = np.zeros((N, 1), np.int64)
    while territory.visit(x):
        for i in range(N):
            u = rng.random()
            x[i, 0] += far if u < far_chance else size if u < chance else int(u < 0.5)
    territory.result("x", x.sum())


def leaping_law(t, N, size=25, chance=1e-7, far=0, far_chance=0.0):
    chances = {far: far_chance} | {0: 0.5, 1: 0.5 - chance, size: chance - far_chance}
    return sum_of(*[step_law(chances)] * (N * t), top=400)


def heavy(territory, d, N, rng, alpha=0.0, beta=0.0):
    """A step is k or more with the chance k^-alpha, or else exp(-k^beta)."""
    x, total = np.zeros((1, 1), np.int64), 0.0
    while territory.visit(x):
        u = 1 - rng.random()
        total += np.floor(u ** (-1 / alpha) if alpha else (-np.log(u)) ** (1 / beta))
        x[0, 0] += 1
    territory.result("x", total)


def heavy_law(t, N, alpha=0.0, beta=0.0):
    law = from_tail(lambda k: k**-alpha if alpha else math.exp(-(k**beta)), 1000)
    return sum_of(*[law] * t, top=1000)


def dying(territory, d, N, rng):
    """Most walkers are hardy and slow. One in five is frail and fast."""
    x = np.zeros((1, 1), np.int64)
    death, chance, stride = (0.6, 1.0, 3) if rng.random() < 0.2 else (0.05, 0.5, 1)
    while territory.visit(x):
        x[0, 0] += stride * (rng.random() < chance)
        if rng.random() < death or territory.t == territory.last_t:
            territory.result("x", x[0, 0])
            territory.stop()


def dying_law(t, N):
    law = np.zeros(3 * t + 1)
    for share, death, step in ((0.2, 0.6, step_law({3: 1})), (0.8, 0.05, COIN)):
        for life in range(1, t + 1):
            chance = share * (1 - death) ** (life - 1) * (death if life < t else 1)
            law += chance * sum_of(*[step] * life, top=3 * t)
    return law


# Cliques of 5 and 30 nodes, joined by an edge.
BARBELL = Blocks(
    {"start": 1, "small": 3, "gate": 1, "far gate": 1, "large": 29},
    [
        *(("start", "small"), ("small", "small"), ("start", "gate"), ("small", "gate")),
        *(("gate", "far gate"), ("far gate", "large"), ("large", "large")),
    ],
)
# From the start, one way leads to a clique of 12 that is hard to leave, and one to a dead end.
TWO_POCKETS = Blocks(
    {"start": 1, "gate": 1, "clique": 11, "stalk": 1, "leaves": 3, "open": 1, "rest": 20},
    [
        *(("start", "gate"), ("gate", "clique"), ("clique", "clique"), ("start", "stalk")),
        *(("stalk", "leaves"), ("start", "open"), ("open", "rest"), ("rest", "rest")),
    ],
)
LOLLIPOP = chain_of(1, 14, 1, 1, 1, 1, 1, cliques=[1])  # the start is in its head
TWO_HUBS = Blocks(
    {"hub": 1, "leaves": 25, "other": 1, "its leaves": 3},
    [("hub", "leaves"), ("hub", "other"), ("other", "its leaves")],
)

CASES = {
    "barbell, traps": on_graph(BARBELL, 600, traps=[0.5, 0.7, 0.9]),
    "barbell, S": on_graph(BARBELL, 200, tails="S=4..34 by 3"),
    "barbell, 3 walkers, traps": on_graph(BARBELL, 60, 3, traps=[0.3, 0.6, 0.9]),
    "two pockets, traps": on_graph(TWO_POCKETS, 100, traps=[0.3, 0.6, 0.9, 0.99]),
    "two pockets, S": on_graph(TWO_POCKETS, 100, tails="S=4..20 by 2"),
    "lollipop, traps": on_graph(LOLLIPOP, 100, traps=[0.5, 0.9, 0.99]),
    "two hubs, S": on_graph(TWO_HUBS, 80, tails="S=3..30 by 3"),
    "line, S down to 2": Case({"t": 100, "tails": "S=2..12"}, lambda: rare_laws.line_law(100)),
    "plain walk, collapsed in d = 2": collapsed(2, 8, 4, 7, [0.999, 0.9999, 1 - 1e-12]),
    "plain walk, collapsed in d = 3": collapsed(3, 16, 1, 5, [0.9999, 1 - 1e-12]),
    "mixture": of_walk(mixture, mixture_law, 60, "x=30..57 by 3"),
    "mixture, rare kind": of_walk(
        mixture, mixture_law, 50, "x=25..75 by 5", share=1e-4, chance=0.03
    ),
    "mixture, midway": of_walk(mixture, mixture_law, 80, "x=40..90 by 5", when=20),
    "mixture, 3 walkers": of_walk(mixture, mixture_law, 30, "x=40..100 by 5", 3, stride=7),
    "switch at any time": of_walk(switching, switching_law, 60, "x=24..72 by 6"),
    "leap": of_walk(leaping, leaping_law, 40, "x=20..40 by 2"),
    "several leaps": of_walk(leaping, leaping_law, 40, "x=20..100 by 5"),
    "leaps of two sizes": of_walk(
        leaping, leaping_law, 40, "x=20..80 by 5", size=15, chance=1e-6, far=40, far_chance=1e-11
    ),
    "leap, 4 walkers": of_walk(leaping, leaping_law, 25, "x=50..100 by 5", 4, size=35, chance=1e-9),
    "power law, 3": of_walk(heavy, heavy_law, 25, "x=30..900 log 10", alpha=3.0),
    "power law, 7": of_walk(heavy, heavy_law, 40, "x=40..80 by 5", alpha=7.0),
    "stretched, 0.5": of_walk(heavy, heavy_law, 40, "x=100..800 by 70", beta=0.5),
    "stretched, 0.7": of_walk(heavy, heavy_law, 50, "x=50..190 by 20", beta=0.7),
    "mixture that dies": of_walk(dying, dying_law, 40, "x=5..70 by 5"),
}
