"""What the readers of GraphML and GEXF share."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from walkers.graphs.files.graph_file import GraphFile


def has_tag(file: GraphFile, tag: str) -> bool:
    head = file.uncommented_head
    return head.startswith("<") and bool(re.search(rf"<(\w+:)?{tag}\b", head))


def graphs(file: GraphFile, kind: str) -> tuple[Element, list[Element]]:
    """The root, and the graphs in it. Tags lose their namespaces, which differ between versions."""
    text = file.whole()
    if "<!ENTITY" in text:
        raise ValueError("it defines XML entities, which could expand without limit.")
    try:
        # The text is decoded already, whatever encoding its declaration names.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text, count=1))
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"it is no sound {kind} file: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if not (found := root.findall("graph")):
        raise ValueError(f"it is no sound {kind} file: it has no <graph>.")
    return root, found


def required(element: Element, attribute: str) -> str:
    if (value := element.get(attribute)) is None:
        raise ValueError(f"one of its <{element.tag}> elements has no {attribute}.")
    return value
