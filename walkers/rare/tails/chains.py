"""Markov chains of tapes, all of whose walks keep a quantity within bounds."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from walkers.limits import LAST_T
from walkers.media.medium import Medium
from walkers.names import RANDOM, SPREAD
from walkers.rare.tails import moves, stepping
from walkers.rare.tails.kinds import Kind
from walkers.rare.tails.moves import Tracks
from walkers.rare.tails.stepping import COUNTERS, DONE, LONGEST, STEPS, UNFINISHED, Marks, Work
from walkers.rows.quantities import Readings
from walkers.spec import Cell
from walkers.user_code.walk import Walk
from walkers.waiting import interruptibly
from walkers.walks.rng import tape
from walkers.walks.running.runner import REPLAY_SECONDS, Runner
from walkers.walks.running.state import T

_STEPS_PER_CALL = 5 * 10**7  # between two reports of progress
_NOTES = 64  # the times at which S is noted, to break ties


class Shape(NamedTuple):
    """How tapes are cut into parts, and which of their words are moved."""

    widths: np.ndarray  # the words of each part
    moved: np.ndarray  # the leading words of each part that moves edit
    unit: int


NO_PARTS = Shape(np.zeros(0, np.int64), np.zeros(0, np.int64), 1)


class Population(NamedTuple):
    tapes: np.ndarray  # over (chain, word)
    widths: np.ndarray  # of their parts
    values: np.ndarray  # the quantity of each


class TapeRunner:
    """Runs one cell's walk, to one t, on tapes. `quantity` is S, or one of the walk's results."""

    def __init__(self, code: Walk, medium: Medium, cell: Cell, t: int, quantity: str) -> None:
        self.cell, self.t, self._medium, self._quantity = cell, t, medium, quantity
        self.most_steps = LAST_T if code.has_clock else t  # the visits after the first
        self._spread = cell.N if medium.start == SPREAD else 0
        times = {t * k // _NOTES for k in range(1, _NOTES + 1)} if quantity == "S" else {t}
        self.notes, readings = len(times), Readings(tuple(sorted(times)))
        self._runner = Runner(code, medium, cell, readings, 0, start_words=self._spread)
        layout = self._runner.layout
        self.result = -1 if quantity == "S" else layout.values(quantity).start - layout.integers
        self.head = np.zeros(tape.HEAD, np.int64)
        self._rng = tape.TapeGenerator(self.head)
        self.on_moves: Callable[[int], object] = lambda count: None  # told of those made
        self._steps_per_move = float(t + 1)

    @property
    def starts(self) -> tuple[int, int]:
        """The places of the words that choose where walkers start, as first and end."""
        if self._spread:
            return 1, 1 + self._spread
        return 0, int(self._medium.start == RANDOM)

    def begins(self, widths: np.ndarray) -> np.ndarray:
        """Where each part begins, and where the last one ends."""
        return 1 + self._spread + np.cumsum([0, *widths], dtype=np.int64)

    def blank(self, chains: int) -> Population:
        tapes = np.zeros((chains, 1 + self._spread), np.int64)
        return Population(tapes, NO_PARTS.widths, np.full(chains, math.nan))

    def widened(self, population: Population, widths: np.ndarray) -> Population:
        """The same tapes, with parts that have at least as many words."""
        begins = self.begins(widths)
        tapes = np.empty((len(population.tapes), begins[-1]), np.int64)
        stepping.widen(population.tapes, self.begins(population.widths), begins, tapes)
        return Population(tapes, widths, population.values)

    def drawn(self, population: Population, parts: int) -> tuple[np.ndarray, int]:
        """The most words that its walks draw in each of the first parts, and the most parts."""
        widths = np.pad(population.widths, (0, max(0, parts - len(population.widths))))
        work, drawn = self._standing(population, widths, Kind()).run(-1, 1)
        return drawn, int(work.counters[LONGEST]) + 1

    def values(self, tapes: np.ndarray, widths: np.ndarray, cap: float = math.inf) -> np.ndarray:
        """The quantity of each tape."""
        population = Population(tapes, widths, np.zeros(len(tapes)))
        return self._standing(population, widths, Kind(cap=cap)).run(-1, 1)[0].values[:, 0]

    def _standing(self, population: Population, widths: np.ndarray, kind: Kind) -> "Chains":
        none = np.zeros(1, np.int64)
        return Chains(self, population, Shape(widths, widths[:0], 1), none, none, kind)

    def run(self, work: Work) -> None:
        total = work.values.size
        while True:
            left, state = total - work.counters[DONE], self._runner.state
            count = min(left, 1 + int(_STEPS_PER_CALL / (self._steps_per_move * self.cell.N + 50)))
            self.head[tape.CLOCK] = state.counters[T:].ctypes.data
            self._call(work, count)
            done = left - (total - work.counters[DONE])
            if work.counters[UNFINISHED]:
                raise self._unfinished()
            if done < count:
                self._runner.enlarge()
            if work.counters[DONE]:
                self._steps_per_move = work.counters[STEPS] / work.counters[DONE]
            self.on_moves(int(done))
            if done == left:
                return

    def _unfinished(self) -> ValueError:
        name = self._quantity
        return ValueError(
            f"With {self.cell}, a trial reached t = {self.t:,} without its result {name}. It could "
            f"belong to any bin, so the tails of {name} are unknown. Give a later t, or no t if "
            f"the walk stops itself. Or say after the loop what such a trial counts as: "
            f'territory.result("{name}", ...) puts it in a bin, and territory.stop() in none.'
        )

    def _call(self, work: Work, count: int) -> None:
        def replay() -> tuple:
            tape.rewind(self.head)
            return self._runner.interpreted(int(work.words[0]), REPLAY_SECONDS, self._rng)

        interruptibly(
            lambda: self._runner.call(stepping.run_moves, self._rng, (work, count), replay)
        )


def _marks(kind: Kind, begins: np.ndarray) -> Marks:
    places = [np.zeros(0, np.int64), *(mark.words.places(begins) for mark in kind.marks)]
    ends = np.cumsum([len(each) for each in places]).tolist()
    rows = [(*ends[k : k + 2], *mark[1:]) for k, mark in enumerate(kind.marks)]
    return Marks(np.concatenate(places), np.array(rows, np.uint64).view(np.int64).reshape(-1, 5))


class Chains:
    """A chain from each tape of a population, which keeps a kind's marks and inclusive bounds."""

    def __init__(
        self,
        runner: TapeRunner,
        population: Population,
        shape: Shape,
        menu: np.ndarray,
        keys: np.ndarray,
        kind: Kind,
        bounds: tuple[float, float] = (-math.inf, math.nan),
    ) -> None:
        self._runner, self._start = runner, runner.widened(population, shape.widths)
        self._begins, chains = runner.begins(shape.widths), len(population.tapes)
        units, ends = moves.tracks_of(shape.moved, self._begins, shape.unit)
        self.values = np.zeros((chains, 0))  # over (chain, move)
        self.verdicts = np.zeros((chains, 0), np.int16)
        self.steps = 0
        self._work = Work(
            runner.head,
            np.zeros(self._begins[-1] + 1, np.int64)[:-1],
            self._start.tapes.copy(),
            population.values.copy(),
            np.resize(keys, chains),
            Tracks(units, ends, shape.unit, runner.starts, menu),
            runner.result,
            runner.notes,
            _marks(kind, self._begins),
            float(kind.cap),
            float(bounds[0]),
            float(bounds[1]),
            0,
            self.values,
            self.verdicts,
            np.zeros(COUNTERS, np.int64),
        )

    def run(self, first: int, count: int) -> tuple[Work, np.ndarray]:
        """Make these moves, or with -1 none. Only then does it count the words of each part."""
        size = len(self.values), count
        work = self._work._replace(
            first=first,
            values=np.empty(size),
            verdicts=np.empty(size, np.int16),
            counters=np.zeros(COUNTERS, np.int64),
        )
        ends = np.append(self._begins[1:], 0)
        drawn, quick_ends = np.zeros_like(ends), ends if first >= 0 else np.zeros_like(ends)
        arrays = work.words, self._begins, ends, quick_ends, drawn
        work.head[tape.WORDS : tape.PARTS] = [array.ctypes.data for array in arrays]
        work.head[tape.PARTS] = len(ends) - 1
        self._runner.run(work)
        return work, drawn[:-1]

    def extend(self, count: int) -> None:
        """Make so many more moves in each chain."""
        work, _ = self.run(self.values.shape[1], count)
        self.values = np.hstack([self.values, work.values])
        self.verdicts = np.hstack([self.verdicts, work.verdicts])
        self.steps += int(work.counters[STEPS])

    def population(self, picks: np.ndarray) -> Population:
        """The tapes at these ascending flat places in `values`."""
        start, work = self._start, self._work
        tapes = np.empty((len(picks), start.tapes.shape[1]), np.int64)
        stepping.replay(start.tapes, work.keys, work.tracks, self.verdicts, picks, tapes)
        return Population(tapes, start.widths, self.values.ravel()[picks])
