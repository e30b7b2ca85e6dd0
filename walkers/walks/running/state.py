"""All that stands behind the `territory` of a walk."""

from typing import NamedTuple

import numpy as np

from walkers.engines.shared import flood as floods
from walkers.engines.shared import site_table, tiles
from walkers.engines.shared.site_table import SiteTable
from walkers.engines.shared.tile_shapes import TileShape
from walkers.engines.shared.tiles import TileMap
from walkers.graphs import naming
from walkers.media.medium import Medium
from walkers.media.site_functions import Rule
from walkers.media.sites import Packing
from walkers.rng import streams
from walkers.rows import first_times
from walkers.rows.first_times import Targets
from walkers.rows.layout import Columns, Layout
from walkers.rows.quantities import Readings
from walkers.spec import Cell
from walkers.user_code.walk import Walk
from walkers.walks.running import bins
from walkers.walks.running.bins import Bins

BLOCK = 256  # time steps whose values wait to be written into the row; a power of 2

LATEST_NOISE = 1024  # values that are remembered on the line; a power of 2

# Indices into `counters`. Those up to ROWS are 0 when a trial begins.
T, S = 0, 1  # the number of the next visit, which without a clock is its time, and the sites so far
BLOCK_END, S_TO_COVER = 2, 3  # the T and the S at which the block is closed
BLOCK_BEGIN = 4
K, PASSED, COVERED, HIT = 5, 6, 7, 8  # how many times, radii, shares and targets are written
STOPPING, ENDED = 9, 10
ROWS = 11  # the walkers of the last visit
DONE = 12  # the trials that have ended in this call
START = 13  # the trial's first site, or the key from which each walker's own follows
KEEPS_MEDIUM = 14  # whether a trial on a tape is to run on the random medium of the one before


# Indices into `clock`: when the next visit begins, and the time beyond which no visit may begin.
NOW, HORIZON = 0, 1
NO_LIMIT = 2**62  # in place of the time until which a walk with a clock awaits its first times


class NoRoom(Exception):
    """A table is full. The trial runs again with a larger one, and gives the same values."""


class Room(NamedTuple):
    """The sizes that a walk decides."""

    visited: TileShape
    values: TileShape
    nodes: int = 0  # of a random medium's table
    journal: int = 0  # sites to list
    walkers: int = 0  # positions to keep
    start_words: int = 0


class InTiles(NamedTuple):
    """The `site_maps` of a medium with no end."""

    visited: TileMap
    values: TileMap


class ByNumber(NamedTuple):
    """Those of a finite medium."""

    stamp: np.ndarray  # the trial's
    visited: np.ndarray  # stamps
    has_value: np.ndarray  # stamps
    has_any_value: np.ndarray  # one flag. Until it is set, the values take no memory
    values: np.ndarray


class Nodes(NamedTuple):
    """What `territory.node` looks up. It is empty for a walk that does not call that."""

    of_texts: np.ndarray  # the node of each name that the walk spells out, or -1
    numbers: np.ndarray  # the names that are whole numbers, ascending
    first: int  # the node that has the least of those


class WalkState(NamedTuple):
    seed: int
    key: int
    d: int
    N: int
    is_alone: bool  # whether N is 1
    stream: np.ndarray

    rule: Rule
    size: int  # of the medium, or 0
    period: int  # of a torus, or 0
    chances: np.ndarray  # of each edge of a weighted graph, and else empty
    nodes: Nodes
    first_site: int
    start_words: np.ndarray  # from a tape: those that place the first few spread walkers
    directions: int
    may_block: bool
    row_length: int  # d where a walker may be a row of coordinates, and else -1
    bias: int  # added to the medium's site numbers, so that a small integer is never a valid site
    axes: int
    bits: int  # of each of a site's coordinates
    reach: int  # the largest coordinate that a site may have
    # Sites that are well within that reach are those from `corner` on that have none of these bits.
    corner: int
    far_bits: int
    basis: np.ndarray
    table: SiteTable | None  # of a percolation cluster
    flood: floods.Flood  # for drawing one
    medium_key: np.ndarray
    least_cluster: int
    noise_key: np.ndarray  # one word
    draws_noise: bool  # whether each trial has a key of its own
    latest_unmixed: np.ndarray  # what the hash was given
    latest_noise: np.ndarray  # and what it gave, which for 0 is 0

    maps: InTiles | ByNumber
    counters: np.ndarray
    has_clock: bool
    clock: np.ndarray
    farthest: np.ndarray  # one distance

    columns: Columns
    targets: Targets
    row: np.ndarray
    reals: np.ndarray  # the row's real columns, as floats
    places: np.ndarray  # where each recorded name starts among them
    records: int  # the number of names for `record`, which come before those for `result`
    block_S: np.ndarray
    block_radii: np.ndarray
    block_starts: np.ndarray  # on the clock
    block_records: np.ndarray  # flat over (name, slot); NaN where there is no value
    bins: Bins
    is_watched: bool  # whether each visit needs more than marking
    journal: np.ndarray  # (site, axis): in the order of first visits
    last: np.ndarray  # (walker, axis): the positions at the last visit


def _portable(basis: np.ndarray) -> np.ndarray:
    """The basis with the same last bits on every machine.

    Each entry is the root of a multiple of 1/12.
    """
    return np.ascontiguousarray(np.sign(basis) * np.sqrt(np.rint(12 * basis**2) / 12))


class Asked(NamedTuple):
    """What a cell's trials are asked for, whichever graph of a family they run on."""

    code: Walk
    cell: Cell
    readings: Readings
    layout: Layout

    def nodes(self, medium: Medium) -> Nodes:
        if "node" not in self.code.uses:
            return _NO_NODES
        names = medium.node_names()
        return Nodes(naming.nodes(names, self.code.recorded.nodes), *naming.numbers(names))

    def targets(self, medium: Medium) -> Targets:
        sites = medium.target_sites(self.cell.d, dict(self.cell.parameters), self.readings.targets)
        return first_times.targets(self.layout, sites, self.limit)

    @property
    def limit(self) -> int:
        return NO_LIMIT if self.code.has_clock and self.readings.awaits else self.readings.limit


_NO_NODES = Nodes(np.zeros(0, np.int64), np.zeros(0, np.int64), 0)


def _in_tiles(room: Room, packing: Packing, N: int) -> InTiles:
    return InTiles(tiles.empty(room.visited, packing, N), tiles.empty(room.values, packing, 1))


def _by_number(size: int) -> ByNumber:
    visited, has_value = np.zeros((2, size), np.uint8)
    stamp, values = np.zeros(1, np.int64), np.zeros(size, np.int64)
    return ByNumber(stamp, visited, has_value, np.zeros(1, bool), values)


def state(
    medium: Medium, asked: Asked, keys: tuple[int, int], room: Room, watched: bool
) -> WalkState:
    """A cell's state. `keys` are the seed and the stream's key."""
    _, cell, readings, layout = asked
    d, parameters = cell.d, dict(cell.parameters)
    columns = layout.columns(size := medium.size(d, parameters))
    rule, packing, directions = medium.rule(d, parameters), medium.packing(d), medium.directions(d)
    reals = [each for each in layout.quantities.values() if each.real and not each.is_tally]
    records, row = sum(bool(each.axis) for each in reals), np.zeros(layout.width, np.int64)
    row_length, safe_bits = d if medium.has_rows else -1, min(packing.bits - 1, 53)
    return WalkState(
        seed=keys[0],
        key=keys[1],
        d=d,
        N=cell.N,
        is_alone=cell.N == 1,
        stream=np.zeros(streams.STATE_WORDS, np.uint64),
        rule=rule,
        size=size,
        period=medium.period(parameters),
        chances=medium.chances(),
        nodes=asked.nodes(medium),
        first_site=medium.first_site(d, parameters),
        start_words=np.zeros(room.start_words, np.int64),
        directions=directions,
        may_block=medium.may_block,
        row_length=row_length,
        bias=packing.bias,
        axes=packing.axes,
        bits=packing.bits,
        reach=packing.reach,
        corner=packing.bias - packing.on_each_axis(2 ** (safe_bits - 1)),
        far_bits=~packing.on_each_axis(2**safe_bits - 1),
        basis=_portable(medium.basis(d)),
        table=site_table.empty(rule, directions, room.nodes) if medium.is_cluster else None,
        flood=floods.empty(directions),
        medium_key=getattr(rule, "key", np.zeros(1, np.uint64)),
        least_cluster=medium.least_cluster(parameters),
        noise_key=np.array([medium.realisation_key or 0], np.uint64),
        draws_noise=asked.code.reads_noise and medium.realisation_key is None,
        latest_unmixed=np.zeros(LATEST_NOISE, np.int64),
        latest_noise=np.zeros(LATEST_NOISE),
        maps=_by_number(size) if size else _in_tiles(room, packing, cell.N),
        counters=np.zeros(KEEPS_MEDIUM + 1, np.int64),
        has_clock=asked.code.has_clock,
        clock=np.zeros(2),
        farthest=np.zeros(1),
        columns=columns,
        targets=asked.targets(medium),
        row=row,
        reals=row[layout.integers :].view(np.float64),
        places=np.array([layout.values(x.name).start - layout.integers for x in reals], np.int64),
        records=records,
        block_S=np.zeros(BLOCK, np.int64),
        block_radii=np.zeros(BLOCK),
        block_starts=np.zeros(BLOCK),
        block_records=np.zeros(records * BLOCK),
        bins=bins.empty(layout.tallies, packing.bias),
        is_watched=watched or columns.needs_distances or bool(readings.targets),
        journal=np.zeros((room.journal, packing.axes), np.int64),
        last=np.zeros((room.walkers, packing.axes), np.int64),
    )


def moved(old: WalkState, medium: Medium, asked: Asked) -> WalkState:
    """The state with all that depends on the graph, for another graph of the same family."""
    d, parameters = asked.cell.d, dict(asked.cell.parameters)
    new = old._replace(
        rule=medium.rule(d, parameters),
        size=medium.size(d, parameters),
        chances=medium.chances(),
        nodes=asked.nodes(medium),
        first_site=medium.first_site(d, parameters),
        targets=asked.targets(medium),
    )
    if new.size == old.size:
        return new
    return new._replace(columns=asked.layout.columns(new.size), maps=_by_number(new.size))
