"""Random graphs, written in every form in which people have them."""

import bz2
import gzip
import io
import lzma
import random
import re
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
    weighted: bool = False  # whether the truth's weights are meant, or each pair counts once
    says_direction: bool = False
    two_way: frozenset = frozenset()  # the undirected edges of a directed graph
    name: str = "graph"


_SYLLABLES = ["an", "bo", "cy", "di", "ed", "flo", "gus", "hal", "ivy", "jo", "kim", "lu"]

_ABOVE = ["# Böhm's data\n", "% of 2020\n", "\n", "Friends\n", "Who knows whom in the town of Ys\n"]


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


def _table(top, form):
    return lambda g: Written(top + rows(g, form), g, "{w}" in form)


def _mixed(top, arc, edge, bottom=""):
    def write(g):
        g = g._replace(
            directed=True, edges=list(as_networkx(g).to_undirected().edges.data("weight"))
        )
        g.rng.shuffle(g.edges)
        two_way = frozenset(g.rng.sample(g.edges, g.rng.randrange(len(g.edges))))
        lines = (rows(g._replace(edges=[x]), edge if x in two_way else arc) for x in g.edges)
        return Written(top + "".join(lines) + bottom, g, "{w}" in arc, True, two_way)

    return write


def varied(g, may_mirror=True):
    """With or without weights, loops and repeats. Also its rows, which may list it both ways."""
    rng, edges = g.rng, list(g.edges)
    if rng.random() < 0.3:
        edges += [(node, node, rng.randint(1, 9)) for node in rng.sample(g.nodes, 2)]
    if rng.random() < 0.4:
        for a, b, _ in rng.choices(edges, k=3):
            is_turned = not g.directed and rng.random() < 0.3
            edges.append((b, a, rng.randint(1, 9)) if is_turned else (a, b, rng.randint(1, 9)))
    has_weights = rng.random() < 0.5
    if not has_weights:
        edges = [(a, b, 1) for a, b, _ in edges]
    listed = list(edges)
    if may_mirror and not g.directed and rng.random() < 0.3:
        listed += [(b, a, w) for a, b, w in edges if a != b]
    rng.shuffle(listed)
    return g._replace(edges=edges), g._replace(edges=listed), has_weights


def _is_repeated(listed):
    return len({edge[:2] for edge in listed.edges}) < len(listed.edges)


def _edge_list(headings, values):
    """In these columns, and as people save it. Weights may follow, under any heading."""

    def write(g):
        rng = g.rng
        truth, listed, has_weights = varied(g)
        name = rng.choice(["weight", "weight", "strength"])
        separator = rng.choice(",;\t" if "" in (headings or ()) else ",;\t |")
        header = separator.join([*(headings or ()), *[name] * has_weights])
        header = rng.choice([str.lower, str.title, str.upper])(header) + "\n" if headings else ""
        body = rows(listed, separator.join([*values, *["{w}"] * has_weights]))
        if separator == ";" and rng.random() < 0.5:
            body = re.sub(r"(\.\d+)", r"\g<1>0", body).replace(".", ",")
        says = rng.random() < 0.25
        above = [f"# {'Directed' if g.directed else 'Undirected'} graph\n"] * says
        above += rng.sample(_ABOVE, rng.randrange(3))
        text = "".join(above) + header + body + rng.choice(["", "\n\n", "# the end\n"])
        text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        if has_weights:  # numbers under another name may be meant as weights, or not
            weighted = bool(headings and name == "weight") or rng.random() < 0.7
        else:
            weighted = _is_repeated(listed) and rng.random() < 0.5
        return Written(data, truth, weighted, says)

    return write


def _format(top, edge, weight, bottom=""):
    """A format that says whether it is directed. In its texts, «a|b» is a if it is, and else b."""

    def write(g):
        truth, listed, has_weights = varied(numbered(g, 1), may_mirror=False)
        nodes = "".join(f"node [ id {node} ]\n" for node in truth.nodes)
        sizes = {"n": len(truth.nodes), "m": len(listed.edges), "nodes": nodes}
        line = edge.replace("WEIGHT", weight if has_weights else "")
        text = top.format(**sizes) + rows(listed, line) + bottom
        text = re.sub(r"«(.*?)\|(.*?)»", r"\1" if g.directed else r"\2", text)
        text = text.replace("FIELD", "real" if has_weights else "pattern")
        weighted = has_weights or (_is_repeated(listed) and g.rng.random() < 0.5)
        return Written(text, truth, weighted, True)

    return write


def _commented(g):
    kind = "Directed" if g.directed else g.rng.choice(["Undirected", "Not directed"])
    comment = g.rng.choice(["# {}, weighted", "% a network ({})", "// {} edges", "# {} graph: x"])
    return Written(f"{comment.format(kind)}\n{rows(g, '{a} {b} {w}')}", g, True, True)


def _repeated(g):
    g = g._replace(edges=[(a, b, g.rng.randint(1, 3)) for a, b, _ in g.edges])
    listed = [edge for edge in g.edges for _ in range(edge[2])]
    g.rng.shuffle(listed)
    return Written("source,target\n" + rows(g._replace(edges=listed), "{a},{b}"), g, True)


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
        return Written(top + rows(g, kind + " {a} {b} {w}"), g, True, True)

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
    return Written("\n".join(lines) + "\n", truth, weighted, True)


def _sif(g):
    relations = g.rng.choice([["pp"], ["pp", "pd"], ["binds", "activates", "inhibits"]])
    lines = (f"{a}\t{g.rng.choice(relations)}\t{b}\n" for a, b, _ in g.edges)
    return Written("".join(lines), g, name="graph.sif")


def _market(g):
    g, kind = numbered(g, 1), "general" if g.directed else "symmetric"
    banner = g.rng.choice(["%MatrixMarket", "%%matrixmarket", "%%MATRIXMARKET", "%matrixMarket"])
    top = f"{banner} matrix coordinate real {kind}\n{len(g.nodes)} {len(g.nodes)} {len(g.edges)}\n"
    return Written(top + rows(g, "{a} {b} {w}"), g, True, True)


def _of_scipy(save):
    def write(g):
        save(file := io.BytesIO(), sparse.csr_array(_dense(g)))
        return Written(file.getvalue(), numbered(g, int(save is scipy.io.mmwrite)), True, True)

    return write


def _vertices(g):
    labels = "".join(f'{k} "{node}"\n' for k, node in enumerate(g.nodes, 1))
    return f"*Vertices {len(g.nodes)}\n{labels}"


def _pajek_matrix(g):
    cells = "".join(" ".join(map(str, row)) + "\n" for row in _dense(g))
    return Written(f"{_vertices(g)}*Matrix\n{cells}", g, True, True)


def _pajek_project(g):
    edges = f"*{'Arcs' if g.directed else 'Edges'}\n{rows(numbered(g, 1), '{a} {b} {w}')}"
    partition = f"*Partition kinds\n*Vertices {len(g.nodes)}\n" + "1\n" * len(g.nodes)
    parts = [f"*Network one\n{_vertices(g)}{edges}", "*Network two\n*Vertices 2\n*Arcs\n1 2\n"]
    parts.insert(g.rng.randrange(3), partition)
    return Written("\n".join(parts), g, True, True)


def _gml(g):
    nodes = "".join(f'node [ id {k} label "{x}" _pos "1, 2" ]\n' for k, x in enumerate(g.nodes))
    edges = rows(numbered(g, 0), "edge [ source {a} target {b} weight {w} graphics [ x 1 x 2 ] ]")
    return Written(f"graph [\ndirected {int(g.directed)}\n{nodes}{edges}]\n", g, True, True)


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
    return Written(f"{_GRAPHML}{keys}{graph}{body}</graph></graphml>", g, True, True)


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
    return Written(text, g, True, True)


def _saved(save, name):
    with tempfile.TemporaryDirectory() as folder:
        save(str(path := Path(folder, name)))
        return path.read_bytes()


def _of_networkx(save, weighted, says_direction):
    def write(g):
        data = _saved(lambda path: save(as_networkx(g), path), "graph")
        return Written(data, g, weighted, says_direction)

    return write


def _of_igraph(kind, weighted=True, says_direction=True, first=None):
    def write(g):
        import igraph

        g = g._replace(directed=True) if kind == "dimacs" else g
        graph = igraph.Graph([x[:2] for x in numbered(g, 0).edges], directed=g.directed)
        graph.vs["name"] = [str(node) for node in g.nodes]
        graph.es["weight"] = graph.es["capacity"] = [w for *_, w in g.edges]
        more = {"source": 0, "target": 1} if kind == "dimacs" else {}
        data = _saved(lambda path: graph.write(path, kind, **more), "graph")
        truth = g if first is None else numbered(g, first)
        return Written(data, truth, weighted, says_direction, name=f"graph.{kind}")

    return write


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def _packed(pack):
    def write(g):
        return Written(
            pack(("# source, target, weight\n" + rows(g, "{a},{b},{w}")).encode()), g, True
        )

    return write


# The forms that are read with no flag, unless they are directed and do not say so.
READ = {
    "source and target": _table("source,target,weight\n", "{a},{b},{w}"),
    "other headings": _table("Weight\tdst\tsrc\n", "{w}\t{b}\t{a}"),
    "numbered headings": _table("node1;node2;weight\n", "{a};{b};{w}"),
    "pandas' index": _table(",a,b,weight\n", "{k},{a},{b},{w}"),
    "R's row names": _table('"from" "to" "weight"\n', '"{k}" "{a}" "{b}" {w}'),
    "titles": _table("Friends,,\nby,year,2020\n\nfrom,to,weight\n", "{a},{b},{w}"),
    "numbered names": _numbered_names,
    "arrows to the left": _mixed("", "{b} <- {a}", "{a} -- {b}"),
    "Gephi": _mixed(
        "Source,Target,Type,Id,Weight\n", "{a},{b},Directed,7,{w}", "{a},{b},Undirected,8,{w}"
    ),
    "mixed GraphML": _mixed(
        _GRAPHML + '<graph edgedefault="undirected">',
        '<edge source="{a}" target="{b}" directed="true"/>',
        '<edge source="{a}" target="{b}"/>',
        "</graph></graphml>",
    ),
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
    "NetworkX's GraphML": _of_networkx(nx.write_graphml, True, True),
    "NetworkX's GML": _of_networkx(nx.write_gml, True, True),
    "NetworkX's GEXF": _of_networkx(nx.write_gexf, True, True),
    "NetworkX's Pajek": _of_networkx(nx.write_pajek, True, True),
    "NetworkX's edge list": _of_networkx(nx.write_edgelist, True, False),
    "igraph's GraphML": _of_igraph("graphml"),
    "igraph's GraphMLz": _of_igraph("graphmlz"),
    "igraph's GML": _of_igraph("gml"),
    "igraph's Pajek": _of_igraph("pajek"),
}
# Those that come with and without weights, loops, repeats and direction.
VARIED = {
    "bare list": _edge_list(None, ["{a}", "{b}"]),
    "headed list": _edge_list(["source", "target"], ["{a}", "{b}"]),
    "target first": _edge_list(["to", "from"], ["{b}", "{a}"]),
    "headed list with ids": _edge_list(["id", "src", "dst", "kind"], ["{k}", "{a}", "{b}", "{db}"]),
    "headed list with times": _edge_list(["source", "target", "time"], ["{a}", "{b}", "{t}"]),
    "indexed list": _edge_list(["", "who", "whom"], ["{k}", "{a}", "{b}"]),
    "unknown headings": _edge_list(["who", "whom"], ["{a}", "{b}"]),
    "unknown headings and words": _edge_list(["how", "who", "whom"], ["{db}", "{a}", "{b}"]),
    "contacts": _edge_list(None, ["{t}", "{a}", "{b}"]),
    "contacts with a header": _edge_list(["time", "ego", "alter"], ["{t}", "{a}", "{b}"]),
    "layers": _edge_list(None, ["{layer}", "{a}", "{b}"]),
    "row numbers": _edge_list(None, ["{k}", "{a}", "{b}"]),
    "start and end times": _edge_list(
        ["caller", "callee", "start", "end"], ["{a}", "{b}", "{t}", "{later}"]
    ),
    "source is a database": _edge_list(
        ["tf", "target", "kind", "source"], ["{a}", "{b}", "{db}", "{db}"]
    ),
    "tail and head": _edge_list(["tail", "head"], ["{a}", "{b}"]),
    "head and tail": _edge_list(["head", "tail"], ["{a}", "{b}"]),
    "arrows": _format("", "{a} «->|--» {b}WEIGHT", " {w}"),
    "varied Pajek": _format("*Vertices {n}\n*«Arcs|Edges»\n", "{a} {b}WEIGHT", " {w}"),
    "varied DIMACS": _format("p edge {n} {m}\n", "«a|e» {a} {b}WEIGHT", " {w}"),
    "varied GML": _format(
        "graph [ directed «1|0»\n{nodes}", "edge [ source {a} target {b}WEIGHT ]", " value {w}", "]"
    ),
    "varied GraphML": _format(
        _GRAPHML + '<graph edgedefault="«directed|undirected»">',
        '<edge source="{a}" target="{b}">WEIGHT</edge>',
        '<data key="Weight">{w}</data>',
        "</graph></graphml>",
    ),
    "varied GEXF": _format(
        '<gexf><graph defaultedgetype="«directed|undirected»"><edges>',
        '<edge id="{k}" source="{a}" target="{b}"WEIGHT/>',
        ' weight="{w}"',
        "</edges></graph></gexf>",
    ),
    "varied Matrix Market": _format(
        "%%MatrixMarket matrix coordinate FIELD «general|symmetric»\n{n} {n} {m}\n",
        "{a} {b}WEIGHT",
        " {w}",
    ),
}
# Those of which some or all files are in doubt.
READ_OR_ADVISED = VARIED | {
    "repeats": _repeated,
    "mixed arrows": _mixed("", "{a} -> {b} {w}", "{a} <-> {b} {w}"),
    "commented direction": _commented,
    "first weight missing": _first_weight_missing,
    "SIF": _sif,
    "DIMACS, commented": _dimacs("c a graph\n# p edge {} {}\n"),
    "NetworkX's weighted list": _of_networkx(nx.write_weighted_edgelist, True, False),
    "igraph's DIMACS": _of_igraph("dimacs", first=1),
    "igraph's edge list": _of_igraph("edgelist", False, False, first=0),
    "igraph's NCOL": _of_igraph("ncol", True, False),
}
# And those that are not read.
REFUSED = {
    "adjacency matrix": _matrix,
    "NetworkX's adjacency list": _of_networkx(nx.write_adjlist, False, False),
    "NetworkX's multiline list": _of_networkx(nx.write_multiline_adjlist, False, False),
    "igraph's matrix": _of_igraph("adjacency", False),
    "igraph's LGL": _of_igraph("lgl"),
    "igraph's DOT": _of_igraph("dot"),
    "igraph's LEDA": _of_igraph("leda"),
}
FORMS = READ | READ_OR_ADVISED | REFUSED


def allowed(form, written):
    """The sound outcomes of reading a file of this form."""
    if form in REFUSED:
        return {"refused", "right", "convention"}  # a tiny one is an edge list
    if form not in READ:
        return {"right", "convention", "flags", "header"}
    is_unsaid = written.truth.directed and not written.says_direction
    return {"right", "convention", "flags"} if is_unsaid else {"right"}
