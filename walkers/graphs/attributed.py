"""Graphs whose edges have named attributes, as in NetworkX, GraphML, GEXF and GML."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from walkers import user_text
from walkers.graphs.edges import Edges, Numbering, ReadOptions, node_name, require_size, weight

Attributes = Mapping[str, object]


class ListedEdge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes  # only the one that holds the weight is ever interpreted
    directed: bool


def are_names(labels: Sequence[object]) -> bool:
    """Whether every node has a label of its own, which then is its name."""
    try:
        return None not in labels and len(set(map(node_name, labels))) == len(labels)
    except ValueError:
        return False


def labelled(nodes: Mapping[Hashable, Attributes]) -> dict[Hashable, object]:
    """Each node's name: its attribute label, or else name, if those will do. Or else its id."""
    for key in ("label", "name"):
        labels = [attributes.get(key) for attributes in nodes.values()]
        if are_names(labels):
            return dict(zip(nodes, labels, strict=True))
    return {node: node for node in nodes}


def _weight_key(keys: Iterable[str], options: ReadOptions) -> str | None:
    """The attribute that `weights` names, in any letter case."""
    if options.weights is None:
        return None
    known = sorted(keys, key=lambda key: (key != options.weights, key))
    for key in known:
        if key.casefold() == options.weights.casefold():
            return key
    if options.counts_repeats:
        return None
    if not known:
        raise ValueError("its edges have no attributes, and so no weights.")
    raise user_text.unknown("attribute", options.weights, known)


def edges_of(
    names: Mapping[Hashable, object],
    listed: Sequence[ListedEdge],
    defaults: Attributes,
    directed: bool,
    options: ReadOptions,
) -> Edges:
    """`names` has each node's name by its id, and `defaults` the attributes that edges omit."""
    require_size(len(names), len(listed))
    numbering = Numbering()
    numbers = dict(zip(names, numbering.of(map(str, names.values())), strict=True))
    sources = np.array([numbers[edge.source] for edge in listed], np.int32)
    targets = np.array([numbers[edge.target] for edge in listed], np.int32)
    keys = {str(key) for edge in listed for key in edge.attributes} - {"id", "label"}
    weights = None
    if listed and (key := _weight_key(keys | set(defaults), options)) is not None:
        weights = np.empty(len(listed))
        for k, edge in enumerate(listed):
            place = f"the edge from {names[edge.source]} to {names[edge.target]}"
            weights[k] = weight(edge.attributes.get(key, defaults.get(key)), place)
    is_arc = np.array([edge.directed for edge in listed], bool)
    directed = directed or bool(is_arc.any())
    two_way = ~is_arc if directed else None
    return Edges(list(numbering.names), (sources, targets), weights, directed, two_way, bool(keys))
