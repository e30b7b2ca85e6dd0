"""The engine for walkers too few to leap on a regular lattice, where only S is asked for.

A trial starts as a crowd, as on any medium. The walkers then take the steps that `singles` would
give them, but mark a grid of stamps in place of the table.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers import frozen
from walkers.engines.shared import grid, site_table, visits
from walkers.engines.shared.directions import GROUP
from walkers.engines.shared.grid import StampGrid
from walkers.engines.shared.site_table import VISITED, SiteTable
from walkers.engines.shared.visits import Visits
from walkers.engines.unbounded import crowd as crowds
from walkers.engines.unbounded import singles
from walkers.engines.unbounded.crowd import UnboundedCrowd
from walkers.engines.unbounded.singles import ROUND
from walkers.jit.arrays import aligned
from walkers.jit.cache import kernel
from walkers.jit.options import called, inlined, never_inline
from walkers.media.lattices import Lattice
from walkers.media.sites import unpack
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
    strides: np.ndarray  # what each of a site's three coordinates adds to its place in the grid
    moves: np.ndarray  # what a step adds to it, over (parity of the time, direction)
    digits: tuple[int, ...]  # one entry for each digit that a word gives
    dealt: np.ndarray  # a block's directions over (round, walker, step), and the rest of a draw
    places: np.ndarray  # of the walkers, at the start of a block
    visits: Visits
    steps: int  # of a block


@inlined
def _place(visited: StampGrid, table: SiteTable, walkers: FewOnLattice, node: int) -> int:
    x, y, z = unpack(table.sites[uint64(node >> table.shift)])
    return visited.origin + x * walkers.strides[0] + y * walkers.strides[1] + z * walkers.strides[2]


@called
def _as_crowd(
    visited: StampGrid,
    table: SiteTable,
    crowd: UnboundedCrowd,
    walkers: FewOnLattice,
    row: np.ndarray,
) -> tuple[int, int]:
    """Run and record the crowd. Returns t at the handover and the next k, or -1 without room."""
    never_inline()
    site_table.unvisit(table)
    crowds.gather_at_origin(crowd, table, len(walkers.places))
    t, k = 0, 0
    while crowd.size[0] < walkers.handover and t < walkers.times[-1]:
        if t == walkers.times[uint64(k)]:
            row[uint64(k)], k = table.counters[VISITED], k + 1
        crowds.step(crowd, table, t)
        t += 1
    if site_table.is_full(table) or 2 * t + 1 >= visited.axes[1]:
        return -1, 0
    for i in range(table.counters[VISITED]):
        place = _place(visited, table, walkers, table.visited[uint64(i)])
        visited.stamps[uint64(place)] = visited.stamp[0]
    for i in range(crowd.size[0]):
        crowd.nodes[uint64(i)] = _place(visited, table, walkers, crowd.nodes[uint64(i)])
    crowds.disperse(crowd, walkers.places)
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
    visited: StampGrid,
    table: SiteTable,
    crowd: UnboundedCrowd,
    walkers: FewOnLattice,
    row: np.ndarray,
) -> bool:
    visits.begin(visited)
    t, k, S, used, ready = 0, 0, 1, 0, 0
    if walkers.handover > 1:
        (t, k), S = _as_crowd(visited, table, crowd, walkers, row), table.counters[VISITED]
        if t < 0:
            return False
    else:
        for i in range(len(walkers.places)):
            walkers.places[uint64(i)] = visited.origin
    while k < len(walkers.times):
        steps = min(walkers.times[-1] - t, walkers.steps)
        whole = (steps + ROUND - 1) & -ROUND
        ready = _deal(table, crowd, walkers, used, ready, whole * len(walkers.places))
        _locate(walkers, t, whole)
        if not visits.mark(visited, walkers.visits, steps, None):
            return False
        k = visits.record(walkers.visits, walkers.times, row, k, t, steps, S)
        t, S = t + steps, S + visits.found_in(walkers.visits, steps)
        used = whole * len(walkers.places)
    return True


@kernel
def _run_trials(
    visited: StampGrid,
    table: SiteTable,
    crowd: UnboundedCrowd,
    walkers: FewOnLattice,
    first: int,
    out: np.ndarray,
) -> int:
    """Fill one row of `out` per trial, until one lacks room. Returns the rows that are done."""
    if site_table.is_crowded(table):
        site_table.forget(table)
    seed, model, d, N = walkers.key
    for i in range(len(out)):
        streams.start(crowd.coins.state, seed, model, d, N, first + i)
        if not _trial(visited, table, crowd, walkers, out[i]):
            return i
    return len(out)


class FewSampler(Sampler):
    """Runs trials of one cell, on a grid that grows if a walker reaches its wall."""

    def __init__(
        self, lattice: Lattice, cell: Cell, readings: Readings, seed: int, half_width: int
    ) -> None:
        self._lattice, self._times = lattice, np.array(readings.t, np.int64)
        self._key = seed, lattice.stream_key({}), cell.d, cell.N
        self.layout = Layout(built_in(readings))
        self._allocate(half_width)

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        if (done := self._fill(first, out)) < len(out):
            self._allocate(self.half_width + self.half_width // 4 + 1)
        return Outcomes(out[:done])

    def _allocate(self, half_width: int) -> None:
        self.half_width, (_, _, d, N) = half_width, self._key
        visited = grid.grid(d, half_width, np.uint16)
        grid.build_walls(visited)
        steps, directions = ROUND * max(1, _BLOCK // (ROUND * N)), self._lattice.directions(d)
        digits = frozen.UNBOUNDED_DIGITS[directions]
        walkers = FewOnLattice(
            self._key,
            self._times,
            frozen.unbounded_handover(directions, N),
            self._lattice.grid_basis() @ visited.axes,
            self._lattice.grid_steps() @ visited.axes,
            (0,) * digits,
            aligned(1, steps * N + GROUP * digits, np.uint16)[0],
            np.zeros(N, np.int64),
            visits.visits(N, steps),
            steps,
        )
        table = site_table.empty(self._lattice.rule(d, {}), directions, 64 * half_width + N)
        crowd = crowds.crowd(np.zeros(streams.STATE_WORDS, np.uint64), table)
        self._fill = _run_trials.bind(visited, table, crowd, walkers)
