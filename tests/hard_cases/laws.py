"""Exact laws, by recursions and convolutions that share no code with the annealers."""

import itertools

import networkx as nx
import numpy as np
from scipy import sparse


def step_law(chances):
    """As an array, from the chance of each size of step."""
    law = np.zeros(max(chances) + 1)
    law[list(chances)] = list(chances.values())
    return law


def sum_of(*laws, top):
    """The law of a sum of independent whole numbers from 0 on. `top` stands for all larger."""
    total = np.eye(top + 1)[0]
    for law in laws:
        both = np.convolve(total, law)
        total = np.append(both[:top], both[top:].sum())
    return total


def from_tail(tail, top):
    """The law of a whole number, from its chance to be k or more."""
    return -np.diff([1, *map(tail, range(1, top + 1)), 0])


def of_hidden_chain(first, turns, steps, t, top):
    """Of the sum of t steps, by state. Before each, the state turns by a matrix of chances."""
    laws = np.outer(first, np.eye(top + 1)[0])
    for _ in range(t):
        laws = np.transpose(turns) @ laws
        laws = np.array([sum_of(*pair, top=top) for pair in zip(laws, steps, strict=True)])
    return laws


def _of_territories(first, steps, size, t, N):
    """The law of S, from a chain in (place, territory). The walkers take turns."""
    states, numbers, entries, homes = [first], {first: 0}, [], []

    def number(*state):
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    for i, (at, seen) in enumerate(states):
        entries += [(p, number(*state), i) for p, *state in steps(at, seen) if p]
        homes.append(number(first[0], seen) if N > 1 else i)
    values, rows, columns = zip(*entries, strict=True)
    step = sparse.csr_array((values, (rows, columns)), (len(states),) * 2)
    chances = np.eye(1, len(states))[0]
    for _ in range(N):
        for _ in range(t):
            chances = step @ chances
        chances = np.bincount(homes, chances, len(states))
    return dict(enumerate(np.bincount([size(seen) for _, seen in states], chances)))


def of_small_territories(d, t, N, most):
    """The chance of each S up to `most`, on Z^d."""

    def steps(at, seen):
        for axis, sign in itertools.product(range(d), (-1, 1)):
            site = (*at[:axis], at[axis] + sign, *at[axis + 1 :])
            if len(seen | {site}) <= most:
                yield 1 / (2 * d), site, seen | {site}

    return _of_territories(((0,) * d, frozenset([(0,) * d])), steps, len, t, N)


class Blocks:
    """A graph whose nodes fall in blocks of like ones.

    Two blocks that are linked are joined in all ways, and one that is linked to itself is a clique.
    Walkers start in the first block, which is one node.
    """

    def __init__(self, sizes, links):
        self.sizes, self.links = sizes, {*links, *(link[::-1] for link in links)}

    @property
    def graph(self):
        blocks = [name for name, size in self.sizes.items() for _ in range(size)]
        pairs = itertools.combinations(range(len(blocks)), 2)
        return nx.Graph([(i, j) for i, j in pairs if (blocks[i], blocks[j]) in self.links])

    def law(self, t, N=1):
        """Of S, from a chain in the walker's block and the number of nodes seen in each."""
        names, sizes = list(self.sizes), list(self.sizes.values())

        def steps(at, seen):
            near = [b for b, name in enumerate(names) if (names[at], name) in self.links]
            degree = sum(sizes[b] - (b == at) for b in near)
            for b in near:
                yield (seen[b] - (b == at)) / degree, b, seen
                yield (sizes[b] - seen[b]) / degree, b, (*seen[:b], seen[b] + 1, *seen[b + 1 :])

        return _of_territories((0, (1, *[0] * (len(names) - 1))), steps, sum, t, N)


def chain_of(*blocks, cliques=()):
    """Blocks of these sizes, each linked to the next. `cliques` are the numbers of some."""
    links = [*itertools.pairwise(range(len(blocks))), *((k, k) for k in cliques)]
    return Blocks(dict(enumerate(blocks)), links)
