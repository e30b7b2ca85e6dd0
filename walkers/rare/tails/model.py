"""Tails, and traps for any walk.

A trial is one annealing run for each t. Its row has the moves of each run, the default moves, and
then `_ARRAYS` for each run, as the bits of float64.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from walkers.engines.shared import members
from walkers.media.medium import Medium
from walkers.model import IsStopped
from walkers.names import RANDOM, SPREAD
from walkers.rare import doubts, limits, portable, weights
from walkers.rare.doubts import Doubt
from walkers.rare.model import Annealing
from walkers.rare.tails import constants
from walkers.rare.tails.aims import Histogram, Survival
from walkers.rng.keys import stream_key
from walkers.rows.layout import Outcomes
from walkers.rows.quantities import Quantity
from walkers.sampler import Sampler
from walkers.spec import Cell, Spec
from walkers.stats.stats import Variable
from walkers.user_code.walk import Walk
from walkers.user_text import did_you_mean
from walkers.walks.model import AnyWalk

if TYPE_CHECKING:
    from walkers.rare.tails.trials import Runs

_LEAST_MOVES = 10**4  # that even common values take
_TRIED_STEPS = 10**8
# Beside the reserved names.
_VARIABLES = ("ln_weight_spread", "moves_needed", "doubt", "bin_end", "ln_floor")
# A run's estimates, their errors within the run, and the two bounds of its plan.
_ARRAYS = ("W", "error", "at least", "left out")


class OnTapes(Annealing):
    """Annealing of the tape of random words that a walk draws."""

    stream_version = constants.STREAM_VERSION

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        points, quantity, self.moves = self.method
        self.aim = Histogram(quantity, points) if quantity else Survival(points)
        self.axis = self.aim.axis

    @functools.cached_property
    def _ordinary(self) -> AnyWalk:
        """The model whose rare trials are sought. The plain walk is written as a walk too."""
        return AnyWalk(replace(self.spec, walk=self.spec.walk or _plain_walk(), method=None))

    # What is refused, or remarked on.

    def try_out(
        self, cells: Sequence[Cell], stopped: IsStopped = lambda: False, in_process: bool = False
    ) -> None:
        """It also looks for a trial without its result, before there is a store."""
        readings = self.readings
        cells = self.spec.on_one_realisation(cells)
        if self.spec.walk:
            self._ordinary.try_out(cells, stopped, in_process)
        else:
            super().try_out(cells, stopped)
        if self.aim.quantity != "S":
            for cell, t in itertools.product(cells, readings.t):
                steps = constants.CHAINS * len(cells) * len(readings.t) * (cell.N * t + 1)
                if (count := min(constants.PLAIN_TRIALS, _TRIED_STEPS // steps)) and not stopped():
                    self._runs(cell, t, 0).try_out(count)

    def check(self) -> None:
        if self._draws_media and self.medium.is_random and not isinstance(self.medium, Medium):
            raise ValueError(
                f"Traps and tails need one medium, and {self.medium.title} has many. Hold each "
                "fixed, as with --realisations 1..10."
            )
        self._ordinary.check()
        own = (self.aim.axis, self.aim.variable, f"{self.aim.variable}_sem", *_VARIABLES)
        if taken := [name for name in self.spec.parameters if name in own]:
            raise ValueError(
                f"{self._ordinary.spec} has a parameter {taken[0]}, and the dataset of "
                f"{self.aim.key} uses that name. Rename the parameter."
            )
        names = ["S", *self._ordinary.walk.recorded.results]
        if self.aim.quantity not in names:
            raise ValueError(
                f"tails takes S, or a name that the walk gives to territory.result, not "
                f"{self.aim.quantity[:80]!r}. {did_you_mean(self.aim.quantity, names)}Here there "
                f"is {', '.join(names)}."
            )

    def check_cell(self, cell: Cell) -> None:
        super().check_cell(cell)
        times, moves = self.readings.t, self.moves or _LEAST_MOVES
        t = times[-1]
        limits.require_few_times(times)
        seconds = (
            moves
            * limits.step_seconds(self.medium.typical(dict(cell.parameters)), cell)
            * sum(map(self._ordinary.walk.likely_steps, times))
        )
        if (
            seconds > limits.MAX_SECONDS
            or cell.N * self._ordinary.walk.likely_steps(t) > constants.MOST_WORDS
        ):
            raise ValueError(
                f"With {cell} and t = {t:,}, {self.aim.key} are out of reach: each move runs the "
                f"whole walk, and one trial of only {moves:.2g} moves would take about "
                f"{limits.span(seconds)}. The limits are a day, and {constants.MOST_WORDS:.0e} for "
                "N t. Lower N or t."
            )

    def warnings(self) -> list[str]:
        found = super().warnings()
        if self._draws_media:
            what = self.medium.title if self.medium.is_random else "the walk's noise"
            found.append(
                f"No move changes {what}, and rare media may carry a rare value. So only chances "
                "that the media of these trials can vouch for will be reliable: see ln_floor. For "
                "the tails on fixed media, give --realisations."
            )
        return found

    # Its trials.

    def quantities(self) -> list[Quantity]:
        readings = self.readings
        moves = [Quantity(name, name, "t", readings.t) for name in ("moves", "default moves")]
        each = Quantity("", "the estimates of one run", self.aim.axis, self.aim.points)
        return moves + [each._replace(name=f"{x} at {t}") for t in readings.t for x in _ARRAYS]

    def trial_seconds(self, cell: Cell, seed: int) -> float:
        runs = [self._runs(cell, t, seed) for t in self.readings.t]
        runs[0].try_out(0)
        pilots = [each.pilot() for each in runs]
        return sum((self.moves or plan.moves) * seconds for plan, seconds in pilots)

    def memory(self, cell: Cell) -> float:
        # Three copies of the tapes: where the chains began, where they stand, and the next ones.
        words = min(
            constants.TAPE_WORDS,
            500 * cell.N * self._ordinary.walk.likely_steps(self.readings.t[-1]),
        )
        states = max(4e6, (self.moves or 0) / 5)  # at one level, whose values are all kept
        return self._ordinary.memory(cell) + 3 * 8 * words + 50 * states

    def sampler(self, cell: Cell, seed: int) -> Sampler:
        return _TapeSampler(self, cell, seed)

    def estimates(self, cell: Cell, rows: np.ndarray) -> dict[str, Variable]:
        found, moves = self._statistics(rows)
        floor = self._floor(cell, len(rows), moves)
        is_below = found["value"] < floor[:, None]
        found["doubt"] = doubts.added(found["doubt"], Doubt.BELOW_FLOOR, is_below)
        estimates = weights.estimates(self.aim.variable, self.aim.axis, found, moves)
        if not isinstance(self.aim, Survival):
            ends = np.broadcast_to([*self.aim.points[1:], np.inf], found["value"].shape)
            estimates["bin_end"] = Variable(("t", self.aim.axis), ends, "upper edge of the bin")
        if self._has_floor:
            meaning = "below this, media or starts that no trial has drawn could carry a value"
            estimates["ln_floor"] = Variable(("t",), floor, meaning)
        return estimates

    def rel_error(self, rows: np.ndarray) -> float:
        errors = self._statistics(rows)[0]["error"]
        return np.fmax.reduce(errors.ravel())

    def _statistics(self, rows: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The statistics over (t, point), and the moves at each t. Seeds differ in their pilots."""
        n, times = len(rows), len(self.readings.t)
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
    def _draws_media(self) -> bool:
        """Whether each trial has a disorder of its own."""
        return self.spec.has_disorder and not self.spec.has_realisations

    @property
    def _has_floor(self) -> bool:
        """Whether trials differ in where they take place. All starts on a bare torus are alike."""
        defaults = self.medium.defaults(self.medium.dimensions[0])
        is_even = self.medium.typical(defaults).period(defaults) and not self.spec.has_disorder
        return self._draws_media or (self.medium.start in (RANDOM, SPREAD) and not is_even)

    def _floor(self, cell: Cell, trials: int, moves: np.ndarray) -> np.ndarray:
        """The least ln of a reliable value, at each t.

        A medium that only one chain in n starts from is met by about 10 of 10 n chains. Rarer ones
        may be missed, and may give a value their own chance. Starts are also changed, by about one
        move in twenty, so that on a small medium all are tried many times.
        """
        floor = np.full(len(moves), 100 * constants.LEAST_CHANCE)
        if self._has_floor:
            parameters = dict(cell.parameters)
            sites = self.medium.typical(parameters).size(cell.d, parameters)
            is_unexplored = self._draws_media | (trials * moves < 200 * sites)
            floor[is_unexplored] = 10 / (constants.CHAINS * max(1, trials))
        return portable.ln(floor)

    def _runs(self, cell: Cell, t: int, seed: int) -> "Runs":
        code = self._ordinary.walk.to_run()
        from walkers.rare.tails.trials import Runs

        medium = members.only(self.spec, cell)
        name = f"{self.aim.key} of {self.aim.quantity} on {medium.stream_name}"
        key = stream_key(name, self.stream_version, [*dict(cell.parameters).values()])
        return Runs(code, medium, self.aim, cell, t, (seed, key), not self.spec.walk)


def _ln(chances: np.ndarray) -> np.ndarray:
    return np.where(chances > 0, portable.ln(np.where(chances > 0, chances, 1)), -np.inf)


class _TapeSampler(Sampler):
    def __init__(self, model: OnTapes, cell: Cell, seed: int) -> None:
        self.layout, self._model, self._cell, self._seed = model.layout, model, cell, seed

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        model, times = self._model, self._model.readings.t
        for k, t in enumerate(times):
            runs = model._runs(self._cell, t, self._seed)
            if not len(out):
                runs.try_out(0)
                break
            usual, _ = runs.pilot()
            plan = usual.with_moves(model.moves) if model.moves else usual
            out[:, [k, len(times) + k]] = plan.moves, usual.moves
            for i, row in enumerate(out):
                means = row[2 * len(times) :].view(np.float64).reshape(len(times), -1)
                means[k] = runs.run(plan, first + i, (t + 1) / (sum(times) + len(times))).ravel()
        return Outcomes(out)


@functools.cache
def _plain_walk() -> Walk:
    return Walk.of_file(Path(__file__).with_name("plain_walk.py"))
