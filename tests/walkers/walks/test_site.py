"""`territory.site(k)` numbers the sites of a finite medium."""

import networkx as nx
import numpy as np
import pytest

import sweeps
import walkers

pytestmark = pytest.mark.slow


def every_site(territory, d, N, rng, first=0):
    x = np.full(1, territory.site(first))
    while territory.visit(x):
        x[0] = territory.site(first + territory.t)


def degrees(territory, d, N, rng):
    x = np.full(1, territory.site(0))
    while territory.visit(x):
        x[0] = territory.site(territory.t)
        territory.record("k", territory.degree(x[0]))


def path(rng, nodes=9):
    return np.array([[k, k + 1] for k in range(nodes - 1)])


@pytest.mark.parametrize(
    "keys",
    [
        {"d": 2, "lattice": "torus", "parameters": {"L": 3}},
        {"d": 2, "lattice": "box", "parameters": {"L": 3}},
        {"d": None, "graph": nx.path_graph(9)},
        {"d": None, "graph": path},
    ],
)
def test_each_number_below_the_size_is_another_site(keys):
    assert (walkers.simulate(N=1, t=8, trials=2, walk=every_site, **keys) == 9).all()
    with pytest.raises(ValueError, match=r"line \d+.*from 0 to territory.size - 1"):
        walkers.simulate(N=1, t=9, trials=2, walk=every_site, **keys)


@pytest.mark.parametrize("keys", [{}, {"lattice": "torus", "parameters": {"first": -1}}])
def test_there_is_no_such_site_below_0_or_on_a_medium_without_end(keys):
    with pytest.raises(ValueError, match=r"from 0 to territory\.size - 1, on a finite medium"):
        walkers.simulate(2, 1, 3, 2, walk=every_site, **keys)


def test_a_graphs_sites_stand_in_the_order_of_their_names(client):
    graph = nx.Graph([("b", "a"), ("b", 10), ("b", 9), ("b", 2), ("a", 10), ("a", 9), (10, "a0")])
    ds = sweeps.run(
        {"N": 1, "t": "1..5", "trials": 2, "graph": graph, "walk": degrees}, client=client
    )
    assert ds.k_mean.values.ravel().tolist() == [graph.degree[x] for x in (9, 10, "a", "a0", "b")]
