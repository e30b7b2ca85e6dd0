"""The shipped walks on the torus, in the box and on graphs, against exact values."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import analysis
import walkers
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT, chi2_pull
from tests.walkers.engines.finite.test_finite import MEDIA, weighted

STARTS = ["origin", "random", "spread"]


@pytest.mark.slow
@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("lattice", ["torus", "box"])
def test_the_displacement_is_exact_from_each_start(lattice, start):
    keys = {"lattice": lattice, "start": start, "parameters": {"L": [2, 3, 8]}}
    ds = computed(Sweep([1, 2], [1, 5], "0..4, 30", 6000, 1, walk="displacement", **keys))
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    assert checked.compared.sel(quantity=["msd_mean", "at_start_mean"]).min() >= 40
    if lattice == "torus":  # unwrapped, it is that of the lattice with no end
        assert (abs(ds.msd_mean - ds.t) <= LIMIT * ds.msd_sem).all()
    for name, factor in (("msd_mean", 1.05), ("at_start_mean", 0.9)):
        assert analysis.check(ds.assign({name: factor * ds[name]})).verdict == "disagrees"


@pytest.mark.slow
@pytest.mark.parametrize("start", ["fixed", "random", "spread"])
@pytest.mark.parametrize("medium", ["torus", "box", "both"])
def test_common_sites_are_exact_from_each_start(medium, start):
    keys = dict(MEDIA[medium], start=start)
    if start == "fixed":
        keys["start"] = 3 if "graph" in keys else None
    keys["parameters"] = keys.get("parameters", {}) | {"k": [1, 2]}
    ds = computed(Sweep(N=[2, 4], t="0..6", trials=6000, seed=1, walk="common", **keys))
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    for name in ("S_common_mean", "S_exactly_mean"):
        assert checked[f"{name}_exact"].notnull().all()
        assert analysis.check(ds.assign({name: 1.1 * ds[name]})).verdict == "disagrees"


def histories(choices, start, t):
    """The chance of each S of one walker, who picks from `choices(node, seen)` by weight."""
    states = Counter({(start, frozenset([start])): 1})
    for _ in range(t):
        before, states = states, Counter()
        for (node, seen), chance in before.items():
            options = choices(node, seen)
            for other, weight in options:
                states[other, seen | {other}] += chance * weight / sum(w for _, w in options)
    sizes = Counter()
    for (_, seen), chance in states.items():
        sizes[len(seen)] += chance
    return sizes


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", ["avoiding", "resetting"])
def test_a_shipped_walk_follows_a_graphs_weights(name, directed):
    graph = weighted(directed)

    def choices(node, seen, key):
        edges = [(other, facts.get(key, 1)) for other, facts in graph[node].items()]
        if name == "avoiding":
            return [(other, w * math.exp(-1.0 * (other in seen))) for other, w in edges]
        return [*edges, (0, sum(w for _, w in edges) * 0.2 / 0.8)]

    values = {"rate": 0.2} if name == "resetting" else None
    keys = {"graph": graph, "weights": "w", "start": 0, "walk": name, "parameters": values}
    S = walkers.simulate(N=1, t=6, trials=20_000, seed=1, **keys)[:, 0]
    laws = [histories(lambda *at, key=key: choices(*at, key), 0, 6) for key in ("w", None)]
    right, wrong = (chi2_pull([np.sum(k == S) for k in x], [*x.values()]) for x in laws)
    assert right < LIMIT < wrong


def chances(territory, d, N, rng, k=0):
    x = territory.start(1)
    total = 0.0
    for j in range(territory.degree(x[0])):
        total += territory.chance(x[0], j)
    territory.result("total", total)
    territory.result("one", territory.chance(x[0], k))
    territory.result("degree", territory.degree(x[0]))
    while territory.visit(x):
        territory.record("home", x[0] == x[0])


@pytest.mark.slow
def test_chances_on_a_graph_are_its_weights_over_their_sum():
    graph = weighted(True)
    weights = [graph[0][other]["w"] for other in sorted(graph[0])]
    keys = {"graph": graph, "start": 0, "walk": chances, "parameters": {"k": "0..3"}}
    for key, expected in (("w", np.divide(weights, sum(weights))), ("none", 0.25)):
        ds = computed(Sweep(N=1, t=1, trials=2, weights=key, **keys)).squeeze()
        assert ds.one_mean.values == pytest.approx(expected, rel=1e-15)
    assert (ds.home_mean == 1).all()  # a truth value
    keys["weights"] = "none"
    for k in (-1, 4):
        with pytest.raises(ValueError, match=r"line \d+: neighbour.*chance.* take a k from 0"):
            walkers.simulate(N=1, t=1, **keys | {"parameters": {"k": k}})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lattice", "start", "directions"),
    [("box", "random", 4), ("percolation", None, 4), ("triangular", None, 6), (None, None, 4)],
)
def test_chances_on_a_lattice_leave_out_the_moves_that_fail(lattice, start, directions):
    ds = computed(Sweep(2, 1, 1, 200, 1, lattice=lattice, start=start, walk=chances))
    assert ds.one_mean.item() == pytest.approx(1 / directions)
    assert ds.total_mean.item() == pytest.approx(ds.degree_mean.item() / directions)
    assert (ds.total_mean.item() < 0.999) == (lattice in ("box", "percolation"))


FORK = {"graph": nx.DiGraph([("root", "x"), ("root", "y")]), "start": "root", "N": 1, "cover": 1}


@pytest.mark.slow
def test_a_walk_that_jumps_may_cover_what_the_plain_walk_cannot():
    sweep = Sweep(**FORK, trials=20_000, seed=1, walk="resetting", parameters={"rate": 0.5})
    ds = computed(sweep)
    assert abs(ds.t_cover_mean - 10).item() < LIMIT * ds.t_cover_sem.item() < 0.5
    (warning,) = sweep.model.warnings()
    assert "never jump" in warning
    for walk in (None, "avoiding"):
        with pytest.raises(ValueError, match="may reach only 2"):
            Sweep(**FORK, trials=1, walk=walk)


def test_a_walk_that_never_takes_a_random_start_has_no_distances_from_it():
    def from_a_node(territory, d, N, rng):
        while territory.visit(np.array([territory.node(0)])):
            pass

    keys = {"N": 1, "t": 1, "trials": 1, "graph": nx.path_graph(5), "walk": from_a_node}
    assert Sweep(start=0, observables="R_outer", **keys).readings.needs_distances
    with pytest.raises(ValueError, match="--start NAME"):
        Sweep(observables="R_outer", **keys)
