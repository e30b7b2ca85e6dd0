"""Random graphs, written in every form in which people have them."""

import bz2
import gzip
import io
import lzma
import random
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import scipy.io
from scipy import sparse


class Drawn(NamedTuple):
    nodes: list
    edges: list  # (source, target, weight), in a random order
    directed: bool
    rng: random.Random


class Written(NamedTuple):
    data: str | bytes
    truth: Drawn
    weights: str | None = None  # the key that finds them, if the form has any
    says_direction: bool = False
    two_way: frozenset = frozenset()  # the undirected edges of a directed graph
    name: str = "graph"


_SYLLABLES = ["an", "bo", "cy", "di", "ed", "flo", "gus", "hal", "ivy", "jo", "kim", "lu"]


def drawn(seed, most_nodes=40):
    """A simple graph with no isolated node, and up to three times as many edges as nodes."""
    rng = random.Random(seed)
    n, prefix = rng.randint(4, most_nodes), rng.choice(["v", "G", "node", "user_"])
    names = rng.choice(
        [
            list(range(n)),
            list(range(1, n + 1)),
            rng.sample(range(100, 10**4), n),
            [f"{prefix}{k + 1}" for k in range(n)],
            ["".join(_SYLLABLES[k // 12**j % 12] for j in range(3)).title() for k in range(n)],
        ]
    )
    directed, pairs = rng.random() < 0.5, set()
    for _ in range(rng.randint(n, 3 * n)):
        a, b = rng.sample(range(n), 2)
        if directed or (b, a) not in pairs:
            pairs.add((a, b))
    weight = rng.choice(
        [
            lambda: rng.randint(1, 9),
            lambda: rng.randint(1, 999) / 8,
            lambda: float(f"{rng.randint(1, 9)}e{rng.randint(-9, 9)}"),
        ]
    )
    edges = [(names[a], names[b], weight()) for a, b in rng.sample(sorted(pairs), len(pairs))]
    used = {node for edge in edges for node in edge[:2]}
    return Drawn([name for name in names if name in used], edges, directed, rng)


def numbered(g, first):
    number = {node: first + k for k, node in enumerate(g.nodes)}
    edges = [(number[a], number[b], w) for a, b, w in g.edges]
    return g._replace(nodes=list(number.values()), edges=edges)


def as_networkx(g):
    graph = nx.DiGraph() if g.directed else nx.Graph()
    graph.add_nodes_from(g.nodes)
    graph.add_weighted_edges_from(g.edges)
    return graph


def rows(g, form):
    """A line for each edge. The form may use its nodes a and b, its weight w, and more."""
    lines = []
    for k, (a, b, w) in enumerate(g.edges):
        time = 20 * g.rng.randint(600, 700)
        more = {"t": time, "later": time + 20 * g.rng.randint(1, 9), "layer": g.rng.randint(1, 2)}
        lines.append(form.format(a=a, b=b, w=w, k=k, db=f"db{g.rng.choice('ABC')}", **more) + "\n")
    return "".join(lines)


def _table(top, form, weights=None):
    return lambda g: Written(top + rows(g, form), g, weights)


def _mixed(top, arc, edge, bottom="", weights=None):
    def write(g):
        g = g._replace(
            directed=True, edges=list(as_networkx(g).to_undirected().edges.data("weight"))
        )
        g.rng.shuffle(g.edges)
        two_way = frozenset(g.rng.sample(g.edges, g.rng.randrange(len(g.edges))))
        lines = (rows(g._replace(edges=[x]), edge if x in two_way else arc) for x in g.edges)
        return Written(top + "".join(lines) + bottom, g, weights, True, two_way)

    return write


def _contacts(top, form):
    """Nothing tells `time i j` from `i j weight` unless many nodes are in both of its columns."""

    def write(g):
        while True:
            sources, targets = ({edge[k] for edge in g.edges} for k in (0, 1))
            if len(sources & targets) >= len(g.nodes) / 4 and len(g.edges) > 4:
                return Written(top + rows(g, form), g)
            g = drawn(g.rng.random())

    return write


def _commented(g):
    kind = "Directed" if g.directed else g.rng.choice(["Undirected", "Not directed"])
    comment = g.rng.choice(["# {}, weighted", "% a network ({})", "// {} edges", "# {} graph: x"])
    return Written(f"{comment.format(kind)}\n{rows(g, '{a} {b} {w}')}", g, "3", True)


def _repeated(g):
    g = g._replace(edges=[(a, b, g.rng.randint(1, 3)) for a, b, _ in g.edges])
    listed = [edge for edge in g.edges for _ in range(edge[2])]
    g.rng.shuffle(listed)
    return Written("source,target\n" + rows(g._replace(edges=listed), "{a},{b}"), g, "repeats")


def _first_weight_missing(g):
    a, b, _ = g.edges[0]
    header = g.rng.choice(["source,target,w\n", "caller,callee,w\n", ""])
    first = f"{a},{b},{g.rng.choice(['NA', 'NaN', 'n/a', '?'])}\n"
    return Written(header + first + rows(g._replace(edges=g.edges[1:]), "{a},{b},{w}"), g)


def _numbered_names(g):
    stem = g.rng.choice(["v", "n", "node", "gene", "user", "x"])
    g = numbered(g, 3)
    edges = [(f"{stem}{a}", f"{stem}{b}", w) for a, b, w in [(1, 2, 1), *g.edges]]
    g = g._replace(nodes=[f"{stem}{k}" for k in [1, 2, *g.nodes]], edges=edges)
    return Written(rows(g, "{a} {b}"), g)


def _dense(g):
    return nx.to_numpy_array(as_networkx(g))


def _matrix(g):
    diagonal, separator = g.rng.choice(["0", "NaN", "Inf", "NA", "-"]), g.rng.choice(",\t ")
    cells = [[f"{x:g}" for x in row] for row in _dense(g)]
    for k, row in enumerate(cells):
        row[k] = diagonal
    above, beside = g.rng.random() < 0.5, g.rng.random() < 0.5
    if beside:
        cells = [[str(node), *row] for node, row in zip(g.nodes, cells, strict=True)]
    if above:
        names = map(str, g.nodes) if beside else (f"V{k + 1}" for k in range(len(g.nodes)))
        cells.insert(0, [*(['""'] if beside else []), *names])
    return Written("".join(separator.join(row) + "\n" for row in cells), g)


def _dimacs(problem):
    def write(g):
        g, kind = numbered(g, 1), "a" if g.directed else "e"
        top = problem.format(len(g.nodes), len(g.edges))
        return Written(top + rows(g, kind + " {a} {b} {w}"), g, "weight", True)

    return write


def _metis(g):
    if g.rng.random() < 0.5:  # with one degree, its rows are as even as an edge list's
        regular = nx.random_regular_graph(g.rng.choice([2, 3, 4]), 2 * len(g.nodes), g.rng)
        g = g._replace(nodes=list(regular), edges=[(a, b, 2) for a, b in regular.edges])
    graph = as_networkx(numbered(g._replace(directed=False), 1))
    weighted = g.rng.random() < 0.5
    lines = [f"{len(graph)} {graph.size()} {int(weighted)}"]
    for node in graph:
        fields = (f"{b} {w}" if weighted else str(b) for _, b, w in graph.edges(node, "weight"))
        lines.append(" ".join(fields))
    truth = Drawn(list(graph), list(graph.edges.data("weight")), False, g.rng)
    return Written("\n".join(lines) + "\n", truth, "weight" if weighted else None, True)


def _sif(g):
    relations = g.rng.choice([["pp"], ["pp", "pd"], ["binds", "activates", "inhibits"]])
    lines = (f"{a}\t{g.rng.choice(relations)}\t{b}\n" for a, b, _ in g.edges)
    return Written("".join(lines), g, name="graph.sif")


def _market(g):
    g, kind = numbered(g, 1), "general" if g.directed else "symmetric"
    banner = g.rng.choice(["%MatrixMarket", "%%matrixmarket", "%%MATRIXMARKET", "%matrixMarket"])
    top = f"{banner} matrix coordinate real {kind}\n{len(g.nodes)} {len(g.nodes)} {len(g.edges)}\n"
    return Written(top + rows(g, "{a} {b} {w}"), g, "weight", True)


def _of_scipy(save):
    def write(g):
        save(file := io.BytesIO(), sparse.csr_array(_dense(g)))
        return Written(file.getvalue(), numbered(g, int(save is scipy.io.mmwrite)), "weight")

    return write


def _vertices(g):
    labels = "".join(f'{k} "{node}"\n' for k, node in enumerate(g.nodes, 1))
    return f"*Vertices {len(g.nodes)}\n{labels}"


def _pajek_matrix(g):
    cells = "".join(" ".join(map(str, row)) + "\n" for row in _dense(g))
    return Written(f"{_vertices(g)}*Matrix\n{cells}", g, "weight", True)


def _pajek_project(g):
    edges = f"*{'Arcs' if g.directed else 'Edges'}\n{rows(numbered(g, 1), '{a} {b} {w}')}"
    partition = f"*Partition kinds\n*Vertices {len(g.nodes)}\n" + "1\n" * len(g.nodes)
    parts = [f"*Network one\n{_vertices(g)}{edges}", "*Network two\n*Vertices 2\n*Arcs\n1 2\n"]
    parts.insert(g.rng.randrange(3), partition)
    return Written("\n".join(parts), g, "weight", True)


def _gml(g):
    nodes = "".join(f'node [ id {k} label "{x}" _pos "1, 2" ]\n' for k, x in enumerate(g.nodes))
    edges = rows(numbered(g, 0), "edge [ source {a} target {b} weight {w} graphics [ x 1 x 2 ] ]")
    return Written(f"graph [\ndirected {int(g.directed)}\n{nodes}{edges}]\n", g, "weight", True)


_GRAPHML = '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'


def _graphml(g):
    """With graph-tool's types, a default for all, and some of the graph nested in a node."""
    usual, cut = g.edges[0][2], g.rng.randrange(1, len(g.nodes))
    keys = '<key id="p" for="node" attr.name="_pos" attr.type="vector_float"/><key id="w" for="all"'
    keys += f' attr.name="weight" attr.type="float"><default>{usual}</default></key>'
    nodes = [f'<node id="{node}"><data key="p">0.5, 1</data></node>' for node in g.nodes]
    edges = []
    for a, b, w in g.edges:
        data = "" if w == usual else f'<data key="w">{float(w).hex()}</data>'
        edges.append(f'<edge source="{a}" target="{b}">{data}</edge>')
    graph = f'<graph edgedefault="{"directed" if g.directed else "undirected"}">'
    inner = f'<node id="{g.nodes[0]}">{graph}{"".join(nodes[1:cut] + edges[:cut])}</graph></node>'
    body = inner + "".join(nodes[cut:] + edges[cut:])
    return Written(f"{_GRAPHML}{keys}{graph}{body}</graph></graphml>", g, "weight", True)


def _gexf(g):
    spell = (
        '<spells><spell start="1"/></spells><attvalues><attvalue for="0" value="[1]"/></attvalues>'
    )
    nodes = "".join(f'<node id="{k}" label="{x}">{spell}</node>' for k, x in enumerate(g.nodes))
    kind = 'type="directed"' if g.directed else ""
    edges = rows(numbered(g, 0), '<edge source="{a}" target="{b}" weight="{w}" ' + kind + "/>")
    text = '<gexf xmlns="http://gexf.net/1.3"><graph mode="dynamic"><attributes class="node">'
    text += '<attribute id="0" title="x" type="listbigdecimal"/></attributes>'
    text += f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    return Written(text, g, "weight", True)


def _saved(save, name):
    with tempfile.TemporaryDirectory() as folder:
        save(str(path := Path(folder, name)))
        return path.read_bytes()


def _of_networkx(save, weights, says_direction):
    def write(g):
        data = _saved(lambda path: save(as_networkx(g), path), "graph")
        return Written(data, g, weights, says_direction)

    return write


def _of_igraph(kind, weights="weight", says_direction=True, first=None):
    def write(g):
        import igraph

        g = g._replace(directed=True) if kind == "dimacs" else g
        graph = igraph.Graph([x[:2] for x in numbered(g, 0).edges], directed=g.directed)
        graph.vs["name"] = [str(node) for node in g.nodes]
        graph.es["weight"] = graph.es["capacity"] = [w for *_, w in g.edges]
        more = {"source": 0, "target": 1} if kind == "dimacs" else {}
        data = _saved(lambda path: graph.write(path, kind, **more), "graph")
        truth = g if first is None else numbered(g, first)
        return Written(data, truth, weights, says_direction, name=f"graph.{kind}")

    return write


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def _packed(pack):
    def write(g):
        return Written(pack(("# source, target, w\n" + rows(g, "{a},{b},{w}")).encode()), g, "w")

    return write


# The forms that are always read.
READ = {
    "source and target": _table("source,target,w\n", "{a},{b},{w}", "w"),
    "other headings": _table("w\tdst\tsrc\n", "{w}\t{b}\t{a}", "w"),
    "numbered headings": _table("node1;node2;weight\n", "{a};{b};{w}", "weight"),
    "pandas' index": _table(",a,b,weight\n", "{k},{a},{b},{w}", "weight"),
    "R's row names": _table('"from" "to" "w"\n', '"{k}" "{a}" "{b}" {w}', "w"),
    "titles": _table("Friends,,\nby,year,2020\n\nfrom,to,w\n", "{a},{b},{w}", "w"),
    "source, target and times": _table("source,target,start,end\n", "{a},{b},{t},{later}"),
    "numbered names": _numbered_names,
    "repeats": _repeated,
    "arrows": _mixed("", "{a} -> {b} {w}", "{a} <-> {b} {w}", weights="4"),
    "arrows to the left": _mixed("", "{b} <- {a}", "{a} -- {b}"),
    "Gephi": _mixed(
        "Source,Target,Type,W\n", "{a},{b},Directed,{w}", "{a},{b},Undirected,{w}", "", "w"
    ),
    "mixed GraphML": _mixed(
        _GRAPHML + '<graph edgedefault="undirected">',
        '<edge source="{a}" target="{b}" directed="true"/>',
        '<edge source="{a}" target="{b}"/>',
        "</graph></graphml>",
    ),
    "DIMACS": _dimacs("c a graph\np edge {} {}\n"),
    "DIMACS, commented": _dimacs("# p edge {} {}\n"),
    "METIS": _metis,
    "Matrix Market": _market,
    "Pajek's matrix": _pajek_matrix,
    "Pajek's project": _pajek_project,
    "GML": _gml,
    "GraphML": _graphml,
    "GEXF": _gexf,
    "gzip": _packed(gzip.compress),
    "bzip2": _packed(bz2.compress),
    "xz": _packed(lzma.compress),
    "zip": _packed(lambda data: zipped({"g/g.txt": data, "README": "", "__MACOSX/._g": "\0"})),
    "Netzschleuder": _packed(lambda data: zipped({"nodes.csv": "0\n", "edges.csv": data})),
    "SciPy's npz": _of_scipy(sparse.save_npz),
    "SciPy's mtx": _of_scipy(scipy.io.mmwrite),
    "NetworkX's GraphML": _of_networkx(nx.write_graphml, "weight", True),
    "NetworkX's GML": _of_networkx(nx.write_gml, "weight", True),
    "NetworkX's GEXF": _of_networkx(nx.write_gexf, "weight", True),
    "NetworkX's Pajek": _of_networkx(nx.write_pajek, "weight", True),
    "igraph's GraphML": _of_igraph("graphml"),
    "igraph's GraphMLz": _of_igraph("graphmlz"),
    "igraph's GML": _of_igraph("gml"),
    "igraph's Pajek": _of_igraph("pajek"),
    "igraph's DIMACS": _of_igraph("dimacs", first=1),
}
# Those of which some or all files are refused with a remedy that is a flag or a header.
READ_OR_ADVISED = {
    "pairs": _table("", "{a} {b}"),
    "triples": _table("", "{a}\t{b}\t{w}", "3"),
    "unknown headings": _table("who,whom\n", "{a},{b}"),
    "commented direction": _commented,
    "first weight missing": _first_weight_missing,
    "contacts": _contacts("", "{t}\t{a}\t{b}"),
    "contacts with a header": _contacts("time,ego,alter\n", "{t},{a},{b}"),
    "row numbers": _contacts("", "{k} {a} {b}"),
    "start and end times": _table("caller,callee,start,end\n", "{a},{b},{t},{later}"),
    "source is a database": _table("tf\ttarget\tw\tsource\n", "{a}\t{b}\t{w}\t{db}", "w"),
    "tail and head": _table("tail,head,weight\n", "{a},{b},{w}", "weight"),
    "SIF": _sif,
    "NetworkX's edge list": _of_networkx(nx.write_edgelist, "weight", False),
    "NetworkX's weighted list": _of_networkx(nx.write_weighted_edgelist, "3", False),
    "igraph's edge list": _of_igraph("edgelist", None, False, first=0),
    "igraph's NCOL": _of_igraph("ncol", "3", False),
}
# And those that are not read.
REFUSED = {
    "adjacency matrix": _matrix,
    "NetworkX's adjacency list": _of_networkx(nx.write_adjlist, None, False),
    "NetworkX's multiline list": _of_networkx(nx.write_multiline_adjlist, None, False),
    "igraph's matrix": _of_igraph("adjacency", None),
    "igraph's LGL": _of_igraph("lgl"),
    "igraph's DOT": _of_igraph("dot"),
    "igraph's LEDA": _of_igraph("leda"),
}
FORMS = READ | READ_OR_ADVISED | REFUSED
