"""Which engine a cell gets, how much room it needs, and roughly what it costs.

Only `handover` affects a trial's values. Every other size is a guess that is rarely too small; a
trial that outgrows one is run again with more room.
"""

import math
from dataclasses import dataclass, replace

NEVER = 2**62
MAX_FLOCK = 2**24  # more walkers than this stay a crowd, which needs no memory per walker
MAX_REACH = 2**21  # what a tile's key holds; over 60 standard deviations at the longest t
MAX_GRID = 2**31  # a flock addresses a grid in 32-bit lanes
UNWATCHED = 4  # steps between two looks at how far walkers have gone
MARGIN = UNWATCHED + 1  # of a grid: room for those steps, and for looking one site farther

# A crowd pays while N exceeds this many times (t log2 N)^(d/2), a measure of the occupied sites.
_CROWDING = {1: 32, 2: 60, 3: 64}

# Upper estimates of the tiles that a step, and a visited site, adds to the sparse set.
_TILES_PER_STEP = {1: 0.02, 2: 0.02, 3: 0.08, 4: 0.22, 5: 0.32}
_TILES_PER_SITE = {1: 1 / 16, 2: 1 / 24, 3: 1 / 8, 4: 1 / 3, 5: 1 / 2}


def handover(d: int, N: int) -> int:
    """How many steps a trial takes as a crowd before it follows single walkers.

    This decides how random bits are spent: it uses integers only, and a change to it needs a new
    stream version.
    """
    if N > MAX_FLOCK:
        return NEVER
    if d not in _CROWDING:
        return 0
    budget = (N // _CROWDING[d]) ** 2
    root = round(budget ** (1 / d))
    steps = (root - (root**d > budget)) // N.bit_length()
    return steps if steps >= 8 else 0


def _volume(d: int, radius: float) -> float:
    return math.pi ** (d / 2) / math.gamma(d / 2 + 1) * radius**d


def _distance(d: int, walkers: float, t: int) -> float:
    """About how far the farthest of so many walkers gets."""
    return min(t, math.sqrt(2 * t / d * math.log1p(walkers)))


def _reach(d: int, N: int, t: int) -> int:
    return min(t, math.ceil(_distance(d, N * 10.0 ** (4 + d / 2), t)) + 1)


def _width(reach: int) -> int:
    return 2 * (reach + MARGIN) + 1


def _amplitude(d: int, t: int) -> float:
    """The chance, roughly, that a walker which passes near a site visits it."""
    return 1 if d == 1 else 1 / math.log(t + 3) if d == 2 else 0.15 * (t + 1) ** (1 - d / 2)


def sites(d: int, N: int, t: int) -> float:
    """S within a factor of 2: separate trails at first, then a ball that grows as ln N."""
    lone = 1.6 / math.sqrt(t + 2) if d == 1 else 2.4 / math.log(t + 11) if d == 2 else 1 - 0.9 / d
    ball = _volume(d, math.sqrt(2 * t / d)) + 1
    cover = math.log1p(N * t * lone / (d * ball))
    return 1 + ball * cover * (1 + cover) ** (d / 2 - 1) * d ** max(0, 1 - cover / 4)


@dataclass(frozen=True)
class Layout:
    """The sizes of one cell's arrays."""

    d: int
    N: int
    t: int
    handover: int
    reach: int  # the distance that walkers may go
    crowd_reach: int  # the same, before the handover
    core: int  # the radius within which the nearest unvisited site is sought
    tiles: int  # rows of the sparse visited set, or 0 for a grid

    @property
    def has_flock(self) -> bool:
        return self.t > self.handover or self.handover == 0

    @property
    def coordinate_bytes(self) -> int:
        """Enough for r², and for the number of a grid's row counted from the middle one."""
        rows = 0 if self.tiles else _width(self.reach) ** (self.d - 1) // 2
        largest = max((self.reach + 16) ** 2, rows)
        sizes = (4, 8) if self.tiles else (2, 4, 8)
        return next(size for size in sizes if largest < 2 ** (8 * size - 1))

    @property
    def memory(self) -> int:
        """Bytes at the peak."""
        d = self.d
        total = self.tiles * (16 if d <= 3 else 24) or _width(self.reach) ** d
        total += int(_volume(d, self.core + 1)) * (8 * d + 32)
        if self.handover:
            total += 8 * (2 * self.crowd_reach + 7) ** d
        if self.has_flock:
            total += 2 * self.N * (d * self.coordinate_bytes + 2)
        return total


def tile_rows(d: int, N: int, t: int) -> int:
    return 64 + int(1.5 * min(N * t * _TILES_PER_STEP[d], sites(d, N, t) * _TILES_PER_SITE[d]))


def layout(d: int, N: int, t: int, crowd_steps: int | None = None) -> Layout:
    """The layout for trials that end at t. `crowd_steps` overrides the choice of engine."""
    steps = handover(d, N) if crowd_steps is None else crowd_steps
    reach = _reach(d, N, t)
    core = reach if d == 1 else int(_distance(d, N * _amplitude(d, t) / 4, t)) + 2 + 16 // d**2
    # A crowd's counts take eight times the room of a grid, so it can always afford one.
    dense = _width(reach) ** d <= min(2**24 + 32 * sites(d, N, t), MAX_GRID) or steps >= t > 0
    tiles = 0 if dense else tile_rows(d, N, t)
    return Layout(d, N, t, steps, reach, _reach(d, N, min(t, steps)), min(core, reach) + 1, tiles)


def enlarged(old: Layout, part: str) -> Layout:
    """The layout with more room in the named part."""
    size = getattr(old, part)
    new = replace(old, **{part: size + size // (2 if part == "tiles" else 4) + 1})
    new = replace(new, reach=max(new.reach, new.crowd_reach, new.core - 1))
    if new.reach > MAX_REACH:
        raise OverflowError(f"A walker went farther than {old.reach:,} sites from the origin.")
    if new.has_flock and not new.tiles and _width(new.reach) ** new.d > MAX_GRID:
        return replace(new, tiles=tile_rows(new.d, new.N, new.t))
    return new


def seconds(d: int, N: int, t: int) -> float:
    """One trial's cost on a typical core, within a small factor."""
    plan = layout(d, N, t)
    early = min(t, plan.handover)
    occupied = _volume(d, _distance(d, N, early)) / (2 + d)
    nanoseconds = early * (occupied * 7 * d * (1 + math.log2(N) / 20) + 150)
    rim = min(1.0, 3 * (N * _amplitude(d, t) + 1) ** (-0.6 if d < 3 else -0.45))
    touch = 7 * d if plan.tiles else 0.65 * d * (1 if plan.memory < 2**24 else 2)
    nanoseconds += (t - early) * (25 + N * (0.04 * d * plan.coordinate_bytes + rim * touch))
    return 1e-9 * (500 + nanoseconds)
