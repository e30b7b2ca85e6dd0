"""Weights, repeats and direction follow one rule for files, NetworkX graphs and matrices."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import walkers
from tests.graph_readings import arcs_of, offered
from walkers.graphs import reading

TRIANGLE = [("a", "b", 100), ("b", "c", 1), ("c", "a", 1)]
CHAIN = np.array([[0.9, 0.1], [0.5, 0.5]])


def given(source, weights=None, directed=None):
    return reading.read(source, directed, weights, False)


def network(name, kind=nx.Graph, edges=TRIANGLE):
    graph = kind()
    graph.add_weighted_edges_from(edges, weight=name)
    return graph


def answers(attempt):
    with pytest.raises(ValueError, match="can mean more than one graph") as refusal:
        attempt()
    return offered(str(refusal.value))


@pytest.mark.parametrize("name", ["weight", "Weight", "WEIGHT"])
def test_what_is_called_weight_is_one_unless_weights_is_none(read, name):
    text = f"source,target,{name},year\n" + "".join(f"{a},{b},{w},1999\n" for a, b, w in TRIANGLE)
    assert arcs_of(read(text))["b", "a"] == 100
    assert read(text) == given(network(name))
    assert read(text, "none") == given(network(name), "None") == read("a b\nb c\nc a\n")


def test_other_numbers_are_in_doubt_and_ids_and_words_are_not(read):
    offers = [[("weights", "strength"), ("weights", "none")]]
    assert answers(lambda: given(network("strength"))) == offers
    assert answers(lambda: read("a b {'strength': 2, 'colour': 'red'}\n")) == offers
    assert answers(lambda: read("a b {'colour': 'red', 'strength': 2}\n")) == offers
    assert answers(lambda: read("from,to,id,strength\na,b,1,12%\n")) == offers
    for name in ("id", "edge_id", "EdgeID", "index"):
        assert not given(network(name)).facts.weights
        assert not read(f"from,to,{name},when\na,b,1,2020-01-31\n").facts.weights


def test_two_columns_that_are_both_called_weight_are_in_doubt(read):
    assert answers(lambda: read("from,to,weight,weight\na,b,1,2\n")) == [
        [("weights", "3"), ("weights", "4"), ("weights", "none")]
    ]


def test_equal_weights_give_the_trials_of_the_bare_graph(read):
    ring = nx.cycle_graph(5)
    assert given(2.5 * nx.to_numpy_array(ring)) == given(ring)
    assert arcs_of(read("from,to,weight\na,b,1\na,b,1\nb,c,1\n"))["a", "b"] == 2


def test_a_multigraph_counts_its_parallel_edges(tmp_path):
    graph = nx.MultiGraph(["ab", "ab", "ba", "bc"])
    assert given(graph).arrays.weights.tolist() == [3, 3, 1, 1]
    nx.write_gml(graph, tmp_path / "g.gml")
    assert given(tmp_path / "g.gml") == given(graph)
    assert given(graph, "none") == given(nx.MultiGraph(["ab", "bc"])) == given(nx.path_graph(3))
    timed = network("time", nx.MultiGraph, TRIANGLE * 2)
    assert ("weights", "repeats") in answers(lambda: given(timed))[0]


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c\na b\n",
        "a -- b\nb -- c\nb -- a\n",
        "*Vertices 3\n*Edges\n1 2\n2 3\n2 1\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n2 1\n3 2\n2 1\n",
    ],
)
def test_a_repeat_without_weights_is_in_doubt(read, text):
    assert answers(lambda: read(text)) == [[("weights", "repeats"), ("weights", "none")]]
    assert read(text, "repeats").arrays.weights.tolist() == [2, 2, 1, 1]


@pytest.mark.parametrize("directed", [None, False])
def test_a_symmetric_list_has_each_edge_and_loop_once(read, directed):
    once = "from,to,weight\na,a,10\na,b,0.5\nb,c,2\n"
    assert read(once + "b,a,0.5\nc,b,2\n", directed=directed) == read(once)
    assert read("a b\nb a\nb c\nc b\n", directed=directed) == read("a b\nb c\n")


def test_pairs_both_ways_with_two_weights_leave_the_direction_in_doubt(read):
    text = "from,to,weight\na,b,1\nb,a,2\n"
    assert answers(lambda: read(text)) == [[("directed", True), ("directed", False)]]
    assert arcs_of(read(text, directed=False)) == {("a", "b"): 3, ("b", "a"): 3}
    assert not read(text, "none").facts.directed


def test_head_and_tail_are_asked_about_together_with_the_direction(read):
    columns, direction = answers(lambda: read("head,tail\na,b\nb,a\nb,c\n"))
    assert columns == [("columns", "head,tail"), ("columns", "tail,head")]
    assert ("directed", True) in direction


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_a_matrixs_entries_are_weights_and_a_transposed_chain_is_refused(kind):
    assert arcs_of(given(kind(CHAIN))) == {
        (f"{i}", f"{j}"): x for (i, j), x in np.ndenumerate(CHAIN)
    }
    for transposed in (CHAIN.T, np.array([[0.33, 0.5, 0], [0.33, 0, 1], [0.33, 0.5, 0]])):
        with pytest.raises(ValueError, match="columns sum to 1, and its rows do not"):
            given(kind(transposed))
    assert arcs_of(given(kind(CHAIN.T), "weight"))["0", "1"] == 0.5
    assert given(kind(np.roll(np.eye(3), 1, 1))).facts.directed  # whose rows sum to 1 as well


def test_an_array_is_a_matrix_only_if_it_is_a_square_of_floats():
    with pytest.raises(ValueError, match=r"astype\(float\)"):
        given(np.array([[0, 1], [1, 2]]))
    with pytest.raises(ValueError, match="is square"):
        given(np.ones((3, 2)))


def trials(graph, **keys):
    return walkers.simulate(N=1, t=12, trials=40, seed=1, graph=graph, **keys).tolist()


def weighted():
    import networkx as nx

    return nx.Graph([(0, 1, {"Weight": 9, "km": 1}), (1, 2, {"Weight": 1}), (2, 0, {"Weight": 1})])


def with_lengths(rng):
    import networkx as nx

    return nx.Graph([(0, 1, {"km": 9}), (1, 2, {"km": 1}), (2, 0, {"km": 1})])


def with_weights(rng):
    import networkx as nx

    return nx.Graph([(0, 1, {"weight": 9}), (1, 2, {"weight": 1}), (2, 0, {"weight": 1})])


def parallel(rng):
    import networkx as nx

    return nx.MultiGraph([(0, 1)] * 9 + [(1, 2), (2, 0)])


def matrix(rng):
    from scipy import sparse

    return sparse.csr_array([[0, 9, 1], [9, 0, 1], [1, 1, 0]])


def doubtful_rows(rng):
    return np.array([[0, 1, 5], [0, 1, 2], [1, 0, 2], [1, 2, 1], [2, 0, 1]])


def looped(rng):
    return np.array([[0, 0, 3], [0, 1, 1], [1, 2, 1]])


def looped_both_ways(rng):
    return np.array([[0, 0, 3], [0, 1, 1], [1, 0, 1], [1, 2, 1], [2, 1, 1]])


def test_a_family_is_never_in_doubt_and_only_what_is_called_weight_is_one():
    bare, heavy = trials(with_weights, weights="none"), trials(with_weights, weights="weight")
    assert bare != heavy
    assert trials(with_lengths) == trials(doubtful_rows) == bare
    assert trials(with_weights) == trials(parallel) == trials(matrix) == heavy
    assert trials(doubtful_rows, weights="3") == trials(with_lengths, weights="km") == heavy
    assert (
        trials(weighted) == trials(weighted, weights="Weight") != trials(weighted, weights="none")
    )


def test_a_familys_symmetric_array_has_each_loop_once():
    assert trials(looped_both_ways, weights="3") == trials(looped, weights="3")
