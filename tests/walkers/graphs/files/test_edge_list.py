"""The rule for an edge list's header, columns and direction, clause by clause."""

import re
import shlex

import pytest

from tests.graph_readings import arcs_of

PATH = {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(
    "text",
    [
        "to,from\nb,a\nc,b\n",
        "u,v\na,b\nb,c\n",
        "gene_a,gene_b\na,b\nb,c\n",
        "V1,V2,V3\na,b,x\nb,c,y\n",
        "when,TargetId,source_id\n1,b,a\n2,c,b\n",
        "a,b,weight\na,b,1\nb,c,2\n",
        "a,b,NA\nb,c,2\n",
        ",a,b\n,b,c\n",
        "0 a b\n1 b c\n",
        "source,target\na,b,0.5\nb,c,0.1\n",
        "My graph\nsource target\na b\nb c\n",
        "My own data\nwho whom years\na b 1\nb c 2\n",
        "\x1d\na b\n\u2003\nb c\n",
        "b <- a\nb -> c\n",
        "#source,target\na,b\nb,c\n",
    ],
)
def test_the_nodes_columns_are_found_in_their_order(read, text):
    assert arcs_of(read(text, directed=True)) == PATH


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("v0 v1\nv0 v2\n", 2),
        ("u v\nv w\nw u\n", 3),
        ("nodeA nodeB\nnodeC nodeD\nnodeD nodeE\n", 3),
        ("source,target\na,b\nv1,v2\nfrom,to\n", 3),
        ("source,target\nsource,target\nsource,a\n", 2),
        ("caller,callee,w\nAnn,Bo,unknown\nBo,Cy,2\nCy,Di,2\n", 3),
    ],
)
def test_an_edge_is_not_taken_for_a_header(read, text, edges):
    assert read(text, columns="caller,callee" if "caller" in text else None).facts.edges == edges


@pytest.mark.parametrize(
    "text",
    [
        "source,target,t0,t1\nu1,m1,1,2\nu2,m1,2,3\nu3,m2,3,1\nu3,m1,1,3\n",
        "id,kind,from,to\n1,x,1,2\n2,y,2,3\n3,x,1,3\n4,x,3,4\n",
        "y0,y1,src,dst\n1,2,7,8\n2,3,7,9\n3,1,7,10\n1,3,7,11\n",
        "u1 m1 0 1\nu1 m2 1 0\nu2 m1 1 1\nu3 m1 0 0\n",
        "1 hub 0.5\n2 hub 0.7\n3 hub 0.1\n4 hub 2\n",
    ],
)
def test_further_columns_do_not_veto_a_sound_choice(read, text):
    assert read(text).facts.edges == 4


def test_both_remedies_for_a_doubtful_first_line_keep_every_edge(read):
    text = '"Doe, J.";Mr X\na;b\nb;c\n'
    with pytest.raises(ValueError, match="line 1 may be a header") as refusal:
        read(text, columns="1,2")
    flag, line = re.search("--columns (.*). If .* the line (.*) above", str(refusal.value)).groups()
    assert read(text, columns=shlex.split(flag)[0]).facts.edges == 2
    assert read(f"{line}\n{text}").facts.edges == 3


@pytest.mark.parametrize(
    ("comment", "directed"),
    [
        ("# a DIRECTED network", True),
        ("% directed=True", True),
        ("# directed: false", False),
        ("# non-directed", False),
        ("# films directed by Lang", False),
        ("# redirected pages", False),
        ("# the undirected form of a directed graph", False),
        ("% sym\n% from a directed graph", False),
        ("# Directed graph\n# once undirected", True),
    ],
)
def test_a_comment_gives_the_direction_unless_a_flag_does(read, comment, directed):
    assert read(f"{comment}\n1 2\n2 3\n").facts.directed == directed
    assert read(f"{comment}\n1 2\n2 3\n", directed=not directed).facts.directed != directed


def test_one_arc_far_down_makes_every_undirected_edge_two_arcs(read):
    text = "".join(f"{k} -- {k + 1}\n" for k in range(3000))
    assert (read(text).facts.edges, read(text + "0 -> 9\n").facts.edges) == (3000, 6001)
    with pytest.raises(ValueError, match="line 3001 has 'x'"):
        read(text + "0 x 9\n")


@pytest.mark.parametrize("slip", ["ANN", "Ann.", "Ａｎｎ"])
def test_names_that_look_alike_stay_apart_with_a_warning(read, warnings_logged, slip):
    assert (read("Ann Bo\nBo Anna\n").facts.nodes, warnings_logged()) == (3, "")
    assert read(f"Ann Bo\nBo {slip}\n").facts.nodes == 3
    assert f"'Ann' and '{slip}' are different nodes" in warnings_logged()


MULTIPLEX = "".join(f"{1 + k % 2} {1 + k % 11} {1 + (5 * k + 1) % 11} 1\n" for k in range(40))
WIDE = "".join(f"n{k}," + ",".join("01"[j == k + 1] for j in range(600)) + "\n" for k in range(600))


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (MULTIPLEX, None, "--columns 2,3"),
        ("start,end,i,j\n1,5,a,b\n5,9,b,c\n", None, "may be times.*--columns i,j"),
        ("0.5 1 7\n0.75 1 8\n1.5 1 9\n2 1 6\n", None, "fractions.*--columns 2,3"),
        ("a pp b\nb pd c\n", None, "SIF.*--columns 1,3"),
        ("1 binds 2\n2 cuts 3\n3 binds 1\n", None, "SIF"),
        ("a pp b c\nb pd c\nd\n", None, "SIF.*one edge on each line"),
        ("e 1 2\ne 2 3\n", None, "DIMACS.*--columns 2,3"),
        ("5 5 4\n1 2 7\n2 3 7\n3 4 7\n1 5 7\n", None, "line 1 may count"),
        ("a,b,c\nb,d\nc,d\nd,e\n", None, "line 1 has 3"),
        (",0.1,0.7\n0.1,,0.3\n0.7,0.3,\n", None, "adjacency matrix"),
        ("Inf 1 2\n3 Inf 4\n5 6 Inf\n", None, "adjacency matrix"),
        pytest.param("," + ",".join(map(str, range(600))) + "\n" + WIDE, None, "matrix", id="wide"),
        pytest.param("1,2" + "," * 10**5 + "\n2,3\n3,4\n", None, "line 1 has 100002", id="surplus"),
        pytest.param(("a," * 10**5 + "\n") * 2, "1,2", "100,001 values", id="too wide"),
        ("a b\nb c\n", "1,3", "column 3, and there are 2"),
        ("a b\nb c\n", "0,1", "counted from 1"),
        ("a b\nb c\n", "2,2", "twice"),
        ("a b\nb c\n", "x,y", "no header"),
        ("from,to\na,b\n", "form,to", "Did you mean from"),
        ("a b\nb c\n", "1", "two columns"),
        ("*Vertices 2\n*Edges\n1 2\n", "1,2", "Pajek, and columns is for an edge list"),
    ],
)
def test_a_refusal_names_its_cause(read, text, columns, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, columns=columns)
