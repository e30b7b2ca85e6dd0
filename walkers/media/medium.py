"""What a medium says of itself. Nothing here loads Numba."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from walkers import frozen
from walkers.graphs.edges import Names
from walkers.graphs.graph import Graph, Tables
from walkers.media.site_functions import Rule, SiteFunctions
from walkers.media.sites import Packing
from walkers.names import ANY_SITE, EACH_ITS_OWN, ORIGIN, RANDOM, SPREAD, Json
from walkers.rng.keys import stream_key
from walkers.rows.quantities import Points, Quantity, Readings

Parameters = Mapping[str, float]
# From a trial's number to its graph. None gives one that serves for compiling.
Members = Callable[[int | None], "Medium"]


class Medium(ABC):
    """The sites on which walkers move, and the bonds between them."""

    name: str  # as the sweep key `lattice` has it
    title: str  # a noun phrase
    dimensions: range
    functions: SiteFunctions
    density: float  # sites per unit volume; only a regular lattice has one

    graph: Graph | None = None  # the user's, if that is what it is
    start = ORIGIN
    is_finite = False
    is_regular = False  # whether it is a lattice with no end, whose sites are all alike
    is_random = False  # whether each trial draws its own
    has_members = False  # whether it is a family, and trials run on its `members`
    has_positions = True  # whether its sites lie in a space of d dimensions
    has_rows = False  # whether a walk may give a site as a row of d coordinates
    counts_hops = False  # whether a distance is a number of bonds, and not a length in space
    may_block = False  # whether a move can fail
    is_tilted = False  # whether it is a plane across the diagonal of Z³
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

    def stream_key(self, parameters: Parameters) -> int:
        """The key of the plain walk's random streams on this medium."""
        return stream_key(self.stream_name, frozen.STREAM_VERSION, [*parameters.values()])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Medium) and self.stream_name == other.stream_name

    def __hash__(self) -> int:
        return hash(self.name)

    def difference(self, other: "Medium") -> str | None:
        """How the other differs, as "key is this, not that", where their keys would not tell."""
        return None

    def in_place_of(self, recorded: "Medium") -> Self:
        """The medium to record in a store that already holds the equal medium `recorded`."""
        return self

    def as_published(self, keys: Json, attributes: Mapping[Hashable, Any]) -> Self:
        """This medium, if it is the one behind a dataset with these sweep keys and attributes."""
        return self

    # What a sweep may ask of it.

    def defaults(self, d: int) -> dict[str, float]:
        """Its parameters, with their defaults."""
        return {}

    def starting(self, start: str) -> "Medium":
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

    # The members of a family. Any other medium is its own only member.

    def members(
        self, N: int, parameters: Parameters, seed: int, readings: Readings, follows_edges: bool
    ) -> Members:
        """A cell's graphs. One is refused if a trial on it may never give these readings."""
        return lambda trial: self

    def example(self, parameters: Parameters) -> "Medium":
        """A member on which to try out a walk."""
        return self

    def typical(self, parameters: Parameters) -> Any:
        """A member of the usual size, for estimates. It need have no edges."""
        return self

    def drawing_bytes(self, parameters: Parameters) -> float:
        """The memory that making a member takes."""
        return 0

    # Its sites and bonds.

    @abstractmethod
    def rule(self, d: int, parameters: Parameters) -> Rule:
        """The first argument of its `functions`."""

    @abstractmethod
    def basis(self, d: int) -> np.ndarray:
        """The matrix that takes coordinates to positions, in which bonds have length 1."""

    def packing(self, d: int) -> Packing:
        return Packing(3, frozen.SITE_BITS)

    def directions(self, d: int) -> int:
        """How many a step can take, unless that depends on the site."""
        return 2 * d

    def size(self, d: int, parameters: Parameters) -> int:
        """The number of sites, or 0 where there is no end."""
        return 0

    def period(self, parameters: Parameters) -> int:
        """The length after which positions repeat along each axis, or 0 if they do not."""
        return 0

    def tables(self, with_chances: bool = False) -> Tables:
        """The arrays of a user's graph that trials need."""
        return {}

    def node_names(self) -> Names:
        """Those of a graph."""
        return []

    def target_sites(self, d: int, parameters: Parameters, targets: Points) -> np.ndarray:
        """The site of each target. Only a finite medium has any."""
        return np.zeros(0, np.int64)

    def chances(self) -> np.ndarray:
        """Each edge's chance to be taken, where edges have weights. Else it is empty."""
        return np.zeros(0)

    def first_site(self, d: int, parameters: Parameters) -> int:
        """The site where walkers start, or else ANY_SITE or EACH_ITS_OWN."""
        return 0

    def least_cluster(self, parameters: Parameters) -> int:
        """For a random medium, the fewest sites that the origin's cluster must have."""
        return 0

    def exponents(self, d: int) -> tuple[float, float]:
        """d_ℓ and d_w: ℓ hops hold ℓ^d_ℓ sites, and take ℓ^d_w steps. A fractal has its own."""
        return d, 2

    def critical(self, d: int) -> dict[str, float]:
        """The values that its parameters must have for the `exponents` to hold."""
        return {}

    # Rough sizes, from which memory is estimated.

    @abstractmethod
    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        """The plain walk's S, within a small factor."""

    def ball(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        """About how many sites must be searched to know the distance of all visited ones."""
        return 0

    def own_bytes(self, with_chances: bool = False) -> float:
        """The memory that the medium itself takes."""
        return 0


class FiniteMedium(Medium):
    """A medium whose sites are the numbers below its size."""

    is_finite = True

    @property
    def labels(self) -> Json:
        return {"lattice": self.name, "start": self.start}

    @property
    def stream_name(self) -> str:
        return f"{self.name} from {self.start}"

    def packing(self, d: int) -> Packing:
        return Packing(1, 62)

    def first_site(self, d: int, parameters: Parameters) -> int:
        if self.start == RANDOM:
            return ANY_SITE
        if self.start == SPREAD:
            return EACH_ITS_OWN
        return self._origin(d, parameters)

    @abstractmethod
    def _origin(self, d: int, parameters: Parameters) -> int: ...
