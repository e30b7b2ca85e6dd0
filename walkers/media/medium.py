"""A medium's geometry. Nothing here loads Numba."""

from abc import abstractmethod

import numpy as np

from walkers import frozen
from walkers.media.ensemble import Ensemble, Members, Parameters
from walkers.media.site_functions import Rule, SiteFunctions
from walkers.media.sites import Packing
from walkers.names import ANY_SITE, EACH_ITS_OWN, RANDOM, SPREAD, Json
from walkers.rng.keys import stream_key
from walkers.rows.quantities import Points, Readings


class Medium(Ensemble):
    """The sites on which walkers move, and the bonds between them. It is its own only member."""

    functions: SiteFunctions
    density: float  # sites per unit volume; only a regular lattice has one

    is_regular = False  # whether it is a lattice with no end, whose sites are all alike
    has_rows = False  # whether a walk may give a site as a row of d coordinates
    counts_hops = False  # whether a distance is a number of bonds, and not a length in space
    may_block = False  # whether a move can fail
    is_cluster = False  # whether only a search from the origin tells its sites and their distances
    is_tilted = False  # whether it is a plane across the diagonal of Z³

    def members(
        self, N: int, parameters: Parameters, seed: int, readings: Readings, follows_edges: bool
    ) -> Members:
        return lambda trial: self

    def example(self, parameters: Parameters) -> "Medium":
        return self

    def typical(self, parameters: Parameters) -> "Medium":
        return self

    def stream_key(self, parameters: Parameters) -> int:
        """The key of the plain walk's random streams on this medium."""
        return stream_key(self.stream_name, frozen.STREAM_VERSION, [*parameters.values()])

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

    def target_sites(self, d: int, parameters: Parameters, targets: Points) -> np.ndarray:
        """The number of each target's site."""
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
