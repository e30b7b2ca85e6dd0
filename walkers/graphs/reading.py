"""From a file, a NetworkX graph or a matrix to the one form of a graph."""

import os
from collections.abc import Iterator

from walkers.graphs import canonical, meaning, objects
from walkers.graphs.doubts import InDoubt
from walkers.graphs.edges import NONE, Edges, ReadOptions, column_pair
from walkers.graphs.files import formats
from walkers.graphs.graph import Graph
from walkers.user_text import expanded
from walkers.waiting import announced


def _title(source: object) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the graph"


def _listed(source: object, options: ReadOptions) -> tuple[str, Edges]:
    """What to call the source, and its edges."""
    if not isinstance(source, str | os.PathLike):
        return objects.read(source, options)
    path = expanded(source)
    return path.name.encode(errors="replace").decode(), formats.read(path, options)


def _graph(source: object, options: ReadOptions, largest: bool, as_arcs: bool = False) -> Graph:
    """With `as_arcs`, the source counts as one that says it is directed."""
    with announced(f"Reading {_title(source)}. That takes up to a second for each million edges."):
        name, edges = _listed(source, options)
        if not len(edges.ends[0]):
            raise ValueError("it has no edges.")
        if edges.weights is not None and not edges.weights.any():
            raise ValueError("it has no edges, since every weight is 0.")
        edges, options = meaning.settled(
            edges._replace(directed=as_arcs or edges.directed), options
        )
        return canonical.graph_of(edges, name, options, largest)


def read(
    source: object,
    directed: bool | None,
    weights: str | None,
    largest: bool,
    columns: tuple[str, str] | None = None,
) -> Graph:
    """Read a graph, as docs/graphs.md describes. With `largest`, keep its largest component."""
    try:
        return _graph(source, ReadOptions(directed, weights, columns), largest)
    except ValueError as error:
        raise ValueError(f"{_title(source)}: {error}") from None


def _readings(source: object, options: ReadOptions, largest: bool) -> Iterator[Graph]:
    """Each graph that the source can mean under a store's keys."""
    try:
        yield _graph(source, options, largest)
        if not options.directed and options.weights != NONE:  # a symmetric list, added up
            yield _graph(source, options, largest, as_arcs=True)
    except InDoubt as doubt:
        for answer in doubt.questions[0].answers:
            if answer.key == "columns" and not options.columns:
                pair = column_pair(answer.value)
                yield from _readings(source, options._replace(columns=pair), largest)
    except ValueError:
        return


def read_again(source: object, recorded: ReadOptions, largest: bool, digest: str) -> Graph | None:
    """A store's graph from its source, or None if the source does not hold that graph.

    It is read by the keys that the store recorded. What those leave open, the digest tells.
    """
    options = recorded._replace(weights=recorded.weights or NONE)
    for graph in _readings(source, options, largest):
        if graph.facts.digest == digest:
            graph.facts = graph.facts._replace(weights=recorded.weights, columns=recorded.columns)
            return graph
    return None
