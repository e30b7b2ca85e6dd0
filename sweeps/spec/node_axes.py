"""Axes whose points are the names of a graph's nodes."""

from collections.abc import Sequence

from sweeps.spec import axes
from walkers.graphs import naming
from walkers.graphs.edges import node_name
from walkers.model import Model
from walkers.rows.quantities import Points


def _require_few(asked: str, count: int, remedy: str = "") -> None:
    if count > axes.MAX_BINS:
        message = f"{asked} asks for {count:,} nodes, and the limit is {axes.MAX_BINS:,}. {remedy}"
        raise ValueError(message.rstrip())


def every_node(model: Model, asked: str, remedy: str) -> Points:
    """All nodes, in the graph's order. `asked` and `remedy` are for the refusal."""
    if not model.graph:
        raise ValueError(f"{asked} needs one graph, given as --graph FILE. {remedy}")
    _require_few(asked, model.graph.facts.nodes, remedy)
    return tuple(map(str, model.medium.node_names()))


def named(asked: str, names: Sequence[object]) -> Points:
    """These nodes, each once, and in a graph's order."""
    _require_few(asked, len(names))
    return tuple(map(str, sorted(set(map(node_name, names)), key=naming.rank)))
