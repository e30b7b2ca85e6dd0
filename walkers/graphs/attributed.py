"""Graphs whose edges have named attributes, as in NetworkX, GraphML, GEXF and GML."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from walkers import user_text
from walkers.graphs.edges import (
    NONE,
    WEIGHT,
    Edges,
    Numbering,
    ReadOptions,
    is_amount,
    is_id,
    node_name,
    require_size,
    weight,
)

Attributes = Mapping[str, object]


class ListedEdge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes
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


def weight_key(keys: Collection[str], options: ReadOptions) -> str | None:
    """The attribute that `weights` names, or else the one called weight, in any letter case."""
    wanted = options.weights or WEIGHT
    if wanted.casefold() == NONE:
        return None
    found = [key for key in keys if key.casefold() == wanted.casefold()]
    if len(found) == 1:
        return found[0]
    if not options.names_values:
        return None
    if wanted in found:
        return wanted
    if not keys:
        raise ValueError("its edges have no attributes, and so no weights.")
    raise user_text.unknown("attribute", wanted, sorted(keys))


def _other_numbers(carriers: list[Attributes]) -> tuple[str, ...]:
    found = {str(key) for each in carriers for key, value in each.items() if is_amount(str(value))}
    return tuple(sorted(key for key in found if not is_id(key)))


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
    carriers = [defaults, *(edge.attributes for edge in listed)]
    keys = {str(key) for attributes in carriers for key in attributes}
    weights = None
    if listed and (key := weight_key(keys, options)) is not None:
        weights = np.empty(len(listed))
        for k, edge in enumerate(listed):
            place = f"the edge from {names[edge.source]} to {names[edge.target]}"
            weights[k] = weight(edge.attributes.get(key, defaults.get(key)), place)
    is_arc = np.array([edge.directed for edge in listed], bool)
    return Edges(
        names=list(numbering.names),
        ends=(sources, targets),
        weights=weights,
        directed=directed or bool(is_arc.any()),
        two_way=~is_arc,
        other_numbers=_other_numbers(carriers) if weights is None and not options.weights else (),
    )
