"""What the engines need to know of a medium.

A site is three integers packed into one, so that a step is an addition and the origin is 0. A
medium's module has the functions that `rules` lists, as plain Python. Nothing here loads Numba.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from walkers.graphs.graph import Graph
from walkers.jit.hints import Word
from walkers.model import HYPERCUBIC, Record, stream_key
from walkers.observables import Readings
from walkers.rng import version

BITS = 21  # for a coordinate, which then reaches over 30 standard deviations at the longest t
_HALF = 2 ** (BITS - 1)

Rule: TypeAlias = NamedTuple  # the numbers that a medium's compiled functions read
Parameters = Mapping[str, float]
Coordinates: TypeAlias = tuple[int, int, int, int, int]  # with 0 for the axes that a medium lacks


class Packing(NamedTuple):
    """How a medium's sites hold their coordinates."""

    axes: int
    bits: int

    @property
    def bias(self) -> int:
        """The offset that makes every coordinate field of a site positive."""
        return sum(1 << (self.bits * (axis + 1) - 1) for axis in range(self.axes))

    @property
    def reach(self) -> int:
        """The largest coordinate from which a step still fits."""
        return min(2 ** (self.bits - 1) - 2, 2**53)


def pack(coordinates: np.ndarray) -> np.ndarray:
    """Sites from their coordinates over (..., axis)."""
    return np.asarray(coordinates, np.int64) @ (1 << BITS * np.arange(np.shape(coordinates)[-1]))


def unpack(site: Word) -> tuple[Word, Word, Word]:
    """The coordinates of a site, or of an array of them."""
    shifted, mask = site + _HALF * (1 + 2**BITS), 2**BITS - 1
    return (shifted & mask) - _HALF, (shifted >> BITS & mask) - _HALF, shifted >> 2 * BITS


def coordinates(sites: np.ndarray) -> np.ndarray:
    return np.stack(unpack(sites), axis=-1)


def locate(rule: Rule, site: int) -> Coordinates:
    x, y, z = unpack(site)
    return x, y, z, 0, 0


def position(rule: Rule, site: int, axis: int, basis: np.ndarray) -> float:
    x, y, z = unpack(site)
    return x * basis[0, axis] + y * basis[1, axis] + z * basis[2, axis]


def directions(rule: Rule, site: int, usual: int) -> int:
    return usual


def first_edge(rule: Rule, site: int) -> int:
    return 0


def threshold(rule: Rule, site: int, k: int) -> float:
    return 1.0


def alias(rule: Rule, site: int, k: int) -> int:
    return site


def set_origin(rule: Rule, site: int) -> None:
    return None


class Medium(ABC):
    name: str  # as the sweep key `lattice` has it
    title: str  # a noun phrase
    dimensions: range
    graph: Graph | None = None
    may_block = False  # whether a move can fail
    is_tilted = False  # whether it is a plane across the diagonal of Z³

    @property
    def keys(self) -> Record:
        """The sweep keys that choose this medium. Z^d needs none."""
        return {} if self.name == HYPERCUBIC else {"lattice": self.name}

    @property
    def record(self) -> Record:
        """What a store keeps of this medium."""
        return self.keys

    @property
    def labels(self) -> Record:
        return {"lattice": self.name}

    @property
    def attributes(self) -> dict[str, str]:
        return {}

    @property
    def stream_name(self) -> str:
        """The name that goes into its random streams' key. Two media with one name are equal."""
        return self.name

    def stream_key(self, parameters: Parameters) -> int:
        """The key of the plain walk's random streams on this medium."""
        return stream_key(self.stream_name, version.STREAM_VERSION, [*parameters.values()])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Medium) and self.stream_name == other.stream_name

    def __hash__(self) -> int:
        return hash(self.name)

    def packing(self, d: int) -> Packing:
        return Packing(3, BITS)

    def defaults(self, d: int) -> dict[str, float]:
        return {}

    def require(self, d: int, parameters: Parameters) -> None:  # noqa: B027
        """Raise a ValueError for parameters that give no medium."""

    def hints(self, dimensions: Collection[int], times: Sequence[int]) -> list[str]:
        return []

    def require_readings(self, readings: Readings) -> None:  # noqa: B027
        """Raise a ValueError for readings that this medium cannot give."""

    def unreachable(self, share: float) -> str | None:
        """Why plain walkers may never visit this share of the sites, if that is so."""
        return None

    @property
    def distance_warning(self) -> str | None:
        """What distances count from, if that is not where the walkers start."""
        return None

    def first_site(self, d: int, parameters: Parameters) -> int:
        """The site where walkers start, or a negative code of `finite` for a random start."""
        return 0

    def own_bytes(self, with_chances: bool = False) -> float:
        """The memory that the medium itself takes."""
        return 0

    def size(self, d: int, parameters: Parameters) -> int:
        """The number of sites, or 0 where there is no end."""
        return 0

    def period(self, parameters: Parameters) -> int:
        """The length after which positions repeat along each axis, or 0 if they do not."""
        return 0

    def chances(self) -> np.ndarray:
        """Each edge's chance to be taken, where edges have weights. Else it is empty."""
        return np.zeros(0)

    def directions(self, d: int) -> int:
        return 2 * d

    def least_cluster(self, parameters: Parameters) -> int:
        """For a random medium, the fewest sites that the origin's cluster must have."""
        return 0

    def searched(self, d: int, parameters: Parameters) -> float:
        """About how many sites are searched before a random medium with such a cluster is found."""
        return 0

    def ball(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        """About how many sites must be searched to know the distance of all visited ones."""
        return 0

    @abstractmethod
    def rule(self, d: int, parameters: Parameters) -> Rule: ...

    @abstractmethod
    def basis(self, d: int) -> np.ndarray:
        """The matrix that takes coordinates to positions, in which bonds have length 1."""

    @abstractmethod
    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        """S within a small factor."""
