"""The origin's cluster in site percolation on Z^d. A walker that tries a closed site stays put.

A site's state is a hash of the medium's key and the site, so the order of exploring is immaterial.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.frozen import SITE_BITS
from walkers.jit.hints import Word
from walkers.media import estimates
from walkers.media.ensemble import Parameters
from walkers.media.medium import Medium
from walkers.media.site_functions import SiteFunctions
from walkers.media.sites import unpack
from walkers.rows.quantities import Points

CRITICAL = {2: 0.59274605079, 3: 0.3116077}
EXPONENTS = {2: (1.677, 2.545), 3: (1.834, 2.77)}  # d_ℓ and d_w, at critical p

MAX_CLUSTER = 10**8
_MOST_DRAWS = 10**5  # media for one trial, on average

# A critical cluster reaches s sites with a chance of about s^-_TAIL. Below, that is cut off by
# exp(-s a x^k), where x = ln(p_c / p), k = 1/σ, and a is fitted to simulations.
_TAIL = {2: 0.055, 3: 0.19}
_CUTOFF = {2: (1.55, 91 / 36), 3: (0.8, 2.21)}


class Field(NamedTuple):
    steps: np.ndarray  # packed
    threshold: int  # p in units of 2^-53
    key: np.ndarray  # one word, which each trial draws, or each realisation


def mix(word: Word) -> Word:
    """The finaliser of SplitMix64."""
    word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return word ^ (word >> uint64(31))


def is_open(rule: Field, site: int) -> bool:
    chance = mix(mix(uint64(site)) ^ rule.key[0]) >> uint64(11)
    return chance < uint64(rule.threshold) or site == 0


def neighbour(rule: Field, site: int, k: int) -> int:
    other = site + rule.steps[k]
    return other if is_open(rule, other) else site


def contains(rule: Field, site: int) -> bool:
    return is_open(rule, site) and (len(rule.steps) == 6 or unpack(site)[2] == 0)


def distance(rule: Field, site: int) -> float:
    return -1.0


def _ln_draws(d: int, p: float, size: float) -> float:
    """The logarithm of how many random media are drawn until a cluster has this size."""
    if size <= 1 or p == 0:
        return 0 if size <= 1 else math.inf
    (a, k), x = _CUTOFF[d], max(0.0, math.log(CRITICAL[d] / p))
    # Far below p_c each further site costs a factor p.
    rate = a * x**k / (1 + a ** (1 / (k - 1)) * x) ** (k - 1)
    return _TAIL[d] * math.log(size) + rate * (size - 1)


class Percolation(Medium):
    name = "percolation"
    title = "percolation clusters"
    dimensions = range(2, 4)
    functions = SiteFunctions(Field, neighbour, distance, contains, helpers=(mix, is_open))
    is_random = True
    counts_hops = True
    may_block = True
    is_cluster = True

    def defaults(self, d: int) -> dict[str, float]:
        return {"min_cluster": 10_000, "p": CRITICAL[d]}

    def require(self, d: int, parameters: Parameters, targets: Points) -> None:
        p, size = parameters["p"], parameters["min_cluster"]
        if not 0 <= p <= 1:
            raise ValueError(f"p is the chance that a site is open: from 0 to 1, not {p:g}.")
        if not 1 <= size <= MAX_CLUSTER:
            raise ValueError(f"min_cluster must be between 1 and {MAX_CLUSTER:,}, not {size:,}.")
        if _ln_draws(d, p, size) > math.log(_MOST_DRAWS):
            sizes = (m * 10**k for k in range(9) for m in (1, 2, 5))
            most = max(s for s in sizes if _ln_draws(d, p, s) < math.log(_MOST_DRAWS) / 2)
            raise ValueError(
                f"p = {p:g} is so far below the critical {CRITICAL[d]:.4f} of d = {d} that no "
                f"cluster of min_cluster = {size:,} sites will turn up. Raise p, or lower "
                f"min_cluster to about {most:,}."
            )

    def least_cluster(self, parameters: Parameters) -> int:
        return int(parameters["min_cluster"]) if self.is_random else 0

    def exponents(self, d: int) -> tuple[float, float]:
        return EXPONENTS[d]

    def critical(self, d: int) -> dict[str, float]:
        return {"p": CRITICAL[d]}

    def rule(self, d: int, parameters: Parameters) -> Field:  # type: ignore[override]
        steps = np.array([sign << SITE_BITS * axis for axis in range(d) for sign in (-1, 1)])
        key = np.array([self.realisation_key or 0], uint64)
        return Field(steps, round(parameters["p"] * 2**53), key)

    def basis(self, d: int) -> np.ndarray:
        return np.eye(3)[:, :d]

    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        return min(self.ball(d, N, t, parameters), estimates.sites(d, N, t), N * t + 1)

    def ball(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        (d_l, d_w), p = EXPONENTS[d], parameters["p"]
        hops = min(t, t ** (1 / d_w) * math.log1p(N) ** (1 - 1 / d_w))
        # Above p_c the cluster is a diluted lattice, on which walkers diffuse more slowly.
        above = max(0.0, p - CRITICAL[d]) / (1 - CRITICAL[d])
        radius = estimates.distance(d, 2 * N, round(t * above ** (0.6 * d - 0.1)))
        return 1 + max(1.2 * hops**d_l, 1.3 * p * above**0.2 * estimates.volume(d, radius))
