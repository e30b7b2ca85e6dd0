"""Which engine a cell gets, and how much room it needs.

Only the handover affects a trial's values. Every other size is a guess that is rarely too small; a
trial that outgrows one is run again with more room.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

from walkers import frozen
from walkers.media.estimates import amplitude, distance, sites, volume

Engine = Literal["line", "few", "trails", "flock"]

MAX_REACH = 2**21  # over 60 standard deviations at the longest t
MAX_GRID = 2**31  # a flock addresses a grid in 32-bit lanes
UNWATCHED = 4  # steps between two checks of how far the walkers have gone
MARGIN = UNWATCHED + 1  # a grid's margin: room for the unchecked steps, and one more site

FEW = 100  # up to so many walkers, `few` is faster than a flock
_FEW_FAR = 48  # the same limit in d = 3 beyond t = 400, where the grid has outgrown the cache
_FEW_RADII = 12  # the same limit when radii are asked for, which cost a flock less
_LINE_READING = 8  # recording one time on the line costs as much as so many steps on a grid
_SPARSE = 80  # leaps on tiles pay only if this many walkers would visit a site near the origin
_MOST_SINGLES = 2**18  # the most walkers for `trails`, each of which takes 120 bytes

# Upper estimates of the tiles that a step adds to the sparse set, while trails seldom overlap.
_TILES_PER_STEP = {1: 0.001, 2: 0.0012, 3: 0.021, 4: 0.091, 5: 0.185}


def _reach(d: int, N: int, t: int) -> int:
    return min(t, math.ceil(distance(d, N * 10.0 ** (4 + d / 2), t)) + 1)


def _width(reach: int) -> int:
    return 2 * (reach + MARGIN) + 1


@dataclass(frozen=True)
class Sizes:
    """The sizes of one cell's arrays."""

    d: int
    N: int
    t: int
    handover: int
    reach: int  # the distance that walkers may go
    crowd_reach: int  # the same, before the handover
    core: int  # the radius within which the nearest unvisited site is sought
    tiles: int  # room for so many in the sparse visited set, or 0 for a grid
    engine: Engine

    @property
    def has_flock(self) -> bool:
        return self.t > self.handover or self.handover == 0

    @property
    def followed(self) -> int:
        """The number of walkers that need their own position in memory."""
        return self.N if self.has_flock else 1

    @property
    def coordinate_bytes(self) -> int:
        """The bytes of a coordinate: enough for r², and for a row's number from the middle."""
        rows = 0 if self.tiles else _width(self.reach) ** (self.d - 1) // 2
        largest = max((self.reach + 16) ** 2, rows)
        sizes = (4, 8) if self.tiles else (2, 4, 8)
        return next(size for size in sizes if largest < 2 ** (8 * size - 1))

    @property
    def stamp_bytes(self) -> int:
        """The bytes of a stamp.

        One byte fits the cache better, but the grid must then be wiped every 254 trials.
        """
        short = self.t <= 1000 or self.N * self.t * 300 < _width(self.reach) ** self.d
        return 2 if self.engine == "few" and short else 1

    @property
    def memory(self) -> int:
        """Bytes at the peak."""
        d = self.d
        total = 96 * self.tiles or _width(self.reach) ** d * self.stamp_bytes
        total += int(volume(d, self.core + 1)) * (8 * d + 32)
        if self.handover:
            total += 8 * (2 * self.crowd_reach + 7) ** d
        if self.engine in ("few", "trails"):
            return total + 120 * self.N
        if self.has_flock:
            total += 2 * self.N * (d * self.coordinate_bytes + 2)
        return total


def tile_count(d: int, N: int, t: int) -> int:
    return 64 + int(min(N * t * _TILES_PER_STEP[d], volume(d, distance(d, N + 1, t)) / 600))


def _most_few(d: int, t: int, radii: bool) -> int:
    if radii:
        return _FEW_RADII
    return _FEW_FAR if d == 3 and t > 400 else FEW


def sizes_for(
    d: int, N: int, t: int, crowd_steps: int | None = None, radii: bool = False, recorded: int = 1
) -> Sizes:
    """The sizes for trials that end at t. `crowd_steps` overrides the handover.

    `radii` says whether more than S is asked for, and `recorded` at how many times.
    """
    steps = frozen.hypercubic_handover(d, N) if crowd_steps is None else crowd_steps
    reach, crowd_reach = _reach(d, N, t), _reach(d, N, min(t, steps))
    if d == 1:
        few = not (steps or radii) and _LINE_READING * recorded > N * t
        return Sizes(d, N, t, steps, reach, crowd_reach, 1, 0, "few" if few else "line")
    core = min(reach, int(distance(d, N * amplitude(d, t) / 4, t)) + 2 + 16 // d**2) + 1
    # A crowd's counts take eight times the room of a grid, so it can always afford one.
    dense = _width(reach) ** d <= min(2**24 + 32 * sites(d, N, t), MAX_GRID) or steps >= t > 0
    tiles = 0 if dense else tile_count(d, N, t)
    separate = N <= _MOST_SINGLES and (d > 3 or N * amplitude(d, t) < _SPARSE)
    if steps:
        engine: Engine = "flock"
    elif tiles:
        engine = "trails" if separate else "flock"
    else:
        engine = "few" if _most_few(d, t, radii) >= N else "flock"
    if engine == "flock":
        return Sizes(d, N, t, steps, reach, crowd_reach, core, tiles, engine)
    return Sizes(d, N, t, 0, reach, 0, core if radii else 1, tiles, engine)


def enlarged(old: Sizes, part: str) -> Sizes:
    """The sizes with more room in the named part."""
    size = getattr(old, part)
    new = replace(old, **{part: size + size // (2 if part == "tiles" else 4) + 1})
    new = replace(new, reach=max(new.reach, new.crowd_reach, new.core - 1))
    if new.reach > MAX_REACH:
        raise OverflowError(f"A walker went farther than {old.reach:,} sites from the origin.")
    if new.has_flock and not new.tiles and _width(new.reach) ** new.d > MAX_GRID:
        engine = "trails" if new.engine == "few" else new.engine
        return replace(new, tiles=tile_count(new.d, new.N, new.t), engine=engine)
    return new
