"""The hypercubic lattice Z^d.

A site packs d coordinates, so each has fewer bits in a higher dimension.
"""

import math
from typing import NamedTuple

import numpy as np

from walkers.media import estimates
from walkers.media.ensemble import Parameters
from walkers.media.medium import Medium
from walkers.media.site_functions import SiteFunctions
from walkers.media.sites import Coordinates, Packing
from walkers.names import HYPERCUBIC, Json
from walkers.rows.quantities import Points

_BITS = {1: 62, 2: 31, 3: 21, 4: 15, 5: 12}
_FARTHEST_TARGET = 10**8


class Axes(NamedTuple):
    d: int
    bits: int  # of each coordinate
    bias: int  # what makes all of a site's fields positive


def neighbour(rule: Axes, site: int, k: int) -> int:
    """Down and up along each axis in turn."""
    return site + ((2 * (k & 1) - 1) << (rule.bits * (k >> 1)))


def coordinate(rule: Axes, site: int, axis: int) -> int:
    if axis >= rule.d:
        return 0
    field = (site + rule.bias) >> (rule.bits * axis) & ((1 << rule.bits) - 1)
    return field - (1 << (rule.bits - 1))


def locate(rule: Axes, site: int) -> Coordinates:
    x, y, z = coordinate(rule, site, 0), coordinate(rule, site, 1), coordinate(rule, site, 2)
    if rule.d <= 3:
        return x, y, z, 0, 0
    return x, y, z, coordinate(rule, site, 3), coordinate(rule, site, 4)


def position(rule: Axes, site: int, axis: int, basis: np.ndarray) -> float:
    return float(coordinate(rule, site, axis))


def contains(rule: Axes, site: int) -> bool:
    return True


def distance(rule: Axes, site: int) -> float:
    a, b, c, d, e = locate(rule, site)
    return math.sqrt(float(a) ** 2 + float(b) ** 2 + float(c) ** 2 + float(d) ** 2 + float(e) ** 2)


class HypercubicLattice(Medium):
    name = HYPERCUBIC
    title = "the hypercubic lattice"
    dimensions = range(1, 6)
    functions = SiteFunctions(
        Axes, neighbour, distance, contains, (coordinate, locate), locate=locate, position=position
    )
    density = 1.0
    is_regular = True
    has_rows = True

    @property
    def keys(self) -> Json:
        """None, since it is the default."""
        return {}

    def require_targets(self, with_survival: bool) -> None:
        if not with_survival:
            raise ValueError(
                "On a lattice with no end, a walker may never find a target, or take an infinite "
                "time on average. Give --survival with targets, for the chance that each has not "
                "been found by t. Or give a finite medium: --lattice torus or box."
            )

    def require(self, d: int, parameters: Parameters, targets: Points) -> None:
        if far := [r for r in targets if abs(r) > _FARTHEST_TARGET]:
            raise ValueError(
                f"A target may lie up to {_FARTHEST_TARGET:,} steps away, not {far[0]:,}."
            )

    def target_sites(self, d: int, parameters: Parameters, targets: Points) -> np.ndarray:
        """Their first coordinates. The others are 0."""
        return np.array(targets, np.int64)

    def packing(self, d: int) -> Packing:
        return Packing(d, _BITS[d])

    def rule(self, d: int, parameters: Parameters) -> Axes:  # type: ignore[override]
        return Axes(d, _BITS[d], self.packing(d).bias)

    def basis(self, d: int) -> np.ndarray:
        return np.eye(d)

    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        return estimates.sites(d, N, t)


HYPERCUBIC_LATTICE = HypercubicLattice()
