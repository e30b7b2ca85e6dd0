"""Files in the shapes in which people download them get their right readings."""

import re
from pathlib import Path

import pytest

from tests import graph_forms
from tests.graph_readings import arcs_of, outcome

SAMPLES = Path(__file__).with_name("samples")
# Each file's edges: a-b is undirected, a>b is an arc.
RIGHT = {
    "arrows.txt": "a>b b-c c>a c-d",
    "dimacs.col": "1-2 2-3 3-4 4-1 1-3",
    "dimacs_after_advice.col": "1-2 2-3 3-4 4-1 1-3",
    "gephi_mixed.csv": "a>b b-c c>a",
    "gexf_edge_directed.gexf": "a>b b>c c>a",
    "gexf_open_spell.gexf": "0-1",
    "gml_exp.gml": "1-2 2-3",
    "gml_underscore.gml": "0-1",
    "graphml_graphtool.graphml": "n0-n1 n1-n2",
    "graphml_graphtool_hex.graphml": "n0-n1 n1-n2",
    "graphml_mixed.graphml": "a-b b>c",
    "graphml_nested.graphml": "a-b b-g a-x x-y y-z",
    "head_tail.csv": "a-b b-c c-d",
    "metis_cube.graph": "1-2 1-3 1-5 2-4 2-6 3-4 3-7 4-8 5-6 5-7 6-8 7-8",
    "mm_single_real.mtx": "1>2 2>3 3>4 4>5 5>1 2>4",
    "numbered_names.txt": "v1-v2 v3-v4 v4-v5 v5-v3",
    "pajek_matrix.net": "a>b b>c c>a",
    "pajek_project.paj": "a-b b-c",
}
ADVISED = [
    ("tij.dat", "2,3", None, "101-102 103-104 102-103 101-104"),
    ("start_end_times.csv", "caller,callee", None, "Ann-Bo Bo-Cy Cy-Ann"),
    ("source_is_db.tsv", "tf,target", None, "G1-G2 G2-G3 G3-G1 G1-G4"),
    ("head_tail.csv", "tail,head", True, "a>b b>c c>d"),
    ("comment_directed.edges", "1,2", None, "1>2 2>3 3>1 3>4 1>4"),
]


def sample(name):
    return (SAMPLES / name).read_bytes()


def arcs(text):
    forward = {tuple(re.split("[->]", edge)) for edge in text.split()}
    return forward | {tuple(edge.split("-")[::-1]) for edge in text.split() if "-" in edge}


@pytest.mark.parametrize("name", RIGHT)
def test_a_sample_is_read_with_no_flag(read, name):
    graph = read(sample(name))
    assert set(arcs_of(graph)) == arcs(RIGHT[name])
    assert graph.facts.directed == (">" in RIGHT[name])
    assert graph.facts.nodes == len(set(re.split("[-> ]", RIGHT[name])))


@pytest.mark.parametrize(("name", "columns", "directed", "right"), ADVISED)
def test_columns_that_a_refusal_offers_give_the_graph(read, name, columns, directed, right):
    with pytest.raises(ValueError, match=f"--columns {columns} "):
        read(sample(name), directed=directed)
    assert set(arcs_of(read(sample(name), "none", directed, columns=columns))) == arcs(right)


@pytest.mark.parametrize(
    ("name", "weights", "right"),
    [
        ("gml_exp.gml", None, {("1", "2"): 1e-5, ("2", "3"): 0.5}),
        ("graphml_graphtool_hex.graphml", None, {("n0", "n1"): 3, ("n1", "n2"): 1}),
    ],
)
def test_a_sample_has_its_weights(read, name, weights, right):
    assert right.items() <= arcs_of(read(sample(name), weights)).items()


def test_a_matrix_and_a_missing_weight_are_refused_as_what_they_are(read):
    with pytest.raises(ValueError, match="adjacency list or matrix is not read"):
        read(sample("matrix_nan2.csv"))
    with pytest.raises(ValueError, match="line 2: the weight 'NA'"):
        read(sample("first_weight_na.csv"), "w")


def test_what_is_merged_or_left_out_is_remarked_on(read):
    summary = read(sample("repeated.csv"), "none").summary
    assert "2 repeated edges were merged" in summary
    assert "Line 1 was taken for the header" in summary
    assert "The first of 2 networks" in read(sample("pajek_project.paj")).summary


@pytest.mark.filterwarnings("ignore::RuntimeWarning:igraph")  # on what a format cannot hold
@pytest.mark.parametrize("form", graph_forms.FORMS)
def test_a_random_graph_in_any_form_is_read_rightly_or_refused_with_its_flags(form, tmp_path):
    for seed in range(4):
        written = graph_forms.FORMS[form](graph_forms.drawn(seed, 12))
        found = outcome(written, tmp_path, form not in graph_forms.REFUSED)
        assert found in graph_forms.allowed(form, written), seed


def test_a_lost_edge_a_changed_weight_and_a_missing_flag_would_be_noticed(tmp_path):
    graph = graph_forms.drawn(0)._replace(directed=False, nodes=[1, 2, 3])
    written = graph_forms.READ["source and target"](graph._replace(edges=[(1, 2, 5), (2, 3, 7)]))
    assert outcome(written, tmp_path) == "right"
    for old, new in (("2,3,7\n", ""), ("7", "8"), (",weight", ",id")):
        assert outcome(written._replace(data=written.data.replace(old, new)), tmp_path) == "wrong"
    data = written.data.replace("weight", "w")
    assert outcome(written._replace(data=data), tmp_path) == "flags"
    assert outcome(written._replace(data=data.replace("7", "8")), tmp_path) == "refused"
