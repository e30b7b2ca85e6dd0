"""The annealing runs of one cell at one t: its pilot, and its trials."""

import functools
import time

import numpy as np

from walkers.media.medium import Medium
from walkers.rare import limits
from walkers.rare.tails.aims import Aim
from walkers.rare.tails.chains import TapeRunner
from walkers.rare.tails.constants import CHAINS
from walkers.rare.tails.kinds import Kind
from walkers.rare.tails.levels import PLAIN, Annealer
from walkers.rare.tails.survey import Plan, Survey
from walkers.spec import Cell
from walkers.user_code.essentials import meaning
from walkers.user_code.walk import Walk
from walkers.waiting import report_progress

_KEPT_PILOTS = 128


@functools.lru_cache(_KEPT_PILOTS)
def _piloted(identity: tuple) -> list[tuple[Plan, float]]:
    """Empty at first. A worker runs a cell's pilot once, and not for every batch."""
    return []


class Runs:
    """`keys` are the seed, and the key of the model's random streams."""

    def __init__(
        self,
        code: Walk,
        medium: Medium,
        aim: Aim,
        cell: Cell,
        t: int,
        keys: tuple[int, int],
        is_plain: bool,
    ) -> None:
        self._is_plain = is_plain  # then it draws nothing but steps, and has no forks
        self._medium, self._aim, self._cell, self._t = medium, aim, cell, t
        self._runner = TapeRunner(code, medium, cell, t, aim.quantity)
        self._key = [*keys, cell.d, cell.N, t]
        self._identity = (
            meaning(code.source.text),
            repr((code.values, medium.as_json, medium.realisation_key)),
            aim,
            *self._key,
        )

    def try_out(self, count: int) -> None:
        """Compile the walk, and run so many plain trials in each chain."""
        annealer = Annealer(self._runner, self._aim, Kind(), CHAINS, self._bits(0))
        annealer.at(annealer.drawn(), PLAIN._replace(moves=count))

    def pilot(self) -> tuple[Plan, float]:
        """The plan of a trial with the default moves, and the seconds that one move takes here."""
        if not (known := _piloted(self._identity)):
            counts: list[int] = []

            def note(count: int) -> None:
                counts.append(count)
                report_progress(0)

            self._runner.on_moves, began = note, time.perf_counter()
            survey = Survey(self._runner, self._aim, self._bits(0), self._require_steps)
            plan = survey.plan(has_forks=not self._is_plain)
            known.append((plan, (time.perf_counter() - began) / sum(counts)))
        return known[0]

    def run(self, plan: Plan, trial: int, share: float) -> np.ndarray:
        """Unbiased estimates of the aim's means, their least errors, and the plan's two bounds.

        They are over (4, point). The run is this share of a whole trial.
        """
        moves, bits = plan.moves, self._bits(1 + trial)
        self._runner.on_moves = lambda count: report_progress(share * count / moves)
        parts = [
            Annealer(self._runner, self._aim, route.kind, route.chains, bits).run(route)
            for route in plan.routes
        ]
        means, variances = np.sum(parts, axis=0)
        return np.array([means, np.sqrt(variances), plan.at_least, plan.left_out])

    def _bits(self, run: int) -> np.random.BitGenerator:
        words = np.array([*self._key, run], "<u8").view("<u4")
        return np.random.SFC64(np.random.SeedSequence(words))

    def _require_steps(self, steps: float) -> None:
        """A trial has several times the chains of its pilot."""
        seconds = 4 * steps * limits.step_seconds(self._medium, self._cell)
        if seconds > limits.MAX_SECONDS:
            raise ValueError(
                f"With {self._cell} and t = {self._t:,}, these {self._aim.key} are out of reach: "
                f"by its pilot run, one trial would take {limits.span(seconds)} or more, and the "
                "limit is a day. Ask for less rare values, or lower N or t."
            )
