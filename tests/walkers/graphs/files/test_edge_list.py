"""The rule for an edge list's header, columns and direction, clause by clause."""

import pytest

from tests.graph_readings import arcs_of, offered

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
        ",a,b\n,b,c\n",
        "Flights from Rome to Oslo\na b\nb c\n",
        "a list of my friends\na b\nb c\n",
        "a,b,\nb,c,\n",
        "Unnamed: 0,x,y\n0,a,b\n1,b,c\n",
        "My graph\nsource target\na b\nb c\n",
        "My own data\nwho whom Weight\na b 1\nb c 2\n",
        "\x1d\na b\n\u2003\nb c\n",
        "b <- a\nb -> c\n",
        "#source,target\na,b\nb,c\n",
    ],
)
def test_the_nodes_columns_are_found_in_their_order(read, text):
    assert arcs_of(read(text, "none", directed=True)) == PATH


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("v0 v1\nv0 v2\n", 2),
        ("nodeA nodeB\nnodeC nodeD\nnodeD nodeE\n", 3),
        ("source,target\na,b\nv1,v2\nfrom,to\n", 3),
        ("source,target\nsource,target\nsource,a\n", 2),
        ("caller,callee,w\nAnn,Bo,unknown\nBo,Cy,2\nCy,Di,2\n", 3),
    ],
)
def test_an_edge_is_not_taken_for_a_header(read, text, edges):
    assert (
        read(text, "none", columns="caller,callee" if "caller" in text else None).facts.edges
        == edges
    )


@pytest.mark.parametrize(
    "text",
    [
        '"Doe, J.";Mr X\na;b\nb;c\n',
        "start,end\nstart,a\na,end\n",
        "who,whom,how\na,b,x\nb,c,y\n",
    ],
)
def test_both_remedies_for_a_doubtful_first_line_keep_every_edge(read, text):
    with pytest.raises(ValueError, match="Is line 1 a header, or an edge") as refusal:
        read(text, columns="1,2")
    (answers,) = map(dict, offered(str(refusal.value)))
    assert read(text, columns=answers["columns"]).facts.edges == 2
    assert read(f"{answers['header']}\n{text}").facts.edges == 3


@pytest.mark.parametrize(
    "text", ["5 5 4\n1 2\n2 3\n3 4\n1 5\n", "9 4 0\n1 2 7\n2 3 7\n3 4 7\n1 5 7\n"]
)
def test_columns_does_not_make_an_edge_of_a_wide_line_of_counts(read, text):
    for columns in (None, "1,2"):
        with pytest.raises(ValueError, match="Does line 1 count"):
            read(text, "none", columns=columns)
    assert read(f"# {text}", "none", columns="1,2").facts.edges == 4


def test_two_counts_are_an_edge_if_columns_says_so(read):
    assert read("4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n", columns="1,2").facts.edges == 6


def test_a_header_that_lacks_a_word_names_no_column(read):
    text = "from to w\n1 a b 3\n2 b c 4\n"
    with pytest.raises(ValueError, match="give weights as a column's number"):
        read(text, "w")
    assert arcs_of(read(text, "4", True, columns="2,3")) == {("a", "b"): 3, ("b", "c"): 4}


@pytest.mark.parametrize(
    ("header", "flag"), [("", "--columns 1,2"), ("from,to,w\n", "--weights w")]
)
def test_a_number_far_below_the_first_lines_is_not_passed_over(read, header, flag):
    text = header + "".join(f"{k},{k + 1}\n" for k in range(3000))
    assert read(text).facts.edges == 3000
    with pytest.raises(ValueError, match=flag):
        read(text + "0,9,2.5\n")
    with pytest.raises(ValueError, match=r"Line 300[12] has more values"):
        read(text + "0,9,x,y\n")
    assert read(text + "0,9,x,y,z\n", columns="1,2").facts.edges == 3001


@pytest.mark.parametrize(
    ("values", "right"),
    [("1,5 2,875", [1.5, 2.875]), ("1.5 2.875", [1.5, 2.875]), ("0,125 7", [0.125, 7])],
)
def test_a_columns_other_weights_tell_what_its_commas_mean(read, values, right):
    text = "source;target;weight\na;b;{}\nb;c;{}\n".format(*values.split())
    assert read(text, directed=True).arrays.weights.tolist() == right


@pytest.mark.parametrize("values", ["7 1,200", "1,5 1.200", "300 1.200"])
def test_a_weight_that_may_be_thousands_is_refused(read, values):
    with pytest.raises(ValueError, match=r"line 3: .*could be thousands"):
        read("source;target;weight\n1;2;{}\n2;3;{}\n".format(*values.split()))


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
        ("start,end,i,j\n1,5,a,b\n5,9,b,c\n", None, "--columns i,j"),
        ("0.5 1 7\n0.75 1 8\n1.5 1 9\n2 1 6\n", None, "--columns 2,3"),
        ("a pp b\nb pd c\n", None, "--columns 1,3"),
        ("e 1 2\ne 2 3\n", None, "--columns 2,3"),
        ("5 5 4\n1 2 7\n2 3 7\n3 4 7\n1 5 7\n", None, "line 1 count"),
        ("a,b,c\nb,d\nc,d\nd,e\n", None, "line 1:  a . b . c"),
        (",0.1,0.7\n0.1,,0.3\n0.7,0.3,\n", None, "matrix is not read"),
        ("Inf 1 2\n3 Inf 4\n5 6 Inf\n", None, "matrix is not read"),
        pytest.param("," + ",".join(map(str, range(600))) + "\n" + WIDE, None, "matrix", id="wide"),
        pytest.param(("a," * 10**5 + "\n") * 2, "1,2", "100,000 value", id="too wide"),
        (",2\n2,3\n3,1\n", None, "line 1 is no edge"),
        (",2,0.5\n2,3,1\n3,1,2\n", "1,2", "line 1 is no edge"),
        ("#DIV/0!,2\n2,3\n3,1\n", None, "line 1 may be a comment"),
        ('from,to,weight\na,b,"1,200.25"\n', None, "line 2: .*separators of thousands"),
        ("from,to,weight\na,b,1,5\nb,c,2\n", None, "more values than the header.*quotes"),
        ("x y 0.8\na b\nb c\n", "1,2", "Is line 1 a header, or an edge"),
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


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("a,b,{}\nb,c,x\n", "1,2"),
        ("from,to,shape\na,b,{}\nb,c,x\n", None),
        ("shape from to\n{} a b\nx b c\n", None),
    ],
)
@pytest.mark.parametrize("length", [200_000, 800_000])
def test_a_very_long_value_costs_no_edge(read, text, columns, length):
    assert arcs_of(read(text.format("x" * length), columns=columns)) == arcs_of(read("a b\nb c\n"))
