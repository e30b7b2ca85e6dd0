"""The trials of one cell of a walk, with arrays that grow when a trial needs more room."""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from walkers import frozen, limits
from walkers.engines.shared import site_table, table_sizes, tiles
from walkers.engines.shared.tile_shapes import BITS, NUMBERS, TileShape
from walkers.jit.hints import Compiled
from walkers.media.medium import Medium
from walkers.rng.keys import stream_key
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import Readings, built_in
from walkers.sampler import Sampler
from walkers.spec import Cell
from walkers.user_code.essentials import line_of_walk
from walkers.user_code.walk import Walk
from walkers.waiting import interruptibly
from walkers.walks.rng import generator
from walkers.walks.running import bins, mistakes
from walkers.walks.running.interpreted import Interpreted
from walkers.walks.running.program import program, run_trials
from walkers.walks.running.state import (
    DONE,
    NOW,
    STOPPING,
    Asked,
    InTiles,
    NoRoom,
    Room,
    S,
    T,
    WalkState,
    moved,
    state,
)
from walkers.walks.running.territory_type import PackedState

REPLAY_SECONDS = 2
_SAFE_SHARE = 0.9  # of the memory, for the tables. The walk has arrays of its own


class Runner(Sampler):
    """Runs one cell's trials.

    With `watched` it also keeps what a picture needs, as far as `room` allows.
    """

    state: WalkState
    _packed: PackedState

    def __init__(
        self,
        code: Walk,
        medium: Medium,
        cell: Cell,
        readings: Readings,
        seed: int,
        watched: bool = False,
        **room: int,
    ) -> None:
        self.code, self._medium, self.cell, self._watched = code, medium, cell, watched
        given = dict(cell.parameters)
        self._parameters = tuple(type(x)(given[name]) for name, x in code.arguments.items())
        name = f"walk on {medium.stream_name}" if medium.keys else "walk"
        self._keys = seed, stream_key(name, frozen.STREAM_VERSION, [*given.values()])
        self.layout = Layout([*built_in(readings), *medium.quantities, *code.quantities(readings)])
        # With t, results and tallies are those of the trial that ends at the last t.
        self._runs_twice = (
            readings.awaits and self.layout.spans_the_trial and not readings.open_ended
        )
        if self._runs_twice:
            readings = replace(readings, cut_short=True)
        self._asked = Asked(code, cell, readings, self.layout)
        self._rng = generator.WalkGenerator()
        # Room for the least cluster. The table grows if the walk asks for distances.
        nodes = 2**15 + 2 * medium.least_cluster(given)
        visited, values = (TileShape.on(medium, cell.d, kind) for kind in (BITS, NUMBERS))
        if not medium.is_finite:
            sites = 2**16 + table_sizes.sites(medium, cell, code.likely_steps(readings.t[-1]))
            visited = self._with_room(visited, sites)
            values = self._with_room(values, sites * ("set" in code.uses))
        self._allocate(Room(visited, values, nodes, **room))

    def move_to(self, medium: Medium) -> None:
        """Run further trials on another graph of the same family."""
        self._medium = medium
        self.state = moved(self.state, medium, self._asked)
        self._packed.replace(self.state)

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        done = interruptibly(lambda: self._fill(first, out))
        tallies = {
            tally.name: bins.entries(self.state.bins, number, done)
            for number, tally in enumerate(self.layout.tallies)
        }
        if self._runs_twice:  # which takes the place of these entries
            tallies = copy.deepcopy(tallies)
            interruptibly(lambda: self._await_first_times(first, out[:done]))
        return Outcomes(out[:done], tallies)

    def share_done(self, out: np.ndarray) -> float:
        return min(1, self._time / (self._asked.readings.t[-1] + 1))

    @property
    def _time(self) -> float:
        return self.state.clock[NOW] if self.code.has_clock else self.state.counters[T]

    def _await_first_times(self, first: int, rows: np.ndarray) -> None:
        """Run trials that ended at the last t a second time, for the first times that they lack."""
        names = [each.name for each in self.layout.quantities.values() if each.is_awaited]
        flags = [column for name in names for column in self.layout.flags(name)]
        columns = [column for name in names for column in self.layout.values(name)] + flags
        if not len(lacking := np.flatnonzero(rows[:, flags].any(axis=1))):
            return
        own = rows[lacking[0] : lacking[-1] + 1]
        self._cut_short(False)
        self._runs_twice = False
        try:
            own[:, columns] = self.rows(first + int(lacking[0]), len(own))[:, columns]
        finally:
            self._cut_short(True)
            self._runs_twice = True

    def _cut_short(self, cut_short: bool) -> None:
        readings = replace(self._asked.readings, cut_short=cut_short)
        self._asked = self._asked._replace(readings=readings)
        targets = self.state.targets._replace(limit=self._asked.limit)
        self.state = self.state._replace(targets=targets)
        self._packed.replace(self.state)

    def _fill(self, first: int, out: np.ndarray) -> int:
        """The number of leading rows of `out` that it has filled."""

        def replay() -> tuple:
            return self.interpreted(first + int(self.state.counters[DONE]), REPLAY_SECONDS)

        self.state.counters[DONE] = 0
        self.call(run_trials, self._rng, (self.state.stream, first, out), replay)
        if not (done := int(self.state.counters[DONE])) and len(out):
            self.enlarge()
        return done

    def call(
        self, loop: Compiled, rng: np.random.Generator, rest: tuple, replay: Callable[[], tuple]
    ) -> None:
        """Call a loop like `run_trials` around the walk. It ends early if a table is full.

        `replay` gives the arguments with which a walk that has failed is run again in plain Python.
        """
        arguments = self._packed, rng, self._parameters, *rest
        try:
            if loop not in self._programs:  # finding one takes a millisecond
                self._programs[loop] = program(loop, self.code, *arguments)
        except Exception as error:
            if not mistakes.is_of_compiler(error):
                raise
            raise self._explained(error, replay) from None
        bins.clear(self.state.bins)
        try:
            self._programs[loop](*arguments)
        except NoRoom:
            pass
        except MemoryError:
            raise ValueError(f"With {self.cell}, the walk runs out of memory.") from None
        except Exception as error:
            raise self._explained(error, replay) from None

    def interpreted(
        self, trial: int, seconds: float, rng: np.random.Generator | None = None
    ) -> tuple:
        """The walk's arguments for this trial in plain Python, by default with its own stream."""
        territory = Interpreted(self._packed, self._asked, trial, seconds)
        generator.restart_in_python(self._rng, self.state.stream)
        return territory, self.cell.d, self.cell.N, rng or self._rng, *self._parameters

    def _explained(self, error: Exception, replay: Callable[[], tuple]) -> ValueError:
        if isinstance(error, bins.NoBin):
            error = bins.refusal(self.state.bins, self.layout.tallies)
        found = mistakes.mistake(self.code, error, replay)
        return ValueError(f"{found}\nThat was with {self.cell}.")

    def _allocate(self, room: Room) -> None:
        self._room = room
        self.state = state(self._medium, self._asked, self._keys, room, self._watched)
        self._packed = PackedState(self.state)
        self._programs: dict[Compiled, Compiled] = {}

    def enlarge(self) -> None:
        """Give more room to the table that lacks it. If none does, the walk returned too early."""
        room, maps, table = self._room, self.state.maps, self.state.table
        if isinstance(maps, InTiles):
            visited, values = map(self._next_shape, maps, (room.visited, room.values))
            room = room._replace(visited=visited, values=values)
        if table and site_table.is_full(table):
            room = room._replace(nodes=2 * room.nodes)
            self._require(room.nodes * table_sizes.node_bytes(self.state.directions))
        if room == self._room:
            raise self._too_early()
        # The old tables go before the new ones come. The counters stay, since another thread may
        # be reading them to show progress.
        self.state = self.state._replace(maps=None, table=None)  # type: ignore[arg-type]
        del maps, table, self._packed
        self._allocate(room)

    def _next_shape(self, old: tiles.TileMap, shape: TileShape) -> TileShape:
        """The shape for a trial that has broken off. It is taken to grow on as it has so far."""
        counters = self.state.counters
        steps = self.code.likely_steps(self._asked.readings.t[-1])
        sites = 1.25 * counters[S] * (steps + 1) / (counters[T] + 1)
        if old.counters[tiles.IS_SPARSE]:
            return self._with_room(shape._replace(is_sparse=True), sites)
        if not tiles.is_full(old):
            return shape
        larger = self._with_room(shape, max(sites, 4 * shape.capacity * shape.least_sites))
        if larger.capacity <= shape.capacity:
            self._require(2 * shape.capacity * shape.tile_bytes / self._share(shape))
        return larger

    def _share(self, shape: TileShape) -> float:
        """The part of the tables' memory that these tiles may have."""
        if "set" not in self.code.uses:
            return 1
        return 0.25 if shape.kind == BITS else 0.75

    def _with_room(self, shape: TileShape, sites: float) -> TileShape:
        free = _SAFE_SHARE * limits.memory() - limits.PROCESS_BYTES
        return shape.with_room(sites, self._share(shape) * free)

    def _require(self, table_bytes: float) -> None:
        counters = self.state.counters
        limits.require_memory(
            f"With {self.cell}, a trial has visited {counters[S]:,} sites by t = {self._time:,}. "
            "Room for more sites, and for the numbers kept at them,",
            (limits.PROCESS_BYTES + table_bytes) / _SAFE_SHARE,
            "Lower t or N, or give each worker more memory.",
        )

    def _too_early(self) -> ValueError:
        counters, source = self.state.counters, self.code.source
        if counters[STOPPING]:
            remedy = (
                "After territory.stop(), it must call territory.visit once more, which returns "
                "False."
            )
        else:
            remedy = (
                "It must go on while territory.visit(x) is true. To end a trial, call "
                "territory.stop() and stay in the loop."
            )
        return source.mistake(
            line_of_walk(source.text),
            f"the walk returned too early, before t = {self._time} of "
            f"{self.state.columns.times[-1]}, with {self.cell}. {remedy}",
        )
