"""GEXF files of any version. Times are ignored, so a graph that changes has all its edges."""

from collections.abc import Hashable
from xml.etree.ElementTree import Element

from walkers.graphs.attributed import Attributes, ListedEdge, edges_of, labelled
from walkers.graphs.edges import WEIGHT, Edges, ReadOptions
from walkers.graphs.files import xml_tree
from walkers.graphs.files.graph_file import GraphFile
from walkers.graphs.files.xml_tree import required


def recognises(file: GraphFile) -> bool:
    return xml_tree.has_tag(file, "gexf")


def _declared(graph: Element, owner: str) -> tuple[dict[str, str], Attributes]:
    """The titles of the nodes' or the edges' attributes by their ids, and their defaults."""
    titles, defaults = {}, {}
    for attribute in graph.findall(f"attributes[@class='{owner}']/attribute"):
        key = attribute.get("id", "")
        titles[key] = attribute.get("title", key)
        if attribute.find("default") is not None:
            defaults[titles[key]] = attribute.findtext("default")
    return titles, defaults


def _attributes(element: Element, titles: dict[str, str], own: str) -> Attributes:
    """The declared attributes, and the one that the element's tag may hold itself."""
    found: dict[str, object] = {}
    for entry in element.findall("attvalues/attvalue"):
        key = entry.get("for") or entry.get("id", "")
        title, value = titles.get(key, key), entry.get("value")
        # A value that changes with time is no number, and is refused if it is to be the weight.
        found[title] = value if found.get(title, value) == value else "changing with time"
    if own in element.attrib:
        found[own] = element.get(own)
    return found


def read(file: GraphFile, options: ReadOptions) -> Edges:
    graph = xml_tree.graphs(file, "GEXF")[1][0]
    node_titles, _ = _declared(graph, "node")
    edge_titles, defaults = _declared(graph, "edge")
    usual_type = graph.get("defaultedgetype", "undirected").lower()
    nodes: dict[Hashable, Attributes] = {}
    for node in graph.iter("node"):  # nested ones too
        nodes[required(node, "id")] = _attributes(node, node_titles, "label")
    listed = []
    for edge in graph.iter("edge"):
        source, target = required(edge, "source"), required(edge, "target")
        is_arc = edge.get("type", usual_type).lower() == "directed"
        listed.append(ListedEdge(source, target, _attributes(edge, edge_titles, WEIGHT), is_arc))
        nodes.setdefault(source, {})
        nodes.setdefault(target, {})
    # The format's own default, where weights are meant at all.
    if options.weights or any(WEIGHT in edge.attributes for edge in listed):
        defaults = {WEIGHT: 1, **defaults}
    return edges_of(labelled(nodes), listed, defaults, usual_type == "directed", options)
