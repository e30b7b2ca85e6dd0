"""GraphML files. Values stay text, so the type of an attribute never matters."""

import re
from collections.abc import Hashable
from xml.etree.ElementTree import Element

from walkers.graphs.attributed import Attributes, ListedEdge, edges_of, labelled
from walkers.graphs.edges import Edges, ReadOptions
from walkers.graphs.files import xml_tree
from walkers.graphs.files.graph_file import GraphFile
from walkers.graphs.files.xml_tree import required


def recognises(file: GraphFile) -> bool:
    return xml_tree.has_tag(file, "graphml")


def _attributes(element: Element, titles: dict[str, str]) -> Attributes:
    found: dict[str, object] = {}
    for data in element.findall("data"):
        key = data.get("key", "")
        if len(data) == 0:
            found[titles.get(key, key)] = data.text or ""
        elif (label := data.find("*/NodeLabel")) is not None:  # as yEd draws a node
            found["label"] = label.text
    return found


def _is_directed(graph: Element, otherwise: bool) -> bool:
    default = graph.get("edgedefault")
    return otherwise if default is None else default.lower() == "directed"


def read(file: GraphFile, options: ReadOptions) -> Edges:
    root, graphs = xml_tree.graphs(file, "GraphML")
    if graphs[0].find(".//hyperedge") is not None:
        raise ValueError("it has hyperedges, and a walk needs edges between two nodes.")
    titles, defaults = {}, {}
    for key in root.findall("key"):
        title = titles[key.get("id", "")] = key.get("attr.name", key.get("id", ""))
        if key.get("for", "all") in ("edge", "all") and key.find("default") is not None:
            defaults[title] = key.findtext("default")
    directed = _is_directed(graphs[0], otherwise=False)
    nodes: dict[Hashable, Attributes] = {}
    listed = []
    for graph in graphs[0].iter("graph"):  # itself, and those nested in its nodes
        for node in graph.findall("node"):
            nodes[required(node, "id")] = _attributes(node, titles)
        for edge in graph.findall("edge"):
            source, target = required(edge, "source"), required(edge, "target")
            said = edge.get("directed")
            is_arc = said.lower() in ("true", "1") if said else _is_directed(graph, directed)
            listed.append(ListedEdge(source, target, _attributes(edge, titles), is_arc))
            nodes.setdefault(source, {})
            nodes.setdefault(target, {})
    # A node's id is its name, unless a program has numbered them n0, n1, ...
    are_numbered = all(re.fullmatch(r"n[0-9]+", str(node)) for node in nodes)
    names = labelled(nodes) if are_numbered else {node: node for node in nodes}
    edges = edges_of(names, listed, defaults, directed, options)
    if len(graphs) > 1:
        return edges._replace(remarks=(f"The first of {len(graphs)} graphs was read.",))
    return edges
