"""Graphs of NetworkX, and the formats that it reads: GraphML, GEXF and GML."""

import io
import re
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np

from walkers import user_text
from walkers.graphs.edges import Edges, Numbering, node_name, require_size, weight
from walkers.graphs.text_file import TextFile


def of_networkx(
    graph: Any, weights: str | None, labels: dict[Hashable, object] | None = None
) -> Edges:
    require_size(len(graph), graph.number_of_edges())
    names, numbering = labels or {node: node for node in graph}, Numbering()
    numbers = dict(zip(names, numbering.of(map(str, names.values())), strict=True))
    edges = list(graph.edges(data=True))
    keys = {str(key) for *_, data in edges for key in data} - {"id", "label"}
    values = None
    if weights is not None:
        usual = graph.graph.get("edge_default", {})
        key = next(
            (
                x
                for x in [weights, *sorted(keys)]
                if x in {*keys, *usual} and x.casefold() == weights.casefold()
            ),
            None,
        )
        if key is None:
            raise (
                user_text.unknown("attribute", weights, sorted(keys))
                if keys
                else ValueError("its edges have no attributes, and so no weights.")
            )
        values = np.array(
            [
                weight(data.get(key, usual.get(key)), f"the edge from {names[a]} to {names[b]}")
                for a, b, data in edges
            ]
        )
    ends = np.array([(numbers[a], numbers[b]) for a, b, _ in edges], np.int32).reshape(-1, 2)
    return Edges(
        list(numbering.names), (ends[:, 0], ends[:, 1]), values, graph.is_directed(), bool(keys)
    )


def distinct_labels(labels: dict[Hashable, object]) -> bool:
    """Whether every node has a label of its own, which then is its name."""
    return None not in labels.values() and len(set(map(node_name, labels.values()))) == len(labels)


def _parsed(text: str, kind: str) -> Any:
    import networkx as nx

    if kind == "GML":  # NetworkX takes a repeated edge only in a multigraph
        text = re.sub(r"(?m)^\s*multigraph\s+[01]\s*$", "", text)
        text = (
            text
            if re.search(r"\bmultigraph\s+1", text)
            else re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
        )
        return nx.parse_gml(text, label=None)
    if "<!ENTITY" in text:
        raise ValueError("it defines XML entities, which could expand without limit")
    data = io.BytesIO(re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1).encode())
    if kind == "GraphML":
        return nx.read_graphml(data, force_multigraph=True)
    # NetworkX tells the versions of GEXF by their namespace, but edges are written alike in all
    # versions.
    older = re.sub(rb'xmlns="[^"]*gexf[^"]*"', b'xmlns="http://www.gexf.net/1.2draft"', data.read())
    graph = nx.read_gexf(io.BytesIO(older))
    graph.graph["edge_default"] = {"weight": 1.0} | graph.graph.get("edge_default", {})
    return graph


def read(file: TextFile, kind: str, weights: str | None) -> Edges:
    text = file.whole()
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = _parsed(text, kind)
    except Exception as error:  # a damaged file may raise anything
        raise ValueError(f"it is no sound {kind} file: {str(error)[:300].rstrip('.')}.") from None
    # In GraphML a node's id is its name, unless a program has numbered them n0, n1, ...
    has_names = kind == "GraphML" and not all(re.fullmatch(r"n[0-9]+", str(node)) for node in graph)
    candidates = (dict(graph.nodes(data=key)) for key in ([] if has_names else ["label", "name"]))
    return of_networkx(graph, weights, next(filter(distinct_labels, candidates), None))
