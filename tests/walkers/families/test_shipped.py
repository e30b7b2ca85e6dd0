"""The shipped families draw the graphs that they say, and the same ones for good."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import walkers
from tests.engines import sampler_of
from tests.oracles import LIMIT, chi2_pull, mean_pull, two_sample_pull
from walkers import choose
from walkers.families import compiled, drawn
from walkers.families.family import SHIPPED, Family
from walkers.graphs import adjacency
from walkers.graphs.edges import ReadOptions
from walkers.rows.quantities import Readings


def edge_sets(name, count, *parameters):
    draw = compiled.shipped(SHIPPED[name])
    return [draw((1, 2, 3, trial), parameters)[0] for trial in range(count)]


def as_set(edges):
    return frozenset(map(frozenset, edges.tolist()))


def degrees(name, count, nodes, *parameters):
    """Over (graph, node)."""
    found = edge_sets(name, count, nodes, *parameters)
    return np.array([np.bincount(edges.ravel(), minlength=nodes) for edges in found])


def exact_S(nodes, edges, N, t):
    """The mean over all starts, from the chance to miss each node."""
    steps = np.zeros((nodes, nodes))
    for a, b in edges:
        steps[a, b] = steps[b, a] = 1
    steps += np.diag(steps.sum(1) == 0)
    steps /= steps.sum(1, keepdims=True)
    missed = off_target = 1 - np.eye(nodes)
    for _ in range(t):
        missed = steps @ missed * off_target
    return (1 - missed**N).sum() / nodes


def over_all_graphs(nodes, p, N, t):
    pairs = list(itertools.combinations(range(nodes), 2))
    return sum(
        p**count * (1 - p) ** (len(pairs) - count) * exact_S(nodes, edges, N, t)
        for count in range(len(pairs) + 1)
        for edges in itertools.combinations(pairs, count)
    )


@pytest.mark.slow
@pytest.mark.parametrize("N", [1, 3, 10**12])
def test_erdos_renyi_agrees_with_the_sum_over_all_graphs(N):
    parameters = {"nodes": 5, "degree": 1.6}
    S = walkers.simulate(None, N, [1, 4], 4000, 1, graph="erdos_renyi", parameters=parameters)
    for column, t in zip(S.T, (1, 4), strict=True):
        assert abs(mean_pull(column, over_all_graphs(5, 0.4, N, t))) < LIMIT
    assert abs(mean_pull(S[:, 1], over_all_graphs(5, 0.32, N, 4))) > LIMIT  # degree / nodes


def test_each_small_graph_of_erdos_renyi_has_its_chance():
    counts = Counter(map(as_set, edge_sets("erdos_renyi", 20_000, 4, 1.2)))
    assert len(counts) == 64
    chances = [0.4 ** len(edges) * 0.6 ** (6 - len(edges)) for edges in counts]
    assert chi2_pull(list(counts.values()), chances) < LIMIT


@pytest.mark.parametrize("degree", [0.05, 6.0, 150.0])
def test_erdos_renyi_has_binomial_degrees_and_edges(degree):
    found, p = degrees("erdos_renyi", 400, 300, degree), degree / 299
    some = found[:, ::37].ravel()  # nearly independent
    law = stats.binom.pmf(np.arange(300), 299, p)
    assert chi2_pull(np.bincount(some, minlength=300), law) < LIMIT
    assert abs(mean_pull(found.mean(axis=1), degree)) < LIMIT


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters", "count"),
    [
        *(("erdos_renyi", x, y) for x, y in [((2, 0.0), 0), ((2, 1.0), 1), ((40, 39.0), 780)]),
        *(
            ("regular", (n, k), n * k // 2)
            for n, k in [(1, 0), (2, 1), (7, 2), (9, 8), (12, 5), (40, 19), (40, 20), (500, 7)]
        ),
        *(("barabasi_albert", x, y) for x, y in [((2, 2), 1), ((4, 6), 6), ((50, 40), 790)]),
        *(("watts_strogatz", (n, 6, x), 3 * n) for n in (7, 8, 90) for x in (0.0, 0.5, 1.0)),
    ],
)
def test_graphs_are_simple_also_at_the_ends_of_their_parameters(name, parameters, count):
    for edges in edge_sets(name, 20, *parameters):
        assert len(edges) == len(as_set(edges)) == count
        assert ((edges[:, 0] != edges[:, 1]) & (edges.max(axis=1) < parameters[0])).all()
        if name == "regular":
            assert (np.bincount(edges.ravel()) == parameters[1]).all()


@pytest.mark.parametrize("degree", [2, 3])
def test_all_small_regular_graphs_are_equally_likely(degree):
    counts = Counter(map(as_set, edge_sets("regular", 20_000, 6, degree)))
    assert len(counts) == 70
    assert chi2_pull(list(counts.values()), np.full(70, 1 / 70)) < LIMIT


def test_a_large_regular_graph_has_the_triangles_of_a_uniform_one():
    graphs = (nx.Graph(edges.tolist()) for edges in edge_sets("regular", 200, 400, 4))
    triangles = np.array([sum(nx.triangles(graph).values()) / 3 for graph in graphs])
    assert abs(mean_pull(triangles, 3**3 / 6)) < LIMIT


@pytest.mark.parametrize("k", [3, 6])
def test_a_walker_on_a_regular_graph_finds_nodes_at_the_rate_of_a_tree(k):
    """From t = 100 to 200, on so many nodes that it meets its own track in 1 step of 1,000."""
    parameters = {"nodes": 10**5, "degree": k}
    graph = choose.medium(graph="regular").members(1, parameters, 1, Readings((0,)), True)(0).graph
    S = walkers.simulate(None, 1, [100, 200], 2000, 1, graph=graph.arrays.matrix())
    assert abs(mean_pull(np.diff(S)[:, 0] / 100, (k - 2) / (k - 1))) < LIMIT
    assert abs(mean_pull(np.diff(S)[:, 0] / 100, (k - 1) / k)) > LIMIT


@pytest.mark.parametrize("k", [3, 6])
def test_a_regular_graph_is_covered_in_the_time_that_theory_gives(k):
    """The law is one of extremes: n (ln n + γ) (k - 1) / (k - 2), with an error of order n."""
    n, readings = 4000, Readings((0,), cover=(1.0,))
    sampler = sampler_of(readings, parameters={"nodes": n, "degree": k}, graph="regular")
    times = sampler.layout.part(sampler.rows(0, 300), "t_cover")[:, 0]
    assert abs(mean_pull(times, n * (math.log(n) + np.euler_gamma) * (k - 1) / (k - 2))) < LIMIT
    assert abs(mean_pull(times, n * (math.log(n) + np.euler_gamma))) > LIMIT


def test_barabasi_albert_has_the_known_law_of_degrees():
    m, found = 3, degrees("barabasi_albert", 40, 20_000, 6)
    for k in (3, 4, 5, 8, 15):
        shares = (found == k).sum(axis=1)
        assert abs(mean_pull(shares, 20_000 * 2 * m * (m + 1) / (k * (k + 1) * (k + 2)))) < LIMIT
    assert abs(mean_pull((found == m).sum(axis=1), 20_000 / (m + 1))) > LIMIT  # if joined evenly


def test_barabasi_albert_joins_in_proportion_to_the_degrees():
    """Four nodes have the degrees 3, 3, 2, 2. The fifth joins two, one after the other."""
    found = [edges for edges in edge_sets("barabasi_albert", 30_000, 5, 4) if 2 not in edges[3:5]]
    counts = Counter(frozenset(edges[5:, 1].tolist()) for edges in found)
    p = [0.3, 0.3, 0.2, 0.2]
    chances = [p[a] * p[b] * (1 / (1 - p[a]) + 1 / (1 - p[b])) for a, b in counts]
    assert chi2_pull(list(counts.values()), chances) < LIMIT


@pytest.mark.parametrize("rewiring", [0.1, 1.0])
def test_watts_strogatz_has_the_known_law_of_degrees(rewiring):
    """A node keeps its 3 near ends, a binomial number of its far ones, and gains a Poisson one."""
    found, k = degrees("watts_strogatz", 10, 50_000, 6, rewiring)[:, ::25].ravel(), np.arange(30)

    def law(p):
        return np.convolve(stats.binom.pmf(k, 3, 1 - p), stats.poisson.pmf(k, 3 * p))[:30]

    assert chi2_pull(np.bincount(found - 3, minlength=30), law(rewiring)) < LIMIT
    assert chi2_pull(np.bincount(found - 3, minlength=30), law(rewiring / 2)) > LIMIT


def test_a_crowded_watts_strogatz_agrees_with_networkx():
    ours = degrees("watts_strogatz", 3000, 8, 4, 0.6)
    theirs = [sorted(nx.watts_strogatz_graph(8, 4, 0.6, seed).degree) for seed in range(3000)]
    assert abs(two_sample_pull(ours**2, np.array(theirs)[..., 1] ** 2)).max() < LIMIT


@pytest.mark.parametrize("name", SHIPPED)
@pytest.mark.parametrize("keys", [{}, {"component": "largest", "start": "spread"}])
def test_a_copy_gives_the_same_trials(name, keys, tmp_path):
    (tmp_path / "mine.py").write_text(Family.shipped(name).source.text)
    keys |= {"N": 3, "t": [5, 90], "trials": 6, "seed": 1}
    keys["parameters"] = {"nodes": 120, "degree": 2}
    S = walkers.simulate(graph=name, **keys)
    assert (walkers.simulate(graph=Family.of_file(tmp_path / "mine.py"), **keys) == S).all()
    assert len(set(S[:, 1])) > 1


@pytest.mark.parametrize("largest", [False, True])
def test_the_quick_canonical_form_is_the_general_one(largest):
    rng = np.random.default_rng(1)
    for _ in range(150):  # with loops, repeats, lone nodes and ties among components
        nodes = int(rng.integers(1, 30))
        edges = rng.integers(nodes, size=(rng.integers(nodes + 3), 2))
        general = drawn.graph_of((edges, nodes), "", ReadOptions(), largest)
        facts, arrays = adjacency.of_edges(edges, nodes, "", largest)
        assert facts == general.facts._replace(digest="", remark="")
        assert arrays.digest() == general.facts.digest
        assert arrays.names.tolist() == general.arrays.names.tolist()


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("regular", {"nodes": 7}, "nodes = 7: nodes or degree must be even"),
        ("regular", {"nodes": 4, "degree": 4}, "degree must be from 0 to nodes - 1"),
        ("regular", {"degree": 2.5}, "degree must be a whole number"),
        ("erdos_renyi", {"nodes": 1}, "nodes must be at least 2"),
        ("erdos_renyi", {"degree": -1}, "degree must be from 0 to nodes - 1"),
        ("erdos_renyi", {"nodes": 10**9}, "more than 30,000,000 nodes"),
        ("barabasi_albert", {"degree": 3}, "degree must be 2, 4, 6"),
        ("barabasi_albert", {"nodes": 3}, "nodes must be above degree / 2"),
        ("watts_strogatz", {"nodes": 6}, "degree must be below nodes"),
        ("watts_strogatz", {"rewiring": 1.5}, "rewiring is a chance"),
        ("erdos_reny", {}, "Did you mean erdos_renyi?"),
    ],
)
def test_impossible_parameters_are_refused_by_their_cause(name, keys, cause):
    with pytest.raises(ValueError, match=cause):
        walkers.simulate(N=1, t=1, graph=name, parameters=keys)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"weights": "w"}, "have no weights"),
        ({"start": 1000}, "none of its nodes"),
        ({"start": "Ann"}, "none of its nodes"),
        ({"columns": "1,2"}, "columns is for a file"),
        ({"d": 2}, "A graph has no d"),
    ],
)
def test_keys_that_cannot_apply_are_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        walkers.simulate(N=1, t=1, graph="regular", **keys)
