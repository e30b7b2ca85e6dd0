"""The Sierpinski gasket, joined at the origin to its mirror image.

A simplex with the corners b and b + eᵢ stands at every b ≥ 0 whose coordinates share no bit. Each
site is a corner of two, and has the other corners of both for neighbours.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from walkers.frozen import SITE_BITS
from walkers.media.ensemble import Parameters
from walkers.media.medium import Medium
from walkers.media.site_functions import SiteFunctions
from walkers.media.sites import unpack


class Corners(NamedTuple):
    offsets: np.ndarray  # 0 and each eᵢ, packed


def neighbour(rule: Corners, site: int, k: int) -> int:
    d = len(rule.offsets) - 1
    simplex, other = k // d, k % d
    sign = -1 if site < 0 or (site == 0 and simplex == 1) else 1
    for corner in range(d + 1):
        base = sign * site - rule.offsets[corner]
        x, y, z = unpack(base)
        if (x | y | z) >= 0 and (x & y) | (y & z) | (z & x) == 0:
            if simplex == 0 or site == 0:
                return sign * (base + rule.offsets[other + (other >= corner)])
            simplex = 0
    return site


def contains(rule: Corners, site: int) -> bool:
    _, y, z = unpack(site)
    d = len(rule.offsets) - 1
    return (d > 1 or y == 0) and (d > 2 or z == 0) and neighbour(rule, site, 0) != site


def distance(rule: Corners, site: int) -> float:
    """The chemical distance from the origin, in hops."""
    x, y, z = unpack(site)
    return float(abs(x + y + z))


class Sierpinski(Medium):
    name = "sierpinski"
    title = "the Sierpinski gasket"
    dimensions = range(1, 4)
    functions = SiteFunctions(Corners, neighbour, distance, contains, helpers=(neighbour,))
    counts_hops = True

    def rule(self, d: int, parameters: Parameters) -> Corners:  # type: ignore[override]
        return Corners(np.array([0, *(1 << SITE_BITS * axis for axis in range(d))]))

    def basis(self, d: int) -> np.ndarray:
        return np.linalg.cholesky((np.eye(3) + 1) / 2)[:, :d]

    def exponents(self, d: int) -> tuple[float, float]:
        return math.log2(d + 1), math.log2(d + 3)

    def hints(self, dimensions: Collection[int], times: Sequence[int]) -> list[str]:
        last = times[-1]
        return [
            f"In d = {d}, S on the gasket oscillates log-periodically. That cancels in the fitted "
            f"exponent only if the last time t and t/{d + 3} are both recorded, as with "
            f"t = {last // (d + 3):,} and {last // (d + 3) * (d + 3):,}."
            for d in sorted(dimensions)
            if d > 1 and d + 3 <= last and last / (d + 3) not in times
        ]

    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        d_l, d_w = self.exponents(d)
        hops = min(t, (1.1 if d > 1 else 1.4) * t ** (1 / d_w) * math.log1p(N) ** (1 - 1 / d_w))
        return 1 + 2 * hops**d_l
