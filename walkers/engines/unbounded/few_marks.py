"""Where few walkers on a lattice mark their sites: on a grid, or on tiles if that is too large.

A *place* is an index into the grid, or on tiles a packed site. Either way a step adds a number.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.engines.shared import grid, tiles, visits
from walkers.engines.shared.grid import StampGrid
from walkers.engines.shared.tile_shapes import BITS, TileShape
from walkers.engines.shared.tiles import TileMap
from walkers.engines.shared.visits import Visits
from walkers.frozen import SITE_BITS
from walkers.jit.bits import likely
from walkers.jit.hints import Word
from walkers.jit.options import by_type, called, inlined, never_inline
from walkers.media.sites import Packing, unpack

_SIDES = tuple(TileShape(BITS, max(1, d)).side for d in range(4))
_WORDS = TileShape(BITS, 3).words_each  # which is the same in d = 2


class OnTiles(NamedTuple):
    axes: tuple[int, ...]  # what a unit of each coordinate adds to a place
    origin: int
    tiles: TileMap


Marks = StampGrid | OnTiles


def on_grid(d: int, half_width: int) -> StampGrid:
    visited = grid.grid(d, half_width, np.uint16)
    grid.build_walls(visited)
    return visited


def on_tiles(shape: TileShape, N: int) -> OnTiles:
    packing = Packing(shape.axes, SITE_BITS)
    axes = tuple(1 << SITE_BITS * axis for axis in range(shape.axes))
    return OnTiles(axes, packing.bias, tiles.empty(shape, packing, N)._replace(least_sites=0.0))


@inlined
def _tiles(marks: OnTiles) -> TileMap:
    """Its tiles, with their shape as constants for the compiler."""
    d = len(marks.axes)
    return TileMap(d, SITE_BITS, BITS, _SIDES[d], _WORDS, *marks.tiles[5:])  # type: ignore[arg-type]


@inlined
def _set_bit(marks: OnTiles, walker: int, place: int) -> Word:
    """1 if the site is new, 0 if it is not, and -1 if there is no room for its tile."""
    table = _tiles(marks)
    is_there, inner = tiles.site_at_cursor(table, walker, place)
    if not likely(is_there):
        x, y, z = unpack(place - marks.origin)
        key, inner = tiles.locate(table, (x, y, z, 0, 0))
        tile, slot = tiles.find(table, key)
        if not tile:
            tile = tiles.add(table, key, slot)
            if tiles.needs_room(table) and not tiles.make_room(table):
                return -1
        tiles.move_cursor(table, walker, key, tile)
    return int64(tiles.set_bit(table, walker, inner))


@called
def _mark_tiles(marks: OnTiles, block: Visits, steps: int) -> bool:
    never_inline()
    found, j = 0, 0
    for _ in range(steps):
        for walker in range(block.N):
            is_new = _set_bit(marks, walker, block.places[uint64(j)])
            if is_new < 0:
                return False
            found, j = found + is_new, j + 1
        block.found[uint64(j)] = found
    return True


def _stamp_one(marks: StampGrid, place: int) -> bool:
    marks.stamps[uint64(place)] = marks.stamp[0]
    return True


def _begin_tiles(marks: OnTiles) -> None:
    tiles.clear(_tiles(marks))
    _set_bit(marks, 0, marks.origin)


# Leave only the origin visited.
begin = by_type({StampGrid: lambda marks: visits.begin(marks), OnTiles: _begin_tiles})
# Whether so many steps from the origin surely stay within the walls.
holds = by_type(
    {StampGrid: lambda marks, t: 2 * t + 1 < marks.axes[1], OnTiles: lambda marks, t: True}
)
# Mark one place, or so many time steps of a block. Both return False for lack of room.
mark_one = by_type(
    {StampGrid: _stamp_one, OnTiles: lambda marks, place: _set_bit(marks, 0, place) >= 0}
)
mark = by_type(
    {
        StampGrid: lambda marks, block, steps: visits.mark(marks, block, steps, None),
        OnTiles: lambda marks, block, steps: _mark_tiles(marks, block, steps),
    }
)
