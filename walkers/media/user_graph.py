"""A user's graph as a medium. Distances are hops from the node on which a trial starts."""

import math
import operator
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy import int64, uint64

from walkers.graphs import naming
from walkers.graphs.edges import Names, node_name
from walkers.graphs.graph import Facts, Graph, Tables
from walkers.media.ensemble import Ensemble, Parameters
from walkers.media.medium import FiniteMedium
from walkers.media.site_functions import SiteFunctions, own_number
from walkers.names import GRAPH, RANDOM, SPREAD, Json, graph_title
from walkers.rows.layout import sites_to_cover
from walkers.rows.quantities import Points, Readings

NO_POSITIONS = "a graph has no positions. territory.distance gives a node's hops from the start"

CACHED_EDGES = 2**17  # a graph with fewer fits the processor's cache
_SEARCHED, _QUEUED = range(2)  # places in `search`
_TABLES = operator.itemgetter("offsets", "targets", "thresholds", "aliases")


class Links(NamedTuple):
    size: int
    offsets: np.ndarray
    targets: np.ndarray
    thresholds: np.ndarray  # see `graphs.aliases`; empty without weights
    aliases: np.ndarray
    # A breadth-first search from the origin, which goes only as far as it is asked.
    hops: np.ndarray  # 1 more than the distance, or 0
    queue: np.ndarray
    search: np.ndarray


def directions(rule: Links, site: int, usual: int) -> int:
    return int64(rule.offsets[uint64(site + 1)]) - int64(rule.offsets[uint64(site)])  # type: ignore[return-value]


def first_edge(rule: Links, site: int) -> int:
    return int64(rule.offsets[uint64(site)])  # type: ignore[return-value]


def neighbour(rule: Links, site: int, k: int) -> int:
    return int64(rule.targets[uint64(rule.offsets[uint64(site)] + k)])  # type: ignore[return-value]


def has_weights(rule: Links) -> bool:
    return len(rule.thresholds) > 0


def threshold(rule: Links, site: int, k: int) -> float:
    if not len(rule.thresholds):
        return 1.0
    return float(rule.thresholds[uint64(rule.offsets[uint64(site)] + k)])


def alias(rule: Links, site: int, k: int) -> int:
    return int64(rule.aliases[uint64(rule.offsets[uint64(site)] + k)])  # type: ignore[return-value]


def set_origin(rule: Links, site: int) -> None:
    if rule.search[_QUEUED] and rule.queue[0] == site:
        return
    for i in range(rule.search[_QUEUED]):
        rule.hops[rule.queue[uint64(i)]] = 0
    rule.queue[0], rule.hops[uint64(site)] = site, 1
    rule.search[_SEARCHED], rule.search[_QUEUED] = 0, 1


def distance(rule: Links, site: int) -> float:
    hops, search = rule.hops, rule.search
    while not hops[uint64(site)] and search[_SEARCHED] < search[_QUEUED]:
        node = rule.queue[uint64(search[_SEARCHED])]
        search[_SEARCHED] += 1
        for edge in range(rule.offsets[node], rule.offsets[uint64(node + 1)]):
            other = rule.targets[uint64(edge)]
            if not hops[other]:
                hops[other], rule.queue[uint64(search[_QUEUED])] = hops[node] + 1, other
                search[_QUEUED] += 1
    return hops[uint64(site)] - 1.0 if hops[uint64(site)] else math.inf


def contains(rule: Links, site: int) -> bool:
    return 0 <= site < rule.size


def position(rule: Links, site: int, axis: int, basis: np.ndarray) -> float:
    return math.nan


def start_text(start: object) -> str:
    """The key `start` in its standard form: random, spread, or a node's name."""
    text = RANDOM if start is None else str(node_name(start))
    return text.lower() if text.lower() in (RANDOM, SPREAD) else text


@dataclass(frozen=True, eq=False)
class UserGraph(FiniteMedium):
    graph: Graph = field()
    start: str = RANDOM
    start_node: int | None = None  # the place of a start that is named
    names_digest: str | None = None  # if trials know nodes by name. The graph's leaves names out

    name = GRAPH
    dimensions = range(1)  # 0 stands in place of d
    functions = SiteFunctions(
        Links,
        neighbour,
        distance,
        contains,
        locate=own_number,
        position=position,
        directions=directions,
        first_edge=first_edge,
        has_weights=has_weights,
        threshold=threshold,
        alias=alias,
        set_origin=set_origin,
    )
    has_positions = False
    counts_hops = True

    @classmethod
    def of(cls, graph: Graph, start: object = None) -> Self:
        text = start_text(start)
        return cls(graph, text, None if text in (RANDOM, SPREAD) else graph.node(start))

    @property
    def title(self) -> str:  # type: ignore[override]
        return graph_title(self.graph.facts.name)

    @property
    def keys(self) -> dict[str, object]:
        names = ("directed", "weights", "component", "columns")
        options = {key: getattr(self.graph.facts, key) for key in names}
        given = {key: value for key, value in options.items() if value is not None}
        return {"graph": self.graph, "start": self.start, **given}

    @property
    def as_json(self) -> Json:
        own = {"start": self.start, "start_node": self.start_node}
        return {"graph": self.graph.facts._asdict(), "names_digest": self.names_digest} | own

    @property
    def labels(self) -> dict[str, object]:
        return super().labels | {"graph": self.graph.facts.name, "sites": self.graph.facts.nodes}

    @property
    def attributes(self) -> dict[str, str]:
        facts: Facts = self.graph.facts
        found = {"graph_summary": self.graph.summary, "graph_digest": facts.digest}
        if self.start_node is not None:
            found["graph_start"] = str(self.start_node)  # the digest leaves out the nodes' names
        if self.names_digest:
            found["graph_names_digest"] = self.names_digest
        return found

    @property
    def stream_name(self) -> str:
        start = self.start if self.start_node is None else self.start_node
        return f"graph {self.graph.facts.digest} from {start}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ensemble) and super().__eq__(other) and not self.difference(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def difference(self, other: Ensemble) -> str | None:
        theirs = other.names_digest if isinstance(other, UserGraph) else None
        if self.graph == other.graph and len({self.names_digest, theirs} - {None}) > 1:
            return "trials know nodes by name, and this graph has the same edges under other names"
        return None

    def as_published(self, keys: Json, attributes: Mapping[Hashable, Any]) -> Self:
        name = self.graph.facts.name
        if self.graph.facts.digest != attributes.get("graph_digest"):
            raise ValueError(f"{self.graph} is not the dataset's graph.")
        if attributes.get("graph_names_digest") not in (None, self.names_digest):
            raise ValueError(
                f"{name} has the dataset's edges under other names, and its trials know nodes by "
                "name. Give the graph with its original names."
            )
        if attributes.get("graph_start") not in (None, str(self.start_node)):
            raise ValueError(
                f"{name} has the dataset's edges under other names, so start = {self.start} is "
                "another node. Give the graph with its original names."
            )
        return self

    def naming(self, nodes: Sequence[str], key: str) -> Self:
        self._nodes(nodes, key)
        return replace(self, names_digest=naming.digest(self.node_names()))

    def _nodes(self, names: Sequence[str], key: str) -> np.ndarray:
        found = naming.nodes(self.node_names(), names)
        if found.min(initial=0) < 0:
            name = names[int(found.argmin())]
            raise ValueError(f"{key} names {name[:80]!r}: {self.graph.lacks(name)}.")
        return found

    def node_names(self) -> Names:
        if self.graph.has_arrays:
            return self.graph.arrays.names
        return naming.decoded(self.graph.tables()[f"names {self.names_digest}"])

    def tables(self, with_chances: bool = False) -> Tables:
        tables = self.graph.tables(with_chances)
        if self.names_digest:  # which tells them from those of another graph with the same edges
            tables |= {f"names {self.names_digest}": naming.encoded(self.node_names())}
        return tables

    def target_sites(self, d: int, parameters: Parameters, targets: Points) -> np.ndarray:
        return self._nodes(targets, "targets") if targets else np.zeros(0, np.int64)

    def unreachable(self, readings: Readings) -> str | None:
        facts = self.graph.facts
        if facts.components == 1 or not readings.awaits:
            return None
        from walkers.graphs import reach

        cause, start = f"{facts.name} has {self.graph.components}", self.start_node
        for share in readings.cover[-1:]:
            sure = reach.sure_reach(self.graph, start)
            if (needed := sites_to_cover(share, facts.nodes)) > sure:
                return (
                    f"cover = {share:g} takes {needed:,} nodes, and a trial from start = "
                    f"{self.start} may reach only {sure:,}: {cause}. Give "
                    f"{self._if_largest_serves(readings)}a smaller share."
                )
        sites = self.target_sites(0, {}, readings.targets)
        if not len(sites) or (k := reach.first_avoidable(self.graph, start, sites)) is None:
            return None
        merged = ""
        if reach.holds_every_end(self.graph, start, sites):
            merged = " To time the first arrival at any of them, give them one name in the graph."
        return (
            f"a trial from start = {self.start} may never reach the target "
            f"{readings.targets[k][:80]}: {cause}. Give {self._if_largest_serves(readings)}only "
            f"targets that every trial reaches.{merged}"
        )

    def _if_largest_serves(self, readings: Readings) -> str:
        """The advice to keep the largest component, unless that would drop a node that is named."""
        from walkers.graphs import reach

        is_kept = reach.kept_by_largest(self.graph)
        if is_kept.sum() == 1 or not (self.start_node is None or is_kept[self.start_node]):
            return ""
        sites = self.target_sites(0, {}, readings.targets)
        if len(sites) == len(is_kept):
            return "--component largest with --targets all, or "
        return "--component largest, or " if is_kept[sites].all() else ""

    def basis(self, d: int) -> np.ndarray:
        return np.eye(0)

    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        return min(self.size(d, parameters), N * (t + 1))

    def size(self, d: int, parameters: Parameters) -> int:
        return self.graph.facts.nodes

    def rule(self, d: int, parameters: Parameters) -> Links:  # type: ignore[override]
        hops, queue = np.zeros((2, size := self.graph.facts.nodes), np.uint32)
        tables = _TABLES(self.graph.tables())
        return Links(size, *tables, hops, queue, np.zeros(2, int64))  # type: ignore[call-arg]

    def chances(self) -> np.ndarray:
        return self.graph.tables(with_chances=True)["chances"]

    def own_bytes(self, with_chances: bool = False) -> float:
        facts, per_arc = self.graph.facts, 4
        if facts.is_weighted:
            per_arc = 20 if with_chances else 12
        arcs = facts.edges if facts.directed else 2 * facts.edges
        return 12 * facts.nodes + per_arc * arcs

    def _origin(self, d: int, parameters: Parameters) -> int:
        return self.start_node or 0
