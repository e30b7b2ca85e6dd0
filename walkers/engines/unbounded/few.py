"""The engine for walkers too few to leap on a regular lattice, or too far apart.

A trial starts as a crowd, as on any medium. The walkers then take the steps that `singles` would
give them, but mark a grid or tiles in place of the table.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers import frozen, limits
from walkers.engines.shared import site_table, table_sizes, visits
from walkers.engines.shared.directions import GROUP
from walkers.engines.shared.site_table import VISITED, SiteTable
from walkers.engines.shared.tile_shapes import BITS, TileShape
from walkers.engines.shared.visits import Visits
from walkers.engines.unbounded import crowd as crowds
from walkers.engines.unbounded import few_marks, few_radii, singles
from walkers.engines.unbounded.crowd import UnboundedCrowd
from walkers.engines.unbounded.few_marks import Marks
from walkers.engines.unbounded.few_radii import LatticeRadii
from walkers.engines.unbounded.singles import ROUND
from walkers.jit.arrays import aligned
from walkers.jit.cache import kernel
from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.lattices import Lattice
from walkers.media.sites import pack, unpack
from walkers.rng import streams
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import Readings, built_in
from walkers.sampler import Sampler
from walkers.spec import Cell

_BLOCK = 2048  # steps of single walkers, roughly


class FewOnLattice(NamedTuple):
    key: tuple[int, int, int, int]  # the stream's seed, model, d and N
    times: np.ndarray
    handover: int  # the crowd disperses once it occupies so many nodes
    strides: np.ndarray  # twice what each of a site's three coordinates adds to its place
    moves: np.ndarray  # what a step adds to it, over (parity of the time, direction)
    digits: tuple[int, ...]  # one entry for each digit that a word gives
    dealt: np.ndarray  # a block's directions over (round, walker, step), and the rest of a draw
    places: np.ndarray  # of the walkers, at the start of a block
    visits: Visits
    steps: int  # of a block


@inlined
def _place(marks: Marks, table: SiteTable, walkers: FewOnLattice, node: int) -> int:
    (x, y, z), strides = unpack(table.sites[uint64(node >> table.shift)]), walkers.strides
    return marks.origin + (x * strides[0] + y * strides[1] + z * strides[2] >> 1)


@called
def _as_crowd(
    marks: Marks,
    table: SiteTable,
    crowd: UnboundedCrowd,
    walkers: FewOnLattice,
    radii: LatticeRadii | None,
    row: np.ndarray,
) -> tuple[int, int]:
    """Run and record the crowd. Returns t at the handover and the next k, or -1 without room."""
    never_inline()
    site_table.unvisit(table)
    crowds.gather_at_origin(crowd, table, len(walkers.places))
    t, k = 0, 0
    while crowd.size[0] < walkers.handover and t < walkers.times[-1]:
        S = table.counters[VISITED]
        if t == walkers.times[uint64(k)]:
            row[uint64(k)] = S
            if radii is not None:
                few_radii.record(radii, row, k)
            k += 1
        crowds.step(crowd, table, t)
        t += 1
        if radii is not None:
            for i in range(S, table.counters[VISITED]):
                site = table.sites[uint64(table.visited[uint64(i)] >> table.shift)]
                few_radii.reach(radii, row, rules.distance(table.rule, site), t)
    if site_table.is_full(table) or not few_marks.holds(marks, t):
        return -1, 0
    for i in range(table.counters[VISITED]):
        if not few_marks.mark_one(marks, _place(marks, table, walkers, table.visited[uint64(i)])):
            return -1, 0
    crowds.disperse(crowd, walkers.places)
    for i in range(len(walkers.places)):
        node = walkers.places[uint64(i)]
        walkers.places[uint64(i)] = _place(marks, table, walkers, node)
        if radii is not None:
            radii.sites[uint64(i)] = table.sites[uint64(node >> table.shift)]
    return t, k


@inlined
def _deal(
    table: SiteTable,
    crowd: UnboundedCrowd,
    walkers: FewOnLattice,
    used: int,
    ready: int,
    needed: int,
) -> int:
    """Drop the `used` of the `ready` directions, and draw more. Returns how many are ready."""
    for i in range(ready - used):
        walkers.dealt[uint64(i)] = walkers.dealt[uint64(used + i)]
    ready -= used
    singles.deal(crowd.coins.state, table.directions, walkers.digits, walkers.dealt[ready:needed])
    return needed + (ready - needed) % (GROUP * len(walkers.digits))


@called
def _locate(walkers: FewOnLattice, t: int, steps: int) -> None:
    """Find the places of so many time steps from t, which are whole rounds."""
    never_inline()
    N, dealt, places = len(walkers.places), walkers.dealt, walkers.visits.places
    even, odd = walkers.moves[t & 1], walkers.moves[~t & 1]
    for first in range(0, steps, ROUND):
        for i in range(N):
            place, at = walkers.places[uint64(i)], first * N + ROUND * i
            for step in range(0, ROUND, 2):
                place += even[dealt[uint64(at + step)]]
                places[uint64((first + step) * N + i)] = place
                place += odd[dealt[uint64(at + step + 1)]]
                places[uint64((first + step + 1) * N + i)] = place
            walkers.places[uint64(i)] = place


@inlined
def _trial(
    marks: Marks,
    table: SiteTable,
    crowd: UnboundedCrowd,
    walkers: FewOnLattice,
    radii: LatticeRadii | None,
    row: np.ndarray,
) -> bool:
    few_marks.begin(marks)
    if radii is not None:
        few_radii.begin(radii, row)
    t, k, S, used, ready = 0, 0, 1, 0, 0
    if walkers.handover > 1:
        (t, k), S = _as_crowd(marks, table, crowd, walkers, radii, row), table.counters[VISITED]
        if t < 0:
            return False
    else:
        for i in range(len(walkers.places)):
            walkers.places[uint64(i)] = marks.origin
    while k < len(walkers.times):
        steps = min(walkers.times[-1] - t, walkers.steps)
        whole = (steps + ROUND - 1) & -ROUND
        ready = _deal(table, crowd, walkers, used, ready, whole * len(walkers.places))
        _locate(walkers, t, whole)
        if not few_marks.mark(marks, walkers.visits, steps):
            return False
        following = visits.record(walkers.visits, walkers.times, row, k, t, steps, S)
        if radii is not None:
            few_radii.measure(radii, walkers.dealt, row, k, t, steps)
        k, t, S = following, t + steps, S + visits.found_in(walkers.visits, steps)
        used = whole * len(walkers.places)
    return True


@kernel
def _run_trials(
    marks: Marks,
    table: SiteTable,
    crowd: UnboundedCrowd,
    walkers: FewOnLattice,
    radii: LatticeRadii | None,
    first: int,
    out: np.ndarray,
) -> int:
    """Fill one row of `out` per trial, until one lacks room. Returns the rows that are done."""
    if site_table.is_crowded(table):
        site_table.forget(table)
    seed, model, d, N = walkers.key
    for i in range(len(out)):
        streams.start(crowd.coins.state, seed, model, d, N, first + i)
        if not _trial(marks, table, crowd, walkers, radii, out[i]):
            return i
    return len(out)


class FewSampler(Sampler):
    """Runs trials of one cell on a grid of this half width, or with 0 on tiles."""

    def __init__(
        self, lattice: Lattice, cell: Cell, readings: Readings, seed: int, half_width: int
    ) -> None:
        self._lattice, self._readings = lattice, readings
        self._key = seed, lattice.stream_key({}), cell.d, cell.N
        self.layout = Layout(built_in(readings))
        self.half_width, self._nodes = half_width, 2**12 + cell.N
        sites = table_sizes.sites(lattice, cell, readings.t[-1])
        self._shape = TileShape(BITS, cell.d).with_room(sites, limits.memory() / 2)
        self._allocate()

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        if (done := self._fill(first, out)) < len(out):
            if site_table.is_full(self._table):
                self._nodes *= 2
            elif self.half_width:
                self.half_width += self.half_width // 4 + 1
            else:
                self._shape = self._shape._replace(capacity=3 * self._shape.capacity // 2)
            self._allocate()
        return Outcomes(out[:done])

    def _allocate(self) -> None:
        lattice, (_, _, d, N) = self._lattice, self._key
        marks: Marks = (
            few_marks.on_grid(d, self.half_width)
            if self.half_width
            else few_marks.on_tiles(self._shape, N)
        )
        steps, directions = ROUND * max(1, _BLOCK // (ROUND * N)), lattice.directions(d)
        digits, rule = frozen.UNBOUNDED_DIGITS[directions], lattice.rule(d, {})
        walkers = FewOnLattice(
            self._key,
            np.array(self._readings.t, np.int64),
            frozen.unbounded_handover(directions, N),
            (2 * lattice.grid_basis()).astype(np.int64) @ marks.axes,
            lattice.grid_steps() @ marks.axes,
            (0,) * digits,
            aligned(1, steps * N + GROUP * digits, np.uint16)[0],
            np.zeros(N, np.int64),
            visits.visits(N, steps, np.int32 if self.half_width else np.int64),
            steps,
        )
        radii = None
        if self._readings.more_than_S:
            moves, sites = pack(lattice.steps_by_parity()), np.zeros(N, np.int64)
            counts = np.zeros(steps), np.zeros(1), np.zeros(1, np.int64)
            radii = LatticeRadii(rule, self.layout.columns(), moves, sites, *counts)
        self._table = site_table.empty(rule, directions, self._nodes)
        crowd = crowds.crowd(np.zeros(streams.STATE_WORDS, np.uint64), self._table)
        self._fill = _run_trials.bind(marks, self._table, crowd, walkers, radii)
