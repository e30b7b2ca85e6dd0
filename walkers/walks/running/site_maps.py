"""Which sites a trial has visited, and the number that the walk keeps at each.

Each function has two forms. A medium with no end has `tiles`. A finite one has a place for each
site, which holds the trial's *stamp* if it is in use, so that nothing needs wiping between trials.
"""

import numpy as np
from numba import types
from numpy import uint64

from walkers.engines.shared import tiles
from walkers.engines.shared.tile_shapes import BITS
from walkers.engines.shared.tiles import TileMap
from walkers.jit.bits import likely
from walkers.jit.hints import Compiled, Word
from walkers.jit.options import called, inlined, never_inline, typed
from walkers.media import rules
from walkers.media.sites import Coordinates
from walkers.walks.running.precompiled import kept_apart
from walkers.walks.running.state import ByNumber, NoRoom
from walkers.walks.running.territory_type import Territory, TerritoryType, opened

# A site that is known to be one. On Z^d it may also be given by its coordinates.
Place = int | Coordinates

_LAST_STAMP = 255


def _either(if_finite: Compiled, otherwise: Compiled) -> Compiled:
    return typed(lambda territory, *_: if_finite if territory.has("maps", ByNumber) else otherwise)


def _has_room(territory: Territory, kind: int) -> bool:
    maps = opened(territory).maps
    return tiles.make_room(maps.visited if kind == BITS else maps.values)


_has_room_in_any = _either(lambda territory, kind: True, _has_room)


@kept_apart(types.int64)
def _make_room(territory: Territory, kind: int) -> None:
    if not _has_room_in_any(territory, kind):
        raise NoRoom


@typed
def coordinates(territory: TerritoryType, place: types.Type) -> Compiled:
    if not isinstance(place, types.Integer):
        return lambda territory, place: place
    return lambda territory, place: rules.locate(
        opened(territory).rule, place - opened(territory).bias
    )


@typed
def _at_cursor(table: types.Type, walker: types.Type, place: types.Type) -> Compiled:
    if isinstance(place, types.Integer):
        return lambda table, walker, place: tiles.site_at_cursor(table, walker, place)
    return lambda table, walker, place: tiles.row_at_cursor(table, walker, place)


@inlined
def _to_read(territory: Territory, table: TileMap, place: Place) -> tuple[Word, Word]:
    """The word that holds a site's bit or number, and the site's place in its tile."""
    is_there, inner = _at_cursor(table, 0, place)
    if opened(territory).is_alone and likely(is_there):  # a guess that fails among many walkers
        first = tiles.first_at_cursor(table, 0)
    else:
        key, inner = tiles.locate(table, coordinates(territory, place))
        first = tiles.first_word(table, tiles.find(table, key)[0])
    return table.words[first + (inner >> uint64(table.kind))], inner


@inlined
def _to_write(territory: Territory, table: TileMap, key: Coordinates) -> Word:
    """The tile with this key, which may be new."""
    tile, slot = tiles.find(table, key)
    if not tile:
        tile = tiles.add(table, key, slot)
        if tiles.needs_room(table):
            _make_room(territory, table.kind)
    return tile


@called
def _enter(territory: Territory, walker: int, place: Place) -> Word:
    """Move a walker's cursor to a site's tile. Returns the site's place in it."""
    never_inline()
    table = opened(territory).maps.visited
    key, inner = tiles.locate(table, coordinates(territory, place))
    tiles.move_cursor(table, walker, key, _to_write(territory, table, key))
    return inner


@inlined
def _number(territory: Territory, site: int) -> Word:
    return uint64(site - opened(territory).bias)


# Marking a site as visited, which says whether it is new.


def _stamp(territory: Territory, walker: int, site: int) -> bool:
    maps, number = opened(territory).maps, _number(territory, site)
    stamp = np.uint8(maps.stamp[0])
    is_new = maps.visited[number] != stamp
    maps.visited[number] = stamp
    return is_new


def _set_bit(territory: Territory, walker: int, place: Place) -> bool:
    table, walker = opened(territory).maps.visited, 0 if opened(territory).is_alone else walker
    is_there, inner = _at_cursor(table, walker, place)
    if not likely(is_there):
        inner = _enter(territory, walker, place)
    return tiles.set_bit(table, walker, inner)


mark = _either(_stamp, _set_bit)


def _is_stamped(territory: Territory, site: int) -> bool:
    maps = opened(territory).maps
    return maps.visited[_number(territory, site)] == maps.stamp[0]


def _has_bit(territory: Territory, place: Place) -> bool:
    word, inner = _to_read(territory, opened(territory).maps.visited, place)
    return uint64(word) >> (inner & uint64(63)) & uint64(1) != 0


seen = _either(_is_stamped, _has_bit)


# The number at a site.


def _get_by_number(territory: Territory, site: int) -> int:
    maps, number = opened(territory).maps, _number(territory, site)
    return maps.values[number] * (maps.has_value[number] == maps.stamp[0])


def _get_from_tile(territory: Territory, place: Place) -> int:
    return _to_read(territory, opened(territory).maps.values, place)[0]


get = _either(_get_by_number, _get_from_tile)


def _put_by_number(territory: Territory, site: int, value: int) -> None:
    maps, number = opened(territory).maps, _number(territory, site)
    maps.values[number], maps.has_value[number] = value, maps.stamp[0]
    maps.has_any_value[0] = True


def _put_in_tile(territory: Territory, place: Place, value: int) -> None:
    table = opened(territory).maps.values
    is_there, inner = _at_cursor(table, 0, place)
    if opened(territory).is_alone and likely(is_there):
        first = tiles.first_at_cursor(table, 0)
    else:
        key, inner = tiles.locate(table, coordinates(territory, place))
        tile = _to_write(territory, table, key)
        first = tiles.first_word(table, tile)
        if opened(territory).is_alone:
            tiles.move_cursor(table, 0, key, tile)
    table.words[first + inner] = value


put = _either(_put_by_number, _put_in_tile)


# Forgetting the last trial.


def _next_stamp(territory: Territory) -> None:
    maps = opened(territory).maps
    if maps.stamp[0] == _LAST_STAMP:
        for site in range(len(maps.visited)):
            maps.visited[uint64(site)] = 0
        for site in range(len(maps.visited) if maps.has_any_value[0] else 0):
            maps.has_value[uint64(site)] = 0
    maps.stamp[0] = maps.stamp[0] % _LAST_STAMP + 1


def _drop_tiles(territory: Territory) -> None:
    tiles.clear(opened(territory).maps.visited)
    tiles.clear(opened(territory).maps.values)


clear = _either(_next_stamp, _drop_tiles)
