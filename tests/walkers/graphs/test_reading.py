"""One graph in every form is one graph, and what could be misread is refused."""

import gzip
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import walkers
from walkers.graphs import edges, reading
from walkers.graphs.files import graph_file

EDGES = [(1, 2, 0.5), (2, 3, 2), (3, 1, 1.25), (3, 10, 7), (10, 11, 1e-3), (2, 10, 4), (11, 11, 3)]
NAMES = {1: "Ann", 2: "Böhm, B.", 3: "Cy", 10: "NA", 11: "de la Rue"}


def network(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(EDGES)
    return graph


def lines(form, rows=EDGES):
    return "".join(form.format(*row, k=k) + "\n" for k, row in enumerate(rows))


def expected(weights, kind=nx.Graph):
    return reading.read(network(kind), None, "weight" if weights else "none", False)


CSV = "source,target,weight\n" + lines("{},{},{}")
NAMED = [(NAMES[a], NAMES[b], w) for a, b, w in EDGES]
LISTS = {
    "spaces": (lines("{}  {} {}"), "3"),
    "tabs and blanks": (lines(" {} {}\t{} "), "3"),
    "csv": (CSV, "weight"),
    "crlf and a mark": ("\ufeff" + CSV.replace("\n", "\r\n"), "Weight"),
    "cr": (CSV.replace("\n", "\r").rstrip(), "3"),
    "utf-16": (CSV.replace(",", "\t").encode("utf-16"), "weight"),
    "gzip": (gzip.compress(CSV.encode()), "weight"),
    "decimal commas": (CSV.replace(",", ";").replace(".", ","), "weight"),
    "blanks and decimal commas": (lines("{} {} {}").replace(".", ","), "3"),
    "pipes": (lines("{} | {} | {}"), "3"),
    "title": ("Friends, by year,,\n\n,,\n" + CSV + ",,\n\n", "weight"),
    "title of two words": ("My graph\nfrom to w\n" + lines("{} {} {}"), "w"),
    "comments": ("# a b c d\n# from to w\n" + lines("{} {} {} # edge {k}\n% more"), "w"),
    "unknown header": ("person,friend,years\n" + lines("{},{},{}"), "years"),
    "pandas' index": (",a,b,w\n" + lines("{k},{},{},{}"), "w"),
    "R's index": ('"from" "to" "w"\n' + lines('"{k}" {} {} {}'), "w"),
    "id column": ("id,from,to,w\n" + lines("{k},{},{},{}"), "4"),
    "columns in any order": ("w,note,target,source\n" + lines('{2},"x, y",{1},{0}'), "w"),
    "floats and quotes": (lines('{}.0,"{}",{}'), "3"),
    "attributes": (lines("{} {} {{'colour': 'dark red', 'weight': {}}}"), "weight"),
    "dashes": (lines("{} -- {} {}"), "4"),
    "names": ("who,whom,w\n" + lines('"{}","{}",{}', NAMED), "w"),
    "arrows in UTF-8": (lines("{} ↔ {} {}"), "4"),
    "a late letter of cp1252": (
        ("#\n" * 10**3 + CSV + "# \n" * 10**5 + "# é").encode("cp1252"),
        None,
    ),
    "quoted attributes": (lines('{},{},"{{""weight"": {}}}"'), None),
    "names, cp1252": (lines("{}\t{}\t{}", NAMED).encode("cp1252"), "3"),
    "huge numbers": (
        lines("{:030}1 {:030}1 {}")
        .replace("\n0", "\n9")
        .replace(" 00", " 90")
        .replace("0", "9", 1),
        "3",
    ),
    "both ways": (lines("{} {} {}") + lines("{1} {0} {2}", EDGES[:-1]), "3"),
}


@pytest.mark.parametrize("form", LISTS)
def test_an_edge_list_in_any_form_is_the_same_graph(read, form):
    text, column = LISTS[form]
    assert read(text, column) == expected(True)


WRITERS = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "net": nx.write_pajek,
    "edgelist.gz": nx.write_edgelist,
    "mtx": lambda graph, path: scipy.io.mmwrite(
        path, nx.to_scipy_sparse_array(graph, sorted(graph))
    ),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_with_shuffled_rows_gives_the_same_trials(tmp_path, suffix, kind):
    graph = kind()
    for a, b, w in random.Random(1).sample(EDGES, len(EDGES)):
        graph.add_edge(*((a, b) if kind is nx.DiGraph else (b, a)), weight=float(w))
    WRITERS[suffix](graph, path := tmp_path / f"g.{suffix}")
    matrix = nx.to_scipy_sparse_array(graph, sorted(graph))
    said = kind is nx.DiGraph or None if "edgelist" in suffix else None
    for weights in ("none", "weight", None):
        found = [
            walkers.simulate(
                N=2, t=9, trials=50, seed=1, graph=each, weights=weights, directed=said
            )
            for each in (network(kind), path, matrix)
        ]
        assert np.array_equal(found[0], found[1])
        assert np.array_equal(found[0], found[2])
        assert reading.read(path, said, weights, False) == expected(weights != "none", kind)


def test_blocks_may_end_anywhere_and_may_hold_numbers_or_names(read, monkeypatch):
    rows = [(k, (7 * k + 3) % 500, 1 + k % 5) for k in range(500)] + [("x", 3, 2)]
    text = "source,target,w\n" + lines("{},{},{}", rows)
    whole = read(text, "w", True)
    monkeypatch.setattr(graph_file, "_BLOCK", 300)
    assert read(text, "w", True) == whole
    with pytest.raises(ValueError, match="line 503: the weight '-1' is negative"):
        read(text + "4,5,-1\n", "w")


def test_names_are_kept_apart_or_together_as_people_mean_them(read):
    text = "7 007\n7.0 1e+05\n100000 18446744073709551617\n18446744073709551616 -3\n1.10 1.1\n"
    assert read(text).arrays.names == [-3, 7, 10**5, 2**64, 2**64 + 1, "007", "1.1", "1.10"]


def test_what_was_read_is_stated(read):
    graph = read("% asym\n1 2 5\n2 1 5\n2 3 5\n2 3 5\n8 9 5\n", "none", columns="1,2")
    assert graph.summary.startswith(
        "g: 5 nodes, 4 edges, directed, weights ignored; 4 strong components of 2, 1, 1, 1 nodes; "
        "2 dead ends."
    )
    assert read("1 2\n2 1\n2 3\n8 9\n", directed=True, largest=True).arrays.names.tolist() == [1, 2]
    assert read("a -> b\nb -> c\n").facts.directed


def test_pajeks_sections_are_told_apart(read):
    head = '*Vertices 4\n1 "a"\n2 "b b"\n3 "c"\n4 "d"\n'
    plain, mixed = (read(f"{head}*Arcs\n{arcs}*Edges\n1 2\n2 3 1.5\n") for arcs in ("", "3 4\n"))
    assert (plain.facts.directed, plain.facts.edges, plain.facts.nodes) == (False, 2, 4)
    assert (mixed.facts.directed, mixed.facts.edges, mixed.arrays.names[1]) == (True, 5, "b b")


SQUARE = nx.to_numpy_array(nx.cycle_graph(5), dtype=int)
MARKET = "%%MatrixMarket matrix coordinate real general\n"
REFUSED = {
    "adjacency list": ("1 2 3\n2 1\n3 1 4 5\n4 3\n5 3\n", None, "adjacency list"),
    "named adjacency list": ("a b c\nb d\nc d\nd e\n", None, "adjacency list"),
    "padded adjacency list": ("a,b,c\nb,a,\nc,a,d\nd,c,\n", None, "adjacency list"),
    "regular adjacency list": ("a b e\nb a c\nc b d\nd c e\ne d a\n", None, "adjacency list"),
    "numbered regular one": (
        lines("{k} {} {}", [((k + 1) % 6, (k + 5) % 6) for k in range(6)]),
        None,
        "adjacency list",
    ),
    "matrix": (lines("{} {} {} {} {}", SQUARE), None, "matrix is not read"),
    "labelled matrix": (pd.DataFrame(SQUARE, *[list("abcde")] * 2).to_csv(), None, "matrix"),
    "numbered matrix": (pd.DataFrame(SQUARE).to_csv(), None, "matrix"),
    "matrix under a header": (pd.DataFrame(SQUARE).to_csv(index=False), None, "matrix"),
    "counts": ("5 5 7\n" + lines("{} {}"), None, "line 1 count"),
    "two counts": ("5 7\n" + lines("{} {}"), None, "line 1 count"),
    "two counts that are nodes": ("4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n", None, "line 1 count"),
    "header or edge": ("person,friend\nann,bob\nbob,cy\n", None, "line 1 a header, or an edge"),
    "hashtag": ("source,target\na,b\n#c,a\n", None, "line 3 may be a comment"),
    "empty node": ("source,target\na,b\nb,\n", None, "line 3"),
    "missing node": ("1,2\n2,NA\n3,NA\n", None, "'NA' stands where a node should"),
    "second header": (CSV + CSV, "none", "looks like a header"),
    "late second header": (CSV + lines("{},{},{}") * 3 + CSV, "none", "'source' stands where"),
    "late first header": (lines("{},{}") * 5 + "from,to\n1,2\n", None, "'from' stands where"),
    "total": (CSV + "Total,7,18\n", None, "'Total' stands where"),
    "rounded": ("1.23457E+17,5\n5,6\n", None, "a spreadsheet has rounded"),
    "negative": (CSV.replace(",7", ",-7"), "weight", "line 5: the weight '-7' is negative"),
    "empty": (CSV.replace(",7", ","), "weight", "line 5: the weight is empty"),
    "text": (CSV.replace(",7", ",nan"), "weight", "line 5: .* no finite number"),
    "no such column": (CSV, "wieght", "Did you mean weight"),
    "a node's column": (CSV, "2", "cannot hold the weights"),
    "negative entry": (
        MARKET + "2 2 2\n1 2 1\n2 1 -1\n",
        None,
        "row 2, column 1: .*negative.*--weights none",
    ),
    "not square": (MARKET + "2 3 1\n1 2 1\n", None, "is square"),
    "claims nodes": (MARKET + f"{10**11} {10**11} 1\n1 2 1\n", None, "more than .* nodes"),
    "claims entries": (MARKET + f"9 9 {10**8}\n1 2 1\n", None, "claims 100,000,000 entries"),
    "claims vertices": (f"*Vertices {10**12}\n*Edges\n1 2\n", None, "more than .* nodes"),
    "entities": ('<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', None, "entities"),
    "damaged": ("<graphml><graph>", None, "no sound GraphML"),
    "cut short": (gzip.compress(CSV.encode())[:-9], None, "cannot be read"),
    "workbook": (b"\xd0\xcf\x11\xe0\0", None, "Save the sheet as CSV"),
    "json": ('{"nodes": [1, 2]}', None, "format is not read"),
    "UTF-16 without its mark": (CSV.encode("utf-16-le"), None, "Save it as UTF-8"),
    "open quote": ('a,b\nb,"c\nc,d\nd,"e\ne,a\n', None, "several lines in one pair of quotes"),
    "nothing": ("source,target\n", None, "no edges"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_could_be_misread_is_refused_by_its_cause(read, form):
    text, weights, cause = REFUSED[form]
    with pytest.raises(ValueError, match=f"(?s)/g: .*{cause}"):
        read(text, weights)


def test_a_small_file_that_expands_beyond_the_limit_is_refused_before_it_is_parsed(
    read, monkeypatch
):
    monkeypatch.setattr(edges, "MAX_EDGES", 10**6)
    monkeypatch.setattr(pd, "read_csv", None)
    for text, cause in ((b"1 2\n", "more than 1,000,000 edges"), (b"1 2 ", "over a million")):
        with pytest.raises(ValueError, match=cause):
            read(gzip.compress(text * 10**7, 1))
