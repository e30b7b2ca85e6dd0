"""What the random graphs of `test_samples.py` leave out: rare parts of formats, and archives."""

import bz2
import io
import lzma
import tarfile

import numpy as np
import pytest
from scipy import sparse

from tests.graph_forms import zipped
from tests.graph_readings import arcs_of
from walkers.graphs import edges


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def tar():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:bz2") as archive:
        archive.addfile(tarfile.TarInfo("out.graph"))
    return file.getvalue()


def test_gexf_has_defaults_nested_nodes_and_mutual_edges(read):
    text = """<gexf><graph defaultedgetype="directed"><attributes class="edge">
    <attribute id="0" title="flow" type="double"><default>2e-3</default></attribute></attributes>
    <nodes><node id="a"><nodes><node id="b"/><node id="c"/></nodes></node></nodes><edges>
    <edge source="a" target="b" type="mutual"/>
    <edge source="b" target="b"><attvalues><attvalue for="0" value="5"/></attvalues></edge>
    </edges></graph></gexf>"""
    graph = read(text, "flow")
    assert arcs_of(graph) == {("a", "b"): 0.002, ("b", "a"): 0.002, ("b", "b"): 5}
    assert graph.facts.nodes == 3
    changing = text.replace("<attvalues>", '<attvalues><attvalue for="0" value="6" end="1"/>')
    assert read(changing, "none") == read(text, "none")
    with pytest.raises(ValueError, match=r"from b to b.*changing with time"):
        read(changing, "flow")


def test_labels_name_the_nodes_only_if_they_can(read):
    gml = 'Creator "x" graph [ node [ id 1 label "{}" ] node [ id 2 label "b" ] '
    gml += "edge [ source 1 target 2 ] ]"
    assert read(gml.format("&#196; &amp; &x;")).arrays.names == ["b", "Ä & &x;"]
    for label in ("b", "1.23457E+17"):
        assert read(gml.format(label)).arrays.names.tolist() == [1, 2]


def test_pajeks_matrix_of_two_modes_joins_the_rows_to_the_columns(read):
    graph = read("*Vertices 3 1\n*Matrix\n2 5\n", "weight")
    assert arcs_of(graph) == {("1", "2"): 2, ("2", "1"): 2, ("1", "3"): 5, ("3", "1"): 5}


def test_metis_and_dimacs_keep_isolated_nodes(read):
    metis = read("% c\n3 1 011\n7 3 4\n8\n9 1 4\n", "weight")
    assert metis == read("p edge 3 1\nn 1 7\ne 1 3 4\n", "weight")
    assert (metis.facts.nodes, arcs_of(metis)) == (3, {("1", "3"): 4, ("3", "1"): 4})
    assert "claims 9 edges and lists 1" in read("p edge 3 9\ne 1 3\n").summary


def test_an_archives_graph_is_chosen_and_named(read):
    graph = read(zipped({"karate.txt": "Cite this", "karate.edges": "1 2\n"}))
    assert "only karate.edges was read" in graph.summary


def test_gexf_has_weights_only_where_an_edge_gives_one(read):
    text = '<gexf><graph><edges><edge source="a" target="b"{}/><edge source="b" target="c"/>'
    text += "</edges></graph></gexf>"
    assert read(text.format(' weight="4"')).arrays.weights.tolist() == [4, 4, 1, 1]
    value = '><attvalues><attvalue for="flow" value="3"/></attvalues></edge><x'
    with pytest.raises(ValueError, match="--weights flow"):
        read(text.format(value))


def test_the_values_of_pajek_and_metis_are_weights_and_those_of_dimacs_are_in_doubt(read):
    pajek = read("*Vertices 3\n*Edges\n1 2 4\n2 3 c Blue\n")
    assert pajek.arrays.weights.tolist() == [4, 4, 1, 1]
    assert read("3 2 1\n2 4\n1 4 3 1\n2 1\n") == pajek
    dimacs = "p edge 3 2\ne 1 2 4\ne 2 3 1\n"
    with pytest.raises(ValueError, match="--weights value"):
        read(dimacs)
    assert read(dimacs, "value") == pajek


def test_a_comma_is_refused_wherever_it_stands_in_matrix_market(read):
    rows = "".join(f"{k} {k + 1} 2.5\n" for k in range(1, 40_000))
    text = f"%%MatrixMarket matrix coordinate real general\n40000 40000 40000\n{rows}1 3 1,5\n"
    assert arcs_of(read(text.replace(",", ".")))["1", "3"] == 1.5
    with pytest.raises(ValueError, match="comma"):
        read(text)


CSR = {"format": "csr", "shape": [2, 2], "data": [1], "indptr": [0, 1, 1]}
REFUSED = {
    "two graphs": (zipped({"a.mtx": "", "b.mtx": ""}), "a.mtx, b.mtx.*Unpack"),
    "workbook": (zipped({"[Content_Types].xml": ""}), "Save the sheet as CSV"),
    "half a zip": (zipped({"a": "1 2\n"})[:50], "cut short"),
    "half an xz": (lzma.compress(b"1 2\n")[:40], "cannot be read"),
    "tar": (tar(), "tar archive"),
    "dense arrays": (npz(a=np.eye(2)), "no sparse matrix"),
    "index out of range": (npz(**CSR, indices=[10**8]), "no sound .npz"),
    "pickle": (npz(**CSR, indices=np.array([1], object)), "no sound .npz"),
    "hyperedge": ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
    "half a GML": ("graph [ node [ id 1 ]", "never closed"),
    "half a matrix": ("*Vertices 2\n*Matrix\n0 1\n", "not 2 rows of 2 numbers"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_refusal_names_its_cause(read, form):
    with pytest.raises(ValueError, match=REFUSED[form][1]):
        read(REFUSED[form][0])


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, lambda data: zipped({"g": data})])
def test_the_limits_hold_for_what_a_file_expands_to(read, monkeypatch, pack):
    monkeypatch.setattr(edges, "MAX_EDGES", 1000)
    with pytest.raises(ValueError, match="more than 1,000 edges"):
        read(pack(b"1 2\n" * 3000))


def test_an_npz_beyond_the_limits_is_refused_before_it_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(edges, "MAX_EDGES", 1000)
    monkeypatch.setattr(sparse, "load_npz", None)
    with pytest.raises(ValueError, match="more than 1,000 edges"):
        read(npz(**CSR, indices=np.zeros(10**4)))
