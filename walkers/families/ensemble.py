"""A family of graphs as a sweep's ensemble of media. Each trial runs on a `Member`."""

import contextlib
import logging
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from walkers import frozen
from walkers.families.drawn import DrawnGraph
from walkers.families.examples import EXAMPLE_KEY, Drawer, Example, Examples, fingerprint
from walkers.families.family import SHIPPED, Family
from walkers.graphs.edges import ReadOptions, require_size
from walkers.graphs.graph import Arrays, Facts, Graph
from walkers.media.ensemble import Ensemble, Members, Parameters
from walkers.media.user_graph import UserGraph
from walkers.names import GRAPH, RANDOM, SPREAD, Json
from walkers.rng.keys import stream_key
from walkers.rows.quantities import SIZE, Points, Readings
from walkers.user_code.code import OTHER_CODE
from walkers.waiting import until

log = logging.getLogger(__name__)

_SUMMARIES = 3  # of so many graphs, a run says what was read

_WILL_STOP = (
    "Warning: on an example graph%s, %s The first trial on such a graph will stop the sweep."
)
_MAY_RUN_ON = (
    "Warning: on an example graph%s, for walkers that never jump, %s A trial that cannot get there "
    "runs on to t = 10^9, and is censored."
)


@dataclass(frozen=True, eq=False)
class Member(UserGraph):
    """One graph of a family."""

    quantities = (SIZE,)

    @property
    def stream_name(self) -> str:
        return f"a family from {self.start}"

    @property
    def as_json(self) -> Json:
        return {"fingerprint": fingerprint(self.graph), "start": self.start}


class RandomMember(Member):
    """The graph of one trial."""

    is_random = True


class _StandIn(RandomMember):
    """One node, which is every target."""

    def target_sites(self, d: int, parameters: Parameters, targets: Points) -> np.ndarray:
        return np.zeros(len(targets), np.int64)


def _outline(nodes: int, edges: int, weights: str | None = None) -> Facts:
    """The facts of a connected graph of which only the size is known."""
    return Facts("", "", nodes, edges, False, weights, None, 1, [nodes], 0, 0, "")


@dataclass(frozen=True, eq=False)
class GraphEnsemble(Ensemble):
    family: Family
    options: ReadOptions
    largest: bool  # whether only each graph's largest component is kept
    start: str = RANDOM
    examples: Examples = field(default_factory=Examples)

    name = GRAPH
    dimensions = UserGraph.dimensions
    is_finite = True
    has_positions = False
    quantities = (SIZE,)

    @classmethod
    def from_json(cls, record: Json, trusted: bool) -> "GraphEnsemble":
        own = record["family"]
        options = ReadOptions(own["directed"], own["weights"])
        stored = {place: Example(*facts) for place, facts in own["examples"].items()}
        family = Family.from_json(own, trusted)
        return cls(family, options, own["largest"], record["start"], Examples(stored=stored))

    # How sweeps and stores name it, and compare it.

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.family.title

    @property
    def is_random(self) -> bool:  # type: ignore[override]
        return self.family.is_random and self.realisation_key is None

    @property
    def libraries(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.family.libraries)

    @property
    def keys(self) -> Json:
        options = self.options._asdict() | {"component": "largest" if self.largest else None}
        given = {key: value for key, value in options.items() if value is not None}
        return {"graph": self.family, "start": self.start, **given}

    @property
    def as_json(self) -> Json:
        own = self.family.as_json | {"examples": self.examples.known}
        own |= {"directed": self.options.directed, "weights": self.options.weights}
        return {"family": own | {"largest": self.largest}, "start": self.start}

    @property
    def labels(self) -> Json:
        return super().labels | {"start": self.start, "graph": self.family.name}

    @property
    def attributes(self) -> dict[str, str]:
        return self.family.attributes

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GraphEnsemble):
            return False
        return self.keys == other.keys and not self.difference(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def difference(self, other: Ensemble) -> str | None:
        if not isinstance(other, GraphEnsemble):
            return None
        mine, theirs = self.family, other.family
        what = mine.difference(theirs)
        if self.keys == other.keys and self._draws_like(other):
            place = self.examples.differing(other.examples)
            what = what if place is None else f"the graph{place}"
        if not what or (what == OTHER_CODE and theirs.is_shipped):  # then the keys tell
            return None
        return mine.refusal(theirs, what)

    def _draws_like(self, other: "GraphEnsemble") -> bool:
        """Whether equal families must agree. Other versions of a library may draw otherwise."""
        return not self.is_random or self.family.libraries == other.family.libraries

    def in_place_of(self, recorded: Ensemble) -> Self:
        assert isinstance(recorded, GraphEnsemble)
        stored = recorded.examples.known if self._draws_like(recorded) else {}
        examples = Examples(self.examples.drawn, self.examples.stored | stored)
        return replace(self, family=self.family.in_place_of(recorded.family), examples=examples)

    def as_published(self, keys: Json, attributes: Mapping[Hashable, Any]) -> Self:
        return replace(self, family=self.family.as_published(keys, attributes))

    # What a sweep may ask of it.

    def defaults(self, d: int) -> dict[str, float]:
        return dict(self.family.arguments)

    def require(self, d: int, parameters: Parameters, targets: Points) -> None:
        if not self.family.is_shipped:
            return
        draw = self._drawer(parameters)
        own = draw.given
        try:
            SHIPPED[self.family.name].require(**own)
        except ValueError as error:
            raise ValueError(f"There is no {self.family}{draw.place}: {error}.") from None
        try:
            require_size(own["nodes"], own["nodes"] * own["degree"] / 2)
            if self.options.names_values:
                raise ValueError("its edges have no weights. Leave weights out.")
            if self.start not in (RANDOM, SPREAD) and not _is_below(self.start, own["nodes"]):
                raise ValueError(
                    f"start = {self.start[:80]!r} is none of its nodes, which are numbered from 0 "
                    "to nodes - 1. It may also be random or spread."
                )
            if others := [name for name in targets if not _is_below(name, own["nodes"])]:
                raise ValueError(
                    f"the target {others[0][:80]!r} is none of its nodes, which are numbered from "
                    "0 to nodes - 1."
                )
        except ValueError as error:
            raise ValueError(f"{self.family}{draw.place}: {error}") from None

    def try_out(
        self,
        parameters: Iterable[Parameters],
        readings: Readings,
        follows_edges: bool,
        stopped: Callable[[], object],
    ) -> None:
        if not self.family.is_shipped:
            self.family.function()  # refuses a store's text
            log.info("Trying out %s.", self.title)
            for warning in self.family.warnings():
                log.warning("Warning: %s", warning)
        drawers, may_warn = map(self._drawer, parameters), readings.has_first_times
        for count, (place, draw) in enumerate({x.place: x for x in drawers}.items()):
            with until(stopped):  # a user's code may never return
                self.examples.require(draw)
            if stopped():
                return
            if count < _SUMMARIES and not self.family.is_shipped:
                kind = "An example" if self.is_random else "The graph"
                log.warning("%s%s, of %s", kind, place, self.examples.graph(draw).summary)
            if not self.is_random:
                self._only(draw, readings, follows_edges)
            if may_warn and (doubt := self._doubt(draw, readings, follows_edges)):
                log.warning("%s", doubt)
                may_warn = False  # one warning is enough

    def _doubt(self, draw: Drawer, readings: Readings, follows_edges: bool) -> str | None:
        """A warning, if a trial on the example might never give these readings."""
        example = self.example(draw.given)
        try:
            example.target_sites(0, {}, readings.targets)
        except ValueError as error:
            return _WILL_STOP % (draw.place, error)
        why = example.unreachable(readings)
        return why and (_WILL_STOP if follows_edges else _MAY_RUN_ON) % (draw.place, why)

    # Its graphs.

    def members(
        self, N: int, parameters: Parameters, seed: int, readings: Readings, follows_edges: bool
    ) -> Members:
        draw = self._drawer(parameters)
        if not self.family.is_shipped:
            self.examples.graph(draw)  # which a worker compares with the driver's
        if not self.is_random:
            only = self._only(draw, readings, follows_edges)
            return lambda trial: only
        key = stream_key("a family's graphs", frozen.STREAM_VERSION, [*parameters.values()])

        def member(trial: int | None) -> Member:
            if trial is None:
                return self._stand_in()
            try:
                return self._placed(draw((seed, key, N, trial)), readings, follows_edges)
            except ValueError as error:
                raise ValueError(f"The graph of trial {trial}{draw.place}: {error}") from None

        return member

    def example(self, parameters: Parameters) -> Member:
        graph = self.examples.graph(self._drawer(parameters))
        with contextlib.suppress(ValueError):  # a random graph may lack the start by chance
            return Member.of(graph, self.start)
        return Member.of(graph)

    def typical(self, parameters: Parameters) -> Member:
        example = self.examples.estimate(self._drawer(parameters))
        facts = _outline(example.nodes, example.edges, self.options.weights)
        return self._kind(Graph(facts, None), self.start)

    def drawing_bytes(self, parameters: Parameters) -> float:
        return self.examples.estimate(self._drawer(parameters)).bytes

    @property
    def _kind(self) -> type[Member]:
        return RandomMember if self.is_random else Member

    def _drawer(self, parameters: Parameters) -> Drawer:
        return Drawer(self.family, parameters, self.options, self.largest)

    def _placed(self, graph: Graph, readings: Readings, follows_edges: bool) -> Member:
        """The graph with its start, unless a trial on it may never give these readings."""
        member = self._kind.of(graph, self.start)
        member.target_sites(0, {}, readings.targets)  # which refuses a name that it lacks
        if follows_edges and (why := member.unreachable(readings)):
            raise ValueError(why)
        return member

    def _only(self, draw: Drawer, readings: Readings, follows_edges: bool) -> Member:
        """A cell's one graph: that of a realisation, or of a family without rng."""
        key = self.realisation_key
        try:
            if key is None:
                return self._placed(self.examples.graph(draw), readings, follows_edges)
            return self._placed(draw((0, key, 0, 0)), readings, follows_edges).realised(key)
        except ValueError as error:
            raise ValueError(f"The graph{draw.place}: {error}") from None

    def _stand_in(self) -> Member:
        """A graph on which an engine can be compiled. A shipped family is compiled too."""
        if self.family.is_shipped:
            self._drawer(self.family.arguments)(EXAMPLE_KEY)
        arrays = Arrays(np.arange(1), np.zeros(2, np.uint32), np.zeros(0, np.uint32), None)
        return _StandIn(DrawnGraph(_outline(1, 0), arrays), self.start)


def _is_below(text: str, nodes: float) -> bool:
    return text.isascii() and text.isdigit() and text == str(int(text)) and int(text) < nodes
