"""Drawing a family's graphs, and one example for each combination of its parameters.

An example shows a user's mistakes, and the size of the graphs. Its hash shows whether the family
gives the same graphs when it is run again: at once, on a worker, or in a later run of a store.
"""

import contextlib
import hashlib
import io
import socket
import threading
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from walkers.families import drawn
from walkers.families.drawn import DrawnGraph
from walkers.families.family import SHIPPED, Family, line_of_graph
from walkers.graphs.edges import ReadOptions
from walkers.graphs.graph import Graph
from walkers.user_code import loading

if TYPE_CHECKING:
    from walkers.families.compiled import Key

EXAMPLE_KEY = 0, 0, 0, 0  # which no trial has, since N is at least 1


class Drawer:
    """Draws the graphs of a family for one value of each of its parameters."""

    def __init__(
        self, family: Family, parameters: Mapping[str, float], options: ReadOptions, largest: bool
    ) -> None:
        self.family, self.how = family, (family.name, options, largest)
        self.given = {name: type(x)(parameters[name]) for name, x in family.arguments.items()}
        self.gave_networkx = False

    @property
    def place(self) -> str:
        """The parameters as part of a sentence, such as " with nodes = 10"."""
        values = [f"{name} = {value}" for name, value in sorted(self.given.items())]
        return f" with {', '.join(values)}" if values else ""

    def __call__(self, key: "Key") -> DrawnGraph:
        from walkers.families import compiled

        family, source = self.family, self.family.source
        if family.is_shipped:
            returned = compiled.shipped(SHIPPED[family.name])(key, tuple(self.given.values()))
            return drawn.quickly(returned, *self.how)
        function = family.function()
        rng = {"rng": compiled.generator(key)} if family.is_random else {}
        try:
            returned = function(**rng, **self.given)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise loading.explained(source, error) from None
        self.gave_networkx = hasattr(returned, "number_of_edges")
        read = drawn.graph_of if key == EXAMPLE_KEY else drawn.quickly  # a run shows its remarks
        try:
            return read(returned, *self.how)
        except ValueError as error:
            what = f"what graph returns cannot be used: {error}"
            raise source.mistake(line_of_graph(source), what) from None


_COMPARED_EDGES, _MOST_REPEATS = 2000, 20  # two draws of a tiny graph may agree by chance
# The peak memory of a draw, for each node and edge.
_BYTES_IN_ARRAYS, _BYTES_IN_NETWORKX = 70, 700

# The latest examples that this process has drawn. Without rng, they are the graphs of the cells.
_GRAPHS: dict[Hashable, DrawnGraph] = {}
_KEPT_EDGES, _LEAST_EDGES = 3 * 10**6, 1000  # in all, and what even an empty graph counts for
_ONE_AT_A_TIME = threading.Lock()


class Example(NamedTuple):
    fingerprint: str
    nodes: int
    edges: int
    bytes: float  # that drawing it takes


def fingerprint(graph: Graph) -> str:
    """A hash of names, edges and weights. It leaves out the last bits, in which CPUs may differ."""
    names, offsets, targets, weights = graph.arrays
    found = hashlib.sha256(repr(names).encode() if isinstance(names, list) else names.tobytes())
    for array in (offsets, targets):
        found.update(array.tobytes())
    if weights is not None:
        fractions, exponents = np.frexp(weights)
        found.update(np.ldexp(fractions.astype(np.float32).astype(float), exponents).tobytes())
    return found.hexdigest()[:16]


@dataclass(frozen=True)
class Examples:
    """Those of a user's family, by the `place` of their parameters. A shipped one needs none."""

    drawn: dict[str, Example] = field(default_factory=dict)  # for this sweep; workers get them too
    stored: dict[str, Example] = field(default_factory=dict)  # by an earlier run

    @property
    def known(self) -> dict[str, Example]:
        return self.drawn | self.stored

    def differing(self, other: "Examples") -> str | None:
        """The place of an example on which the two disagree."""
        theirs = other.known
        for place, example in self.known.items():
            if theirs.get(place, example).fingerprint != example.fingerprint:
                return place
        return None

    def estimate(self, draw: Drawer) -> Example:
        """This draws no graph. Until a user's family has been tried out, it is a guess."""
        if draw.family.is_shipped:
            return _guessed(draw.given["nodes"], draw.given["degree"])
        return self.drawn.get(draw.place) or self.stored.get(draw.place) or _guessed(100, 6)

    def require(self, draw: Drawer) -> None:
        """Draw the example of a user's family once, and compare it with the store's."""
        if draw.family.is_shipped:
            return
        draw.family.function()  # whose faults are not those of these parameters
        if (place := draw.place) not in self.drawn:
            try:
                self.drawn[place], graph = _repeatable(draw)
            except ValueError as error:
                raise ValueError(f"{error}\nThat was{place}." if place else error) from None
            _keep(self._identity(draw), graph)
        if self.known[place].fingerprint != self.drawn[place].fingerprint:
            raise ValueError(
                f"{draw.family}{place} no longer gives the graph that it gave for this store. Has "
                "a file changed that it reads? Put that back, or run into a new store."
            )

    def graph(self, draw: Drawer) -> DrawnGraph:
        """The example itself. A worker draws it again, and must get the driver's."""
        self.require(draw)
        if graph := _GRAPHS.get(self._identity(draw)):
            return graph
        graph = draw(EXAMPLE_KEY)
        if not draw.family.is_shipped and fingerprint(graph) != self.estimate(draw).fingerprint:
            raise ValueError(
                f"On {socket.gethostname()}, {draw.family}{draw.place} gives another graph than "
                "where the sweep began. Every worker needs the same files of data and versions of "
                "libraries. Sort a set of texts before you go through it, since its order differs "
                "between processes."
            )
        _keep(self._identity(draw), graph)
        return graph

    def _identity(self, draw: Drawer) -> Hashable:
        return draw.family.reading, draw.how, draw.place, self.estimate(draw).fingerprint


def _guessed(nodes: float, degree: float) -> Example:
    edges = int(nodes * degree / 2)
    return Example("", int(nodes), edges, _BYTES_IN_ARRAYS * (nodes + edges))


def _repeatable(draw: Drawer) -> tuple[Example, DrawnGraph]:
    """A graph of a user's family, which is refused unless it gives that graph again."""
    with contextlib.redirect_stdout(io.StringIO()):
        graph = draw(EXAMPLE_KEY)
        nodes, edges, wanted = graph.facts.nodes, graph.facts.edges, fingerprint(graph)
        repeats = min(_MOST_REPEATS, 1 + _COMPARED_EDGES // (nodes + edges))
        for _ in range(repeats):
            if fingerprint(draw(EXAMPLE_KEY)) != wanted:
                raise _two_graphs(draw.family)
    bytes_each = _BYTES_IN_NETWORKX if draw.gave_networkx else _BYTES_IN_ARRAYS
    return Example(wanted, nodes, edges, bytes_each * (nodes + edges)), graph


def _two_graphs(family: Family) -> ValueError:
    if family.is_random:
        what = "graph gave two different graphs for one rng, so no trial can be repeated. Take"
    else:
        what = "graph gave two different graphs. Give it the argument rng, and take"
    return family.source.mistake(
        line_of_graph(family.source),
        f"{what} all random numbers from rng. Give a library a seed from it, as in "
        "seed=int(rng.integers(2**32)).",
    )


def _keep(identity: Hashable, graph: DrawnGraph) -> None:
    with _ONE_AT_A_TIME:
        room = _KEPT_EDGES
        for key, kept in reversed(list(_GRAPHS.items())):
            if (room := room - kept.facts.nodes - kept.facts.edges - _LEAST_EDGES) < 0:
                del _GRAPHS[key]
        _GRAPHS[identity] = graph
