"""What a sweep chooses as its medium. Nothing here loads Numba."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from walkers.graphs.edges import Names
from walkers.graphs.graph import Graph, Tables
from walkers.names import ORIGIN, SPREAD, Json
from walkers.rows.quantities import Points, Quantity, Readings

if TYPE_CHECKING:
    from walkers.media.medium import Medium

Parameters = Mapping[str, float]
# From a trial's number to its medium. None gives one that serves for compiling.
Members = Callable[[int | None], "Medium"]


class Ensemble(ABC):
    """The media that a sweep's trials run on: a family of graphs, or one `Medium` for all.

    It has a name, and says what may be asked of it. Only its members have sites and bonds.
    """

    name: str  # as the sweep key `lattice` has it
    title: str  # a noun phrase
    dimensions: range

    graph: Graph | None = None  # the user's, if that is what it is
    start = ORIGIN
    is_finite = False
    is_random = False  # whether each trial draws its own
    realisation_key: int | None = None  # 64 bits that fix its disorder, and a walk's noise on it
    has_positions = True  # whether its sites lie in a space of d dimensions
    quantities: tuple[Quantity, ...] = ()  # what each trial tells of the medium itself
    libraries: tuple[str, ...] = ()  # those whose versions may change it

    # How sweeps, stores and random streams name it.

    @property
    def keys(self) -> Json:
        """The sweep keys that choose this medium."""
        return {"lattice": self.name}

    @property
    def as_json(self) -> Json:
        """What a store keeps of this medium."""
        return self.keys

    @property
    def labels(self) -> Json:
        """The scalar coordinates that it gives a dataset."""
        return {"lattice": self.name}

    @property
    def attributes(self) -> dict[str, str]:
        """What it adds to a dataset's attributes."""
        return {}

    @property
    def stream_name(self) -> str:
        """The name that goes into its random streams' key. Two media with one name are equal."""
        return self.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ensemble) and self.stream_name == other.stream_name

    def __hash__(self) -> int:
        return hash(self.name)

    def difference(self, other: "Ensemble") -> str | None:
        """How the other differs, as "key is this, not that", where their keys would not tell."""
        return None

    def in_place_of(self, recorded: "Ensemble") -> Self:
        """The medium to record in a store that already holds the equal medium `recorded`."""
        return self

    def as_published(self, keys: Json, attributes: Mapping[Hashable, Any]) -> Self:
        """This medium, if it is the one behind a dataset with these sweep keys and attributes."""
        return self

    # What a sweep may ask of it.

    def defaults(self, d: int) -> dict[str, float]:
        """Its parameters, with their defaults."""
        return {}

    def starting(self, start: str) -> Self:
        """The same medium with walkers that start in this way."""
        if start != ORIGIN:
            raise ValueError(
                f"start = {start} needs a finite medium: --lattice torus or box, or --graph."
            )
        return self

    def require(self, d: int, parameters: Parameters, targets: Points) -> None:  # noqa: B027
        """Raise a ValueError for parameters that give no medium, or a target no site."""

    def require_distances(self) -> None:
        """Raise a ValueError if it cannot give radii, passage times and `territory.distance`."""
        if self.start == SPREAD:
            raise ValueError(
                "R_outer, passage times and territory.distance count from the walkers' common "
                "start, and with start = spread they have none. Give another start."
            )

    def require_targets(self, with_survival: bool) -> None:
        """Raise a ValueError if it has no end, and cannot have targets."""
        raise ValueError(
            "targets needs a finite medium (--lattice torus or box, or --graph FILE), or the "
            f"hypercubic lattice with --survival. On {self.title}, see --passage-radii."
        )

    def naming(self, nodes: Sequence[str], key: str) -> Self:
        """The same medium, for trials that know nodes by name. A graph must have these `nodes`."""
        return self

    def unreachable(self, readings: Readings) -> str | None:
        """Why plain walkers may never reach a share or a target, if that is so, and the remedy."""
        return None

    def hints(self, dimensions: Collection[int], times: Sequence[int]) -> list[str]:
        """How a new store's times could be better chosen."""
        return []

    def try_out(  # noqa: B027
        self,
        parameters: Iterable[Parameters],
        readings: Readings,
        follows_edges: bool,
        stopped: Callable[[], object],
    ) -> None:
        """Raise a ValueError for faults that only making it shows."""

    # The graph that it brings along, if it is one.

    def tables(self, with_chances: bool = False) -> Tables:
        """The arrays that trials need."""
        return {}

    def node_names(self) -> Names:
        return []

    # Its members.

    def realised(self, key: int) -> Self:
        """The one draw of its disorder that has this key. It then has a single member."""
        fixed = copy.copy(self)
        vars(fixed).update(realisation_key=key, is_random=False)
        return fixed

    @abstractmethod
    def members(
        self, N: int, parameters: Parameters, seed: int, readings: Readings, follows_edges: bool
    ) -> Members:
        """A cell's media. One is refused if a trial on it may never give these readings."""

    @abstractmethod
    def example(self, parameters: Parameters) -> "Medium":
        """A member on which to try out a walk."""

    @abstractmethod
    def typical(self, parameters: Parameters) -> "Medium":
        """A member of the usual size, for estimates. It need have no edges."""

    def drawing_bytes(self, parameters: Parameters) -> float:
        """The memory that making a member takes."""
        return 0
