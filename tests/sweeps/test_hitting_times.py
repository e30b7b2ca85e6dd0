"""Hitting times against exact values, and the targets that are refused."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import analysis
from analysis.datasets import gridded
from analysis.exact import hitting
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.walkers.engines.finite.test_finite import weighted
from tests.walkers.walks import plain
from tests.walkers.walks.test_sites import by_steps
from walkers.graphs import reach

NS = [1, 3, 10**12]
NAMED = nx.Graph([("Ann", "Bo"), ("Bo", "=Cy"), ("=Cy", "Ann"), ("=Cy", "007"), ("007", 7)])
SWEEP = Sweep(N=[1, 3], graph=NAMED, start="Ann", targets="all", trials=40, seed=1, samples=True)


def ring(L):
    return {"d": 1, "lattice": "torus", "parameters": {"L": L}}


def long_chain():
    """Directed and weighted. Each step forward is so rare that 10^12 walkers take a random time."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([(k, k + 1, 1) for k in range(6)], "w")
    graph.add_weighted_edges_from([(k, 0, 130) for k in range(7)], "w")
    return graph


def exact_times(graph, start, target, N):
    """The mean and the variance, from one walker's chance to arrive at each time."""
    P = nx.to_numpy_array(graph, sorted(graph), weight="w")
    P /= P.sum(axis=1, keepdims=True)
    here, arrived, missed = np.eye(len(P))[start], 0.0, [1.0]
    while missed[-1] > 1e-11:
        arrived, here[target] = arrived + here[target], 0
        missed.append(np.exp(N * np.log1p(-arrived)) if arrived < 1 else 0)
        here = here @ P
    mean = sum(missed[1:])
    return mean, np.dot(missed[1:], 2 * np.arange(len(missed) - 1) + 1) - mean**2


def counting(territory, d, N, rng, home=0):
    """Plain walkers as a count at each node, for a graph whose nodes are 0, 1, 2, ..."""
    x, counts = np.array([territory.node(home)]), np.zeros(territory.size, np.int64)
    counts[home] = N
    while territory.visit(x):
        for name in range(territory.size):
            site, left, rest = territory.node(name), counts[name], 1.0
            for k in range(territory.degree(site) if left else 0):
                chance, other = territory.chance(site, k), territory.neighbour(site, k)
                is_last = k == territory.degree(site) - 1
                moved = left if is_last else rng.binomial(left, min(1.0, chance / rest))
                territory.set(other, territory.get(other) + moved)
                left, rest = left - moved, rest - chance
        x, occupied = np.zeros(territory.size, np.int64), 0
        for name in range(territory.size):
            x[occupied] = site = territory.node(name)
            counts[name] = territory.get(site)
            occupied += counts[name] > 0
            territory.set(site, 0)
        x = x[:occupied]


CASES = {
    "ring": (nx.cycle_graph(11), None, NS, [1, 5, 10]),
    "long ring": (nx.cycle_graph(120), None, [10**12], [50, 60]),
    "weighted": (weighted(False), "w", NS, [1, 5]),
    "directed": (weighted(True), "w", NS, [3, 8]),
    "rare steps": (long_chain(), "w", [10**12], [5, 6]),
}


@pytest.mark.slow
@pytest.mark.parametrize("walk", [None, counting])
@pytest.mark.parametrize("case", CASES)
def test_hitting_times_are_exact_both_simulated_and_computed(case, walk):
    graph, weights, Ns, targets = CASES[case]
    keys = {"graph": graph, "weights": weights, "start": 0, "targets": targets, "walk": walk}
    trials = 300 if case == "long ring" else 2000
    ds = computed(Sweep(N=Ns, trials=trials, seed=1, **keys))
    exact = np.array([[exact_times(graph, 0, x, N) for x in targets] for N in Ns])
    mean, variance = np.moveaxis(exact, -1, 0)
    error = np.sqrt(variance.clip(0) / trials) + 1e-6
    assert (abs(ds.t_hit_mean.values.reshape(mean.shape) - mean) < LIMIT * error).all()
    assert variance.max() > 0.1
    assert not ds.t_hit_censored.any()
    if walk is None:
        ours = hitting.hitting_time(gridded(ds, "t_hit_mean"))
        assert np.allclose(np.stack(ours, -1)[0], exact, 1e-6, 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("walk", [None, by_steps, plain.walk])
def test_on_a_ring_one_walker_takes_r_times_the_rest(walk):
    ds = computed(Sweep(N=1, targets="-1..6", trials=4000, seed=1, walk=walk, **ring([5, 12])))
    r = ds.target % ds.L
    assert (abs(ds.t_hit_mean - r * (ds.L - r)) <= LIMIT * ds.t_hit_sem).all()
    assert ds.target.dtype.kind == "i"


@pytest.mark.slow
@pytest.mark.parametrize("walk", [None, "common"])
@pytest.mark.parametrize("start", ["fixed", "random", "spread"])
@pytest.mark.parametrize("medium", ["torus", "box", "graph"])
def test_check_agrees_from_each_start_and_sees_a_planted_error(medium, start, walk):
    keys = {"d": 2, "lattice": medium, "parameters": {"L": [4, 5]}, "targets": [-2, 0, 1]}
    if medium == "graph":
        keys = {"graph": weighted(True), "weights": "w", "targets": "all"}
    keys["start"] = {"fixed": 3 if medium == "graph" else None}.get(start, start)
    Ns = [1, 3] if walk else [1, 3, 70, 5000]
    ds = computed(Sweep(N=Ns, trials=1500, seed=1, walk=walk, **keys))
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    assert checked.t_hit_mean_exact.notnull().all()
    assert checked.t_hit_mean_pull.dims[-1] == "target"
    assert analysis.check(ds.assign(t_hit_mean=1.15 * ds.t_hit_mean)).verdict == "disagrees"


def test_check_says_what_its_budget_and_its_size_limit_leave_out():
    ds = computed(SWEEP)
    assert "Covered: 1 of the 5 targets." in " ".join(analysis.check(ds, 1e-5).skipped)
    large = computed(Sweep(N=10**9, targets=2, trials=9, **ring(4 * 10**6)))
    assert "t_hit is known on up to 3,000,000 sites only" in analysis.check(large).no_exact_value


def rows_of(sweep, trials=150):
    (cell,) = sweep.asked
    rows, layout = (
        sweep.model.sampler(cell, 1).rows(0, trials),
        sweep.model.layout,
    )
    return {name: layout.part(rows, name) for name in layout.quantities}


@pytest.mark.parametrize("radii", [(), ("R_outer",)])
@pytest.mark.parametrize(
    ("walk", "N"), [(None, 1), (None, 5), (None, 100), (None, 5000), ("avoiding", 2)]
)
def test_targets_change_no_trial_and_tell_its_territory(walk, N, radii):
    keys = {"graph": nx.grid_2d_graph(15, 15), "walk": walk, "observables": radii}
    keys["graph"] = nx.convert_node_labels_to_integers(keys["graph"])
    sweep = Sweep(N=N, t="0..300", trials=1, cover=1, **keys)
    before, after = rows_of(sweep), rows_of(replace(sweep, targets="all"))
    assert all(np.array_equal(before[name], after[name]) for name in before)
    assert np.array_equal((after["t_hit"][..., None] <= np.arange(301)).sum(axis=1), after["S"])
    assert np.array_equal(after["t_hit"].max(axis=1), after["t_cover"][:, 0])
    few = rows_of(replace(sweep, t=0, cover=None, targets=[200, 7]))
    assert np.array_equal(few["t_hit"], after["t_hit"][:, [7, 200]])


def giving_up(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        x[0] = territory.neighbour(x[0], 1)
        if territory.t == 3:
            territory.stop()


@pytest.mark.slow
def test_a_trial_that_stops_first_is_censored():
    ds = computed(Sweep(N=1, targets="2..4", trials=5, walk=giving_up, **ring(9))).squeeze()
    assert np.array_equal(ds.t_hit_mean, [2, 3, np.nan], equal_nan=True)
    assert ds.t_hit_censored.values.tolist() == [0, 0, 5]


def test_a_target_is_refused_just_where_walkers_can_avoid_it():
    for seed in range(40):
        graph = nx.gnp_random_graph(7, 0.22, seed, directed=True)
        graph.add_edge(0, 1)
        ours = Sweep(N=1, t=1, trials=1, graph=graph).graph
        for start, target in np.ndindex(3, 7):
            rest = graph.subgraph(set(graph) - {target})
            met = {start} | nx.descendants(rest, start) if start != target else ()
            is_sure = all(nx.has_path(graph, node, target) for node in met)
            assert (reach.first_avoidable(ours, start, [target]) is None) == is_sure
        for target in range(7):
            is_sure = all(nx.has_path(graph, node, target) for node in graph)
            assert (reach.first_avoidable(ours, None, [target]) is None) == is_sure


FORK = {"graph": nx.DiGraph([("a", "b"), ("b", "x"), ("b", "y")]), "start": "a"}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"d": 2, "targets": 1}, "Give --survival with targets"),
        ({"lattice": "fcc", "targets": 1}, "targets needs a finite medium"),
        ({"graph": NAMED, "targets": "Ann,Boo"}, "names 'Boo': .* no such node. Did you mean Bo"),
        ({**FORK, "targets": "b,x"}, "from start = a may never reach the target x"),
        ({"d": 1, "lattice": "box", "targets": 50}, "target 50 lies outside .* from -50 to 49"),
        ({**ring(9), "targets": 1, "traps": 0.1}, "targets does not go with trapping"),
        ({**ring(9), "targets": "all"}, "all needs one graph"),
        ({**ring(9), "targets": 1.5}, "targets must be a whole number"),
        ({"graph": "regular", "targets": "all"}, "all needs one graph"),
        ({"graph": "regular", "targets": 1000}, "target '1000' is none of its nodes"),
        ({**ring(9), "t": 1, "walk": counting}, "calls territory.node, and the torus has no names"),
    ],
)
def test_bad_targets_are_refused_beforehand(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(N=1, trials=1, **keys)


@pytest.mark.slow
def test_a_walk_that_jumps_may_hit_what_the_plain_walk_cannot():
    keys = {"walk": "resetting", "parameters": {"rate": 0.5}, "targets": "x"}
    sweep = Sweep(N=1, trials=4000, seed=1, **FORK, **keys)
    ds = computed(sweep)
    assert abs(ds.t_hit_mean - 14).item() < LIMIT * ds.t_hit_sem.item()
    assert "never jump" in sweep.model.warnings()[0]
