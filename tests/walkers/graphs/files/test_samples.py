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
    "bridges.csv": "hub-left hub-right",
    "chain.csv": "sun-sun sun-rain rain-rain",
    "comment_directed.edges": "1>2 2>3 3>1 3>4 1>4",
    "dimacs.col": "1-2 2-3 3-4 4-1 1-3",
    "dimacs_after_advice.col": "1-2 2-3 3-4 4-1 1-3",
    "first_weight_na.csv": "Ann-Bo Bo-Cy Cy-Ann",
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
    ("tij.dat", None, "101-102 103-104 102-103 101-104"),
    ("start_end_times.csv", None, "Ann-Bo Bo-Cy Cy-Ann"),
    ("source_is_db.tsv", None, "G1-G2 G2-G3 G3-G1 G1-G4"),
    ("head_tail.csv", True, "a>b b>c c>d"),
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


@pytest.mark.parametrize(("name", "directed", "right"), ADVISED)
def test_the_first_columns_that_a_refusal_names_give_the_graph(read, name, directed, right):
    with pytest.raises(ValueError, match="--columns") as refusal:
        read(sample(name), directed=directed)
    columns = re.search(r"--columns (\w+,\w+)", str(refusal.value))[1]
    assert set(arcs_of(read(sample(name), directed=directed, columns=columns))) == arcs(right)


@pytest.mark.parametrize(
    ("name", "weights", "right"),
    [
        ("gml_exp.gml", "weight", {("1", "2"): 1e-5, ("2", "3"): 0.5}),
        ("graphml_graphtool_hex.graphml", "weight", {("n0", "n1"): 3, ("n1", "n2"): 1}),
        ("bridges.csv", "repeats", {("hub", "left"): 3, ("hub", "right"): 1}),
        ("chain.csv", "probability", {("sun", "rain"): 0.6, ("sun", "sun"): 0.9}),
    ],
)
def test_a_sample_has_its_weights(read, name, weights, right):
    assert right.items() <= arcs_of(read(sample(name), weights)).items()


def test_a_matrix_and_a_missing_weight_are_refused_as_what_they_are(read):
    with pytest.raises(ValueError, match="adjacency matrix"):
        read(sample("matrix_nan2.csv"))
    with pytest.raises(ValueError, match="line 2: the weight 'NA'"):
        read(sample("first_weight_na.csv"), "w")


def test_what_is_merged_or_left_out_is_remarked_on(read):
    assert "2 repeated edges were merged" in read(sample("bridges.csv")).summary
    assert "Line 1 was taken for the header" in read(sample("bridges.csv")).summary
    assert "The first of 2 networks" in read(sample("pajek_project.paj")).summary


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning:igraph")  # on what a format cannot hold
@pytest.mark.parametrize("form", graph_forms.FORMS)
def test_a_random_graph_in_any_form_is_read_rightly_or_refused(form, tmp_path):
    allowed = {"right"} if form in graph_forms.READ else {"right", "advised"}
    if form in graph_forms.REFUSED:
        allowed = {"right", "refused"}
    for seed in range(10):
        written = graph_forms.FORMS[form](graph_forms.drawn(seed))
        for weighted in {False, bool(written.weights)}:
            assert outcome(written, weighted, tmp_path) in allowed, seed


def test_a_lost_edge_and_a_changed_weight_would_be_noticed(tmp_path):
    written = graph_forms.READ["source and target"](graph_forms.drawn(0))
    for data in (written.data.rstrip().rpartition("\n")[0], written.data + "\n"):
        data = data.replace("\n\n", "1\n")
        assert outcome(written._replace(data=data), True, tmp_path) == "wrong"
