"""Repeated edges, opposite edges, and the repeated entries of a sparse matrix."""

import io

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from tests.graph_readings import arcs_of
from walkers.graphs import reading


@pytest.fixture(params=["object", "npz", "Matrix Market"])
def read_matrix(request, read):
    def read_matrix(entries, weights):
        rows, columns, values = zip(*entries, strict=True)
        matrix = sparse.coo_array((values, (rows, columns)), (3, 3))
        if request.param == "object":
            return reading.read(matrix, None, weights, False).arrays.matrix().toarray().tolist()
        if request.param == "npz":
            sparse.save_npz(file := io.BytesIO(), matrix)
        else:
            scipy.io.mmwrite(file := io.BytesIO(), matrix, symmetry="general")
        return read(file.getvalue(), weights).arrays.matrix().toarray().tolist()

    return read_matrix


def test_repeated_entries_are_summed_before_their_signs_are_judged(read_matrix):
    entries = [(0, 1, 3.0), (0, 1, -1.0), (1, 0, 2.0), (1, 2, 5.0), (1, 2, -5.0)]
    assert read_matrix(entries, "weight") == [[0, 2, 0], [2, 0, 0], [0, 0, 0]]
    assert read_matrix(entries, "none") == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    with pytest.raises(ValueError, match=r"'-2\.0' is negative"):
        read_matrix([(0, 1, 1.0), (0, 1, -3.0)], "weight")


def test_repeats_counts_a_matrixs_entries(read_matrix):
    entries = [(0, 1, 7.0), (0, 1, 7.0), (1, 0, 7.0)]
    assert read_matrix(entries, "repeats") == [[0, 2, 0], [1, 0, 0], [0, 0, 0]]


def test_small_integers_do_not_overflow_and_the_matrix_is_left_alone():
    matrix = sparse.coo_array((np.array([100, 100, -1], np.int8), ([0] * 3, [1] * 3)), (2, 2))
    assert arcs_of(reading.read(matrix, None, "weight", False)) == {("0", "1"): 199}
    assert matrix.data.tolist() == [100, 100, -1]


def test_repeats_counts_listings_unless_a_column_has_that_name(read):
    counted = read("a b\nb a\na b\nb c\n", "repeats", directed=False)
    assert (arcs_of(counted)["b", "a"], arcs_of(counted)["b", "c"]) == (3, 1)
    assert counted == read("from,to,Repeats\na,b,3\nb,c,1\n", "repeats")
    assert counted == read("a b {'repeats': 3}\nb c {'repeats': 1}\n", "repeats")
    assert counted == read("a b {'w': 9}\n" * 3 + "b c {}\n", "repeats")
    assert counted == read("*Vertices 3\n*Edges\n" + "1 2 9\n" * 3 + "2 3\n", "repeats")
    assert counted == reading.read(nx.MultiGraph(["ab", "ab", "ba", "bc"]), None, "repeats", False)


def test_a_mixed_file_read_as_undirected_has_each_edge_once(read):
    graph = read("*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3 7\n", "weight", directed=False)
    assert graph.arrays.weights.tolist() == [5, 5, 7, 7]
