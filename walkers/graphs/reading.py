"""From a file, a NetworkX graph or a SciPy matrix to the one form of a graph."""

import os

from walkers.graphs import canonical, objects
from walkers.graphs.edges import ReadOptions
from walkers.graphs.files import formats
from walkers.graphs.graph import Graph
from walkers.user_text import expanded
from walkers.waiting import announced


def read(
    source: object,
    directed: bool | None,
    weights: str | None,
    largest: bool,
    columns: tuple[str, str] | None = None,
) -> Graph:
    """Read a graph, as docs/graphs.md describes. With `largest`, keep its largest component."""
    options = ReadOptions(directed, weights, columns)
    title = os.fspath(source) if isinstance(source, str | os.PathLike) else "the graph"
    try:
        with announced(f"Reading {title}. That takes a second or two for each million edges."):
            if isinstance(source, str | os.PathLike):
                path = expanded(source)
                name = path.name.encode(errors="replace").decode()
                edges = formats.read(path, options)
            else:
                name, edges = objects.read(source, options)
            return canonical.graph_of(edges, name, options, largest)
    except ValueError as error:
        raise ValueError(f"{title}: {error}") from None
