"""The torus and the box: L^d sites of Z^d, with each coordinate from -⌊L/2⌋ on."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.hints import Word
from walkers.media import estimates
from walkers.media.ensemble import Parameters
from walkers.media.medium import FiniteMedium
from walkers.media.site_functions import SiteFunctions, own_number
from walkers.names import ORIGIN, SPREAD, Json
from walkers.rows.quantities import Points

MAX_SITES = 10**9


class Walls(NamedTuple):
    """A site is Σ (x + ⌊L/2⌋) L^axis."""

    L: int
    d: int
    size: int
    strides: np.ndarray  # up to L^d
    # Dividing a site by a stride is multiplying by its factor, and dropping so many bits.
    factors: np.ndarray
    shifts: np.ndarray
    below: int  # where a step down from the first place of an axis ends
    above: int  # and a step up from the last
    origin: np.ndarray  # the coordinates from which distances count


def _place_along(rule: Walls, site: Word, axis: int) -> Word:
    """site // stride % L, without a division, which would take most of a step's time."""
    own, following = uint64(axis), uint64(axis + 1)
    above = site * rule.factors[following] >> rule.shifts[following]
    return (site * rule.factors[own] >> rule.shifts[own]) - rule.L * above


def neighbour(rule: Walls, site: int, k: int) -> int:
    """Down and up along each axis in turn."""
    stride, old = rule.strides[uint64(k >> 1)], _place_along(rule, site, k >> 1)
    new = old + 2 * (k & 1) - 1
    if new < 0:
        new = rule.below
    elif new == rule.L:
        new = rule.above
    return site + stride * (new - old)


def coordinate(rule: Walls, site: Word, axis: int) -> Word:
    return _place_along(rule, site, axis) - rule.L // 2


def site_of_row(rule: Walls, row: np.ndarray) -> int:
    """The site with these coordinates, which wrap on a torus. It is -1 outside a box."""
    site, L = 0, rule.L
    for axis in range(len(row) - 1, -1, -1):
        x = int64(row[uint64(axis)])
        place = x + L // 2
        if uint64(place) >= uint64(L):
            if rule.above:  # a step up from the last place stays there
                return -1
            place = x % L + L // 2
            place -= L * (place >= L)
        site = site * L + int(place)
    return site


def set_origin(rule: Walls, site: int) -> None:
    for axis in range(rule.d):
        rule.origin[axis] = coordinate(rule, site, axis)


def distance(rule: Walls, site: int) -> float:
    """From the trial's start, and on the torus to the nearest periodic image of the site."""
    r2 = 0.0
    for axis in range(rule.d):
        x = abs(coordinate(rule, site, axis) - rule.origin[axis])
        r2 += float(x if rule.above else min(x, rule.L - x)) ** 2
    return math.sqrt(r2)


def contains(rule: Walls, site: int) -> bool:
    return 0 <= site < rule.size


def position(rule: Walls, site: int, axis: int, basis: np.ndarray) -> float:
    return float(coordinate(rule, site, axis))


@dataclass(frozen=True, eq=False)
class Box(FiniteMedium):
    """A step through a wall fails."""

    start: str = ORIGIN

    name = "box"
    title = "the box"
    dimensions = range(1, 6)
    functions = SiteFunctions(
        Walls,
        neighbour,
        distance,
        contains,
        (_place_along, coordinate),
        locate=own_number,
        position=position,
        set_origin=set_origin,
    )
    has_rows = True
    may_block = True

    @property
    def keys(self) -> Json:
        if self.start == ORIGIN:
            return {"lattice": self.name}
        return {"lattice": self.name, "start": self.start}

    def starting(self, start: str) -> "Box":
        return replace(self, start=start)

    def defaults(self, d: int) -> dict[str, float]:
        return {"L": 100}

    def require(self, d: int, parameters: Parameters, targets: Points) -> None:
        if (L := int(parameters["L"])) < 2 or L**d > MAX_SITES:
            raise ValueError(
                f"L is the side of {self.title}: in d = {d}, from 2 to "
                f"{int(MAX_SITES ** (1 / d) + 1e-6):,}, not {L:,}. Set it as in --set L=20."
            )
        if self.may_block and (outside := [r for r in targets if not 0 <= r + L // 2 < L]):
            raise ValueError(
                f"The target {outside[0]} lies outside the box with L = {L}, whose coordinates run "
                f"from {-(L // 2)} to {(L - 1) // 2}."
            )

    def target_sites(self, d: int, parameters: Parameters, targets: Points) -> np.ndarray:
        L = int(parameters["L"])
        return self._origin(d, parameters) - L // 2 + (np.array(targets, np.int64) + L // 2) % L

    def size(self, d: int, parameters: Parameters) -> int:
        return int(parameters["L"]) ** d

    def rule(self, d: int, parameters: Parameters) -> Walls:  # type: ignore[override]
        L = int(parameters["L"])
        strides = [L**axis for axis in range(d + 1)]
        shifts = [MAX_SITES.bit_length() + stride.bit_length() for stride in strides]
        factors = [2**shift // stride + 1 for shift, stride in zip(shifts, strides, strict=True)]
        tables = map(np.array, (strides, factors, shifts))
        below, above = (0, L - 1) if self.may_block else (L - 1, 0)
        return Walls(L, d, L**d, *tables, below, above, np.zeros(d, int64))  # type: ignore[arg-type, call-arg]

    def basis(self, d: int) -> np.ndarray:
        return np.eye(d)

    def positions(self, d: int, parameters: Parameters, sites: np.ndarray) -> np.ndarray:
        """The coordinates of sites, over (site, axis)."""
        rule, sites = self.rule(d, parameters), sites.astype(np.int64)
        return np.column_stack([coordinate(rule, sites, axis) for axis in range(d)])

    def sites(self, d: int, N: int, t: int, parameters: Parameters) -> float:
        free = N * estimates.sites(d, 1, t) if self.start == SPREAD else estimates.sites(d, N, t)
        return min(self.size(d, parameters), free)

    def _origin(self, d: int, parameters: Parameters) -> int:
        L = int(parameters["L"])
        return L // 2 * sum(L**axis for axis in range(d))


class Torus(Box):
    """A step through a wall comes in through the opposite one."""

    name = "torus"
    title = "the torus"
    may_block = False

    def period(self, parameters: Parameters) -> int:
        return int(parameters["L"])
