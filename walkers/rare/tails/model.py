"""Tails, and traps for any walk, as the sweep machinery sees them.

A trial is one annealing run for each t. Its row has the moves of each run, the default moves, and
then `_ARRAYS` for each run, as the bits of float64.
"""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from walkers.graphs.graph import Tables
from walkers.media.medium import Medium
from walkers.model import Cell, Estimate, Model, Rows
from walkers.names import RANDOM, SPREAD, Record
from walkers.rare import doubts, limits, portable, weights
from walkers.rare.doubts import Doubt
from walkers.rare.tails import constants
from walkers.rare.tails.aims import Aim, Survival
from walkers.rng.keys import stream_key
from walkers.rows.quantities import Quantity, Readings
from walkers.user_text import did_you_mean
from walkers.walks import cost
from walkers.walks.model import Walk

if TYPE_CHECKING:
    from walkers.rare.tails.trials import Runs

_USUAL_MOVES = 10**6  # until a pilot has run
_LEAST_MOVES = 10**4  # that even common values take
_TRIED_STEPS = 10**8
# Beside the reserved names.
_VARIABLES = ("ln_weight_spread", "moves_needed", "doubt", "bin_end", "ln_floor")
# A run's estimates, their errors within the run, and the two bounds of its plan.
_ARRAYS = ("W", "error", "at least", "left out")


@dataclass(frozen=True)
class Annealed(Model):
    model: Model  # whose rare trials are sought
    aim: Aim
    moves: int | None = None

    keeps_rows = True
    has_pilot = True
    observables = ("S",)

    def __str__(self) -> str:
        if isinstance(self.aim, Survival):
            return f"trapping for {self.model}"
        return f"the tails of {self.aim.quantity} for {self.model}"

    # In most respects it is the ordinary model.

    @property
    def ordinary(self) -> Model:
        return self.model

    @property
    def medium(self) -> Medium:  # type: ignore[override]
        return self.model.medium

    @property
    def labels(self) -> Record:
        return self.model.labels

    @property
    def keys(self) -> Record:
        return self.model.keys | self._own_keys

    @property
    def record(self) -> Record:
        return self.model.record | self._own_keys

    @property
    def attributes(self) -> dict[str, str]:
        return self.model.attributes

    @property
    def libraries(self) -> tuple[str, ...]:
        return self.model.libraries

    @property
    def stream_version(self) -> int:
        return constants.STREAM_VERSION

    @property
    def may_stop(self) -> bool:
        return self.model.may_stop

    def in_place_of(self, recorded: Model) -> Model:
        return replace(self, model=self.model.in_place_of(recorded.ordinary))

    def as_published(self, keys: Record, attributes: Mapping[Hashable, Any]) -> Model:
        return replace(self, model=self.model.as_published(keys, attributes))

    def tables(self) -> Tables:
        return self._walk.tables()

    def defaults(self, d: int) -> dict[str, float]:
        return self.model.defaults(d)

    def hints(self, dimensions: Collection[int], readings: Readings) -> list[str]:
        return []

    def preparing(self) -> AbstractContextManager[None]:
        return self.model.preparing()

    def try_out(
        self, cells: Sequence[Cell], readings: Readings, stopped: Callable[[], object]
    ) -> None:
        """It also looks for a trial without its result, before there is a store."""
        self.model.try_out(cells, readings, stopped)
        if self.aim.quantity != "S":
            for cell, t in itertools.product(cells, readings.t):
                steps = constants.CHAINS * len(cells) * len(readings.t) * (cell.N * t + 1)
                if (count := min(constants.PLAIN_TRIALS, _TRIED_STEPS // steps)) and not stopped():
                    self._runs(cell, t, 0).try_out(count)

    # What is refused, or remarked on.

    def require_readings(self, readings: Readings) -> None:
        own = (self.aim.axis, self.aim.variable, f"{self.aim.variable}_sem", *_VARIABLES)
        if taken := [name for name in self.parameters if name in own]:
            raise ValueError(
                f"{self.model} has a parameter {taken[0]}, and the dataset of {self.aim.key} uses "
                "that name. Rename the parameter."
            )
        names = ["S", *self._walk.code.recorded.results]
        if self.aim.quantity not in names:
            raise ValueError(
                f"tails takes S, or a name that the walk gives to territory.result, not "
                f"{self.aim.quantity[:80]!r}. {did_you_mean(self.aim.quantity, names)}Here there "
                f"is {', '.join(names)}."
            )

    def require(self, cell: Cell, readings: Readings) -> None:
        self.model.require(cell, readings)
        t = readings.t[-1]
        limits.require_few_times(readings.t, cell, self.seconds(cell, Readings((t,))))
        moves = self.moves or _LEAST_MOVES
        seconds = moves * self._seconds_of_moves(cell, readings)
        if seconds > limits.MAX_SECONDS or self._words(cell, t) > constants.MOST_WORDS:
            raise ValueError(
                f"With {cell} and t = {t:,}, {self.aim.key} are out of reach: each move runs the "
                f"whole walk, and one trial of only {moves:.2g} moves would take about "
                f"{limits.span(seconds)}. The limits are a day, and {constants.MOST_WORDS:.0e} for "
                "N t. Lower N or t."
            )

    def warnings(self, readings: Readings) -> list[str]:
        found = self.model.warnings(readings)
        if self.medium.is_random:
            found.append(
                f"No move changes {self.medium.title}, and rare media may carry a rare value. So "
                "only chances that the media of these trials can vouch for will be reliable: see "
                "ln_floor. For the tails on one fixed medium, give it as --graph FILE."
            )
        return found

    # Its trials.

    def axes(self) -> dict[str, tuple[float, ...]]:
        return {self.aim.axis: self.aim.points}

    def quantities(self, readings: Readings) -> list[Quantity]:
        moves = [Quantity(name, name, "t", readings.t) for name in ("moves", "default moves")]
        each = Quantity("", "the estimates of one run", self.aim.axis, self.aim.points)
        return moves + [each._replace(name=f"{x} at {t}") for t in readings.t for x in _ARRAYS]

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return (self.moves or _USUAL_MOVES) * self._seconds_of_moves(cell, readings)

    def piloted_seconds(self, cell: Cell, readings: Readings, seed: int) -> float:
        runs = [self._runs(cell, t, seed) for t in readings.t]
        runs[0].try_out(0)
        pilots = [each.pilot() for each in runs]
        return sum((self.moves or plan.moves) * seconds for plan, seconds in pilots)

    def memory(self, cell: Cell, readings: Readings) -> float:
        # Three copies of the tapes: where the chains began, where they stand, and the next ones.
        words = min(constants.TAPE_WORDS, 500 * self._words(cell, readings.t[-1]))
        states = max(4e6, (self.moves or 0) / 5)  # at one level, whose values are all kept
        return self._walk.memory(cell, readings) + 3 * 8 * words + 50 * states

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        def run(first: int, count: int) -> np.ndarray:
            times = len(readings.t)
            moves = np.zeros((count, 2, times), np.int64)
            means = np.zeros((count, times, len(_ARRAYS), len(self.aim.points)))
            for k, t in enumerate(readings.t):
                runs = self._runs(cell, t, seed)
                if not count:
                    runs.try_out(0)
                    break
                usual, _ = runs.pilot()
                plan = usual.with_moves(self.moves) if self.moves else usual
                moves[:, :, k] = plan.moves, usual.moves
                for i in range(count):
                    means[i, k] = runs.run(plan, first + i, (t + 1) / (sum(readings.t) + times))
            parts = (
                moves.reshape(count, 2 * times),
                means.reshape(count, math.prod(means.shape[1:])),
            )
            return np.hstack([part.view(np.int64) for part in parts])

        return run

    def estimates(self, cell: Cell, readings: Readings, rows: np.ndarray) -> dict[str, Estimate]:
        found, moves = self._statistics(readings, rows)
        floor = self._floor(cell, len(rows), moves)
        is_below = found["value"] < floor[:, None]
        found["doubt"] = doubts.added(found["doubt"], Doubt.BELOW_FLOOR, is_below)
        estimates = weights.estimates(self.aim.variable, self.aim.axis, found, moves)
        if not isinstance(self.aim, Survival):
            ends = np.broadcast_to([*self.aim.points[1:], np.inf], found["value"].shape)
            estimates["bin_end"] = Estimate(("t", self.aim.axis), ends, "upper edge of the bin")
        if self._has_disorder:
            meaning = "below this, media or starts that no trial has drawn could carry a value"
            estimates["ln_floor"] = Estimate(("t",), floor, meaning)
        return estimates

    def precision(self, readings: Readings, rows: np.ndarray) -> float:
        errors = self._statistics(readings, rows)[0]["error"]
        return np.fmax.reduce(errors.ravel())

    def _statistics(
        self, readings: Readings, rows: np.ndarray
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The statistics over (t, point), and the moves at each t. Seeds differ in their pilots."""
        n, times = len(rows), len(readings.t)
        moves, usual = rows[:, : 2 * times].max(axis=0, initial=0).reshape(2, times, 1)
        runs = rows[:, 2 * times :].view("<f8")
        shape = n, times, len(_ARRAYS), len(self.aim.points)
        W, errors, at_least, left_out = np.moveaxis(runs.reshape(shape), 2, 0)
        found = weights.statistics(_ln(W), np.zeros(W.shape[1:]), moves, usual)
        with np.errstate(invalid="ignore", divide="ignore"):  # NaN where no run has a value
            # By chance, a few runs may scatter far less than the chains within them do.
            within = np.sqrt(((errors / W.sum(axis=0)) ** 2).sum(axis=0))
        # A chance near 1 may be the same in all runs, and still lack what none of them has seen.
        unseen = 1 / max(1, n) / np.clip(moves, 1, constants.CHAINS * constants.PLAIN_TRIALS)
        value, error = found["value"], np.maximum(found["error"], np.maximum(within, unseen))
        found["error"], bounds = error, _ln(np.max([at_least, left_out], axis=1, initial=0))
        for doubt, holds in {
            Doubt.NEIGHBOUR: doubts.of_neighbours(value, found["doubt"]),
            Doubt.LOST_KIND: doubts.of_lost_kind(value, error, bounds[0]),
            Doubt.SEARCH_ENDED: doubts.of_ended_search(value, error, bounds[1]),
        }.items():
            found["doubt"] = doubts.added(found["doubt"], doubt, holds)
        return found, moves[:, 0]

    @property
    def _has_disorder(self) -> bool:
        """Whether trials differ in where they take place. All starts on a torus are alike."""
        is_even = self.medium.period(self.defaults(self.dimensions[0]))
        return self.medium.is_random or (self.medium.start in (RANDOM, SPREAD) and not is_even)

    def _floor(self, cell: Cell, trials: int, moves: np.ndarray) -> np.ndarray:
        """The least ln of a reliable value, at each t.

        A medium that only one chain in n starts from is met by about 10 of 10 n chains. Rarer ones
        may be missed, and may give a value their own chance. Starts are also changed, by about one
        move in twenty, so that on a small medium all are tried many times.
        """
        floor = np.full(len(moves), 100 * constants.LEAST_CHANCE)
        if self._has_disorder:
            is_unexplored = self.medium.is_random | (trials * moves < 200 * self.sites(cell))
            floor[is_unexplored] = 10 / (constants.CHAINS * max(1, trials))
        return portable.ln(floor)

    @property
    def _own_keys(self) -> Record:
        keys: Record = {self.aim.key: self.aim.setting}
        return keys | {"moves": self.moves} if self.moves else keys

    @property
    def _walk(self) -> Walk:
        if isinstance(self.model, Walk):
            return self.model
        return replace(_plain_walk(), medium=self.medium)

    def _seconds_of_moves(self, cell: Cell, readings: Readings) -> float:
        """One move at each t."""
        code = self._walk.code
        return sum(
            cost.walking_seconds(code, self.medium, cell, Readings((t,))) for t in readings.t
        )

    def _words(self, cell: Cell, t: int) -> int:
        """About how many random words the walk draws."""
        return cell.N * (min(t, cost.LIKELY_STOP) if self.may_stop else t)

    def _runs(self, cell: Cell, t: int, seed: int) -> "Runs":
        code = self._walk.running_code
        from walkers.rare.tails.trials import Runs

        name = f"{self.aim.key} of {self.aim.quantity} on {self.medium.stream_name}"
        key = stream_key(name, self.stream_version, [*dict(cell.parameters).values()])
        return Runs(code, self.medium, self.aim, cell, t, (seed, key), self._walk is not self.model)


def _ln(chances: np.ndarray) -> np.ndarray:
    return np.where(chances > 0, portable.ln(np.where(chances > 0, chances, 1)), -np.inf)


@functools.cache
def _plain_walk() -> Walk:
    return Walk.of_file(Path(__file__).with_name("plain_walk.py"))
