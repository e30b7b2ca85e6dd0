"""A graph in the one form that trials depend on: its nodes in order, and each one's edges in order.

A `Graph` is small, and is sent with every batch. Its arrays are read when they are needed, and each
worker is given its `Tables` once.
"""

import contextlib
import hashlib
import io
import zipfile
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from walkers import user_text
from walkers.graphs import naming
from walkers.graphs.edges import NONE, Names

Tables = dict[str, np.ndarray]  # what a trial needs

_TABLES: dict[str, Tables] = {}  # of the latest graphs, by digest
_KEPT_TABLES = 2


class Facts(NamedTuple):
    """What a store's ledger says of its graph."""

    name: str
    digest: str
    nodes: int
    edges: int
    directed: bool
    weights: str | None
    component: str | None
    components: int  # strongly connected components, if the graph is directed
    component_sizes: list[int]  # the largest few
    dead_ends: int
    largest_degree: int
    remark: str
    columns: tuple[str, str] | None = None

    @property
    def is_weighted(self) -> bool:
        return self.weights not in (None, NONE)


class Arrays(NamedTuple):
    """Node i leads to `targets[offsets[i]:offsets[i + 1]]`."""

    names: Names
    offsets: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None

    def digest(self) -> str:
        """A hash of the edges and weights. The nodes' names count only through their order."""
        found = hashlib.sha256(b"%d " % len(self.offsets))
        for array in self[1:] if self.weights is not None else self[1:3]:
            found.update(np.ascontiguousarray(array).data)
        return found.hexdigest()

    def matrix(self) -> Any:
        from scipy import sparse

        values = np.ones(len(self.targets), bool) if self.weights is None else self.weights
        places = self.targets.astype(np.int32), self.offsets.astype(np.int32)
        return sparse.csr_array((values, *places), (len(self.names),) * 2)

    def encoded(self, packed: bool = False) -> bytes:
        """The arrays as a .npz file. Names that are not all int64 are stored as a JSON list."""
        arrays = {key: value for key, value in self._asdict().items() if value is not None}
        arrays["names"] = naming.encoded(self.names)
        (np.savez_compressed if packed else np.savez)(file := io.BytesIO(), **arrays)
        return file.getvalue()

    @classmethod
    def decoded(cls, file: Path | IO[bytes]) -> "Arrays":
        with np.load(file, allow_pickle=False) as arrays:
            names = naming.decoded(arrays["names"])
            return cls(names, arrays["offsets"], arrays["targets"], arrays.get("weights"))


def _is_intact(file: Path) -> bool:
    """Whether a .npz file matches its checksums. NumPy acts on a header before it gets to them."""
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None
    except Exception:  # a flipped bit can ask for a password, or for any decompressor
        return False


class Graph:
    """A user's graph. Two graphs are equal if they give the same trials."""

    def __init__(
        self, facts: Facts, load: Callable[[], Arrays] | None, file: Path | None = None
    ) -> None:
        self.facts, self._load, self.file = facts, load, file

    @classmethod
    def kept_in(cls, file: Path | None, facts: Facts) -> "Graph":
        """The graph of a store."""

        def load() -> Arrays:
            for _ in range(2):  # on NFS a read fails if another host has just replaced the file
                with contextlib.suppress(OSError, ValueError, KeyError):  # not a graph's arrays
                    if (
                        file
                        and _is_intact(file)
                        and (x := Arrays.decoded(file)).digest() == facts.digest
                    ):
                        return x
            raise ValueError(
                f"The store's copy of its graph, {file}, is missing or damaged. Give {facts.name} "
                "again, as --graph FILE."
            )

        return cls(facts, load, file)

    def __reduce__(self) -> tuple:
        return Graph, (self.facts, None)

    def __deepcopy__(self, memo: dict) -> "Graph":
        """Itself, which never changes. So a copy of a dataset keeps its graph."""
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self.facts.digest == other.facts.digest

    def __hash__(self) -> int:
        return hash(self.facts.digest)

    def __repr__(self) -> str:
        facts = self.facts
        kind = "directed " * facts.directed + "weighted " * facts.is_weighted
        size = f"{facts.nodes:,} nodes, {facts.edges:,} {kind}edges"
        return f"{facts.name} ({size}, digest {facts.digest[:8]})"

    @cached_property
    def arrays(self) -> Arrays:
        if not self._load:
            raise RuntimeError(f"This process was not given the graph {self.facts.name}.")
        return self._load()

    @property
    def has_arrays(self) -> bool:
        """A worker's copy has none, but is given tables."""
        return self._load is not None or "arrays" in vars(self)

    def has_tables(self, names: Iterable[str]) -> bool:
        return _TABLES.get(self.facts.digest, {}).keys() >= set(names)

    def tables(self, with_chances: bool = False) -> Tables:
        """What the plain walk needs. Any other walk also gets each edge's chance."""
        tables = dict(_TABLES.get(self.facts.digest) or self.take_tables(self._plain_tables()))
        if not with_chances:
            tables.pop("chances", None)
        elif "chances" not in tables:
            tables = self.take_tables(tables | {"chances": self._chances()})
        return tables

    def _plain_tables(self) -> Tables:
        _, offsets, targets, weights = self.arrays
        # One more entry, which a dead end at the last node may read.
        tables = {"offsets": offsets, "targets": np.append(targets, np.uint32(0))}
        tables |= {"thresholds": np.zeros(0, np.float32), "aliases": np.zeros(0, np.uint32)}
        if weights is not None:
            from walkers.graphs.aliases import alias_tables

            tables["thresholds"], tables["aliases"] = alias_tables(offsets, targets, weights)
        return tables

    def _chances(self) -> np.ndarray:
        """Each edge's weight over the sum at its node, and nothing where there are no weights."""
        names, offsets, _, weights = self.arrays
        if weights is None:
            return np.zeros(0)
        sources = np.repeat(np.arange(len(names)), np.diff(offsets))
        return weights / np.bincount(sources, weights)[sources]

    def take_tables(self, tables: Tables) -> Tables:
        _TABLES[self.facts.digest] = tables
        for digest in list(_TABLES)[:-_KEPT_TABLES]:
            _TABLES.pop(digest, None)
        return tables

    def node(self, given: object) -> int:
        """The number of the node that the key `start` names."""
        (found,) = naming.nodes(self.arrays.names, [str(given)])
        if found < 0:
            raise ValueError(
                f"start = {str(given)[:80]!r}: {self.lacks(str(given), 'random', 'spread')}, and "
                "start may be random or spread."
            )
        return int(found)

    def lacks(self, name: str, *others: str) -> str:
        """What to say of a name that no node has. It may be a slip for one of the `others`."""
        names = self.arrays.names
        hint = user_text.did_you_mean(name, [*map(str, names[:10_000]), *others])
        within = " in its largest component" if self.facts.component else ""
        return (
            f"{self.facts.name} has no such node{within}. {hint}Its nodes are "
            f"{', '.join(map(str, names[:3]))} and so on"
        )

    @property
    def components(self) -> str:
        facts = self.facts
        sizes = ", ".join(f"{size:,}" for size in facts.component_sizes)
        kind = f"{'strong ' * facts.directed}component{'s' * (facts.components > 1)}"
        return f"{facts.components:,} {kind} of {sizes}{', ...' * (facts.components > 5)} nodes"

    @property
    def summary(self) -> str:
        """A sentence on what was read: nodes, edges, direction, weights and components."""
        facts = self.facts
        weights = f"weights from {facts.weights}" if facts.is_weighted else "weights ignored"
        return (
            f"{facts.name}: {facts.nodes:,} nodes, {facts.edges:,} edges, "
            f"{'directed' if facts.directed else 'undirected'}, {weights}; {self.components}; "
            f"{facts.dead_ends:,} dead end{'s' * (facts.dead_ends != 1)}. {facts.remark}"
        ).strip()
