"""Nodes that a walk or a target knows by name."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import walkers
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.sweeps.test_hitting_times import NAMED


def by_name(territory, d, N, rng, number=7):
    x = np.array([territory.node("Bo"), territory.node(name="007"), territory.node(number)])
    while territory.visit(x[: territory.t + 1]):
        pass


def by_variable(territory, d, N, rng):
    name = "Ann"
    while territory.visit(np.array([territory.node(name)])):
        pass


@pytest.mark.slow
def test_a_walk_finds_nodes_by_text_and_by_number():
    graph = nx.Graph([*NAMED.edges, (7, -3), (7, 2**70), (7, 90)])
    keys = {"N": 1, "trials": 2, "graph": graph, "walk": by_name, "parameters": {"number": 90}}
    ds = computed(Sweep(targets="Bo,007,90", **keys)).squeeze()
    assert ds.t_hit_mean.to_series().to_dict() == {"90": 2, "007": 1, "Bo": 0}
    with pytest.raises(ValueError, match=r"line \d+: the graph has no node 8"):
        walkers.simulate(N=1, t=1, graph=graph, walk=by_name, parameters={"number": 8})
    with pytest.raises(ValueError, match=r"territory\.node names '007'.* no such node"):
        Sweep(**keys | {"t": 1, "graph": nx.path_graph(3)})
    with pytest.raises(ValueError, match=r"line \d+: write a text out in the call"):
        walkers.simulate(N=1, t=1, graph=graph, walk=by_variable)


def rings(rng, loss=0.0):
    """A ring on which the nodes 100 and 200 are two steps apart, and the others' names vary."""
    a, b, c, d = rng.choice([*range(100), *range(201, 300)], 4, replace=False).tolist()
    return nx.cycle_graph([100, a, 200 + 999 * (rng.random() < loss), b, c, d])


def from_100(territory, d, N, rng):
    x, goal = np.array([territory.node("100")]), territory.node(200)
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        if x[0] == goal:
            territory.result("arrival", territory.t)
            territory.stop()


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"start": 100}, {"walk": from_100}])
def test_names_apply_to_each_graph_of_a_family(keys):
    sweep = Sweep(N=1, graph=rings, targets=200, trials=600, seed=1, **keys)
    ds = computed(sweep)
    assert abs(ds.t_hit_mean - 8).item() < LIMIT * ds.t_hit_sem.item()
    assert ds.get("arrival_mean", ds.t_hit_mean).item() == ds.t_hit_mean.item()
    lossy = replace(sweep, parameters={"loss": 0.05})
    with pytest.raises(ValueError, match=r"graph of trial \d+.*targets names '200'"):
        computed(lossy)
    if "walk" in keys:
        with pytest.raises(ValueError, match=r"(?s)no node 200.*that of trial \d+"):
            computed(replace(lossy, t=99, targets=None))


@pytest.mark.slow
def test_a_graph_of_a_family_that_cannot_reach_a_target_stops_the_sweep():
    keys = {"graph": "erdos_renyi", "parameters": {"nodes": 30, "degree": 3}, "start": 0}
    with pytest.raises(ValueError, match=r"graph of trial \d+.* may never reach the target 1"):
        computed(Sweep(N=1, targets=1, trials=200, seed=1, **keys))
