"""Walks whose laws are known far into their tails, by formulas that share no code with them."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
from scipy import stats

SELF_AVOIDING_71 = 4190893020903935054619120005916  # paths of 71 steps on Z² (Jensen, 2004)


def biased(territory, d, N, rng, bias=0.3):
    """It draws one word in some steps, and two in others."""
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        x[0, 0] += 1 if rng.random() < bias or rng.random() < 0.5 else -1
    territory.result("x", x[0, 0])


def biased_law(t, bias=0.3):
    return {2 * k - t: stats.binom.pmf(k, t, (1 + bias) / 2) for k in range(t + 1)}


def drawn_at_once(territory, d, N, rng):
    steps = rng.integers(0, 2, territory.last_t + 1)
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        x[0, 0] += 2 * steps[territory.t - 1] - 1


def gaussian(territory, d, N, rng):
    """The sum of t normal steps, and of ten more after the last visit."""
    x, total = np.zeros((1, 1), np.int64), 0.0
    while territory.visit(x):
        total += rng.standard_normal()
        x[0, 0] = round(total)
    territory.result("x", (total + rng.normal(0, 1, 10).sum()) / np.sqrt(territory.last_t + 10))


def heavy_tailed(territory, d, N, rng):
    """The longest of t waits, each of which exceeds w with the chance 1/w²."""
    x, longest = territory.start(1), 0.0
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        longest = max(longest, (1 - rng.random()) ** -0.5)
    territory.result("wait", longest)


def mortal(territory, d, N, rng):
    """Its life is geometric, and half of the trials give none."""
    x, is_seen = territory.start(1), rng.random() < 0.5
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        if rng.random() < 0.25:
            if is_seen:
                territory.result("life", territory.t)
            territory.stop()


def first_return(territory, d, N, rng, gives_up=0):
    """From site 1 to the origin. A trial may reach its last t first."""
    x = np.ones((1, 1), np.int64)
    while territory.visit(x):
        x[0, 0] += 1 if rng.random() < 0.5 else -1
        if x[0, 0] == 0:
            territory.result("life", territory.t)
            territory.stop()
    if gives_up:
        territory.stop()


def first_return_law(t):
    """Of the lives up to t."""
    ks = range(1, (t + 1) // 2 + 1)
    return {2 * k - 1: math.comb(2 * k, k) / (2 * k - 1) / 4**k for k in ks}


def line_law(t):
    """Of S for one walker, from a chain in the territory's length and the place within it."""
    chances = np.zeros((t + 3, t + 3))
    chances[1, 0], sizes = 1, np.arange(1, t + 2)
    for _ in range(t):
        new, inside = np.zeros_like(chances), np.tril(chances, -2)
        new[:, :-1] += chances[:, 1:] / 2
        new[:, 1:] += inside[:, :-1] / 2
        new[sizes + 1, 0] += chances[sizes, 0] / 2
        new[sizes + 1, sizes] += chances[sizes, sizes - 1] / 2
        chances = new
    return dict(enumerate(chances.sum(axis=1)))


def complete_graph_law(n, t):
    chances, s = np.eye(n + 1)[1], np.arange(n + 1)
    for _ in range(t):
        found = chances * (n - s) / (n - 1)
        chances = chances - found + np.roll(found, 1)
    return dict(enumerate(chances))


def law_on_graph(graph, starts, N, t):
    """Of S, from all paths. `starts` are the equally likely tuples of the walkers' first nodes."""
    law, bit = Counter(), {node: 1 << k for k, node in enumerate(graph)}
    known, steps = {}, {}
    for node, total in graph.degree(weight="weight"):
        steps[node] = [(other, x.get("weight", 1) / total) for other, x in graph[node].items()]
    for first in {node for nodes in starts for node in nodes}:
        states = {(first, bit[first]): 1.0}
        for _ in range(t):
            following = Counter()
            for (node, seen), chance in states.items():
                for other, step in steps[node]:
                    following[other, seen | bit[other]] += chance * step
            states = following
        known[first] = Counter()
        for (_, seen), chance in states.items():
            known[first][seen] += chance
    for nodes in starts:
        for each in itertools.product(*(known[node].items() for node in nodes[:N])):
            masks, chances = zip(*each, strict=True)
            union = 0
            for mask in masks:
                union |= mask
            law[union.bit_count()] += math.prod(chances) / len(starts)
    return law


def gasket(generations):
    """The triangles of Pascal's triangle modulo 2, joined at (0, 0) to their mirror image."""
    graph = nx.Graph()
    for a, b in itertools.product(range(2**generations), repeat=2):
        if not a & b:
            corners = [(a, b), (a + 1, b), (a, b + 1)]
            nx.add_cycle(graph, corners)
            nx.add_cycle(graph, [(-x, -y) for x, y in corners])
    return graph


def in_bins(law, edges):
    """ln of each bin's chance, from a table of each value's."""
    ends = [*edges[1:], math.inf]
    bins = zip(edges, ends, strict=True)
    with np.errstate(divide="ignore"):
        return np.log([sum(p for x, p in law.items() if low <= x < high) for low, high in bins])


def between(tail, edges):
    """The same from a function that gives the chance of a value from x on."""
    return np.log(-np.diff([*map(tail, edges), 0]))


def ln_survival(law, densities):
    return np.log([sum(p * (1 - c) ** (S - 1) for S, p in law.items() if p) for c in densities])
