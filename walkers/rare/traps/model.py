"""Trapping for the plain walk on Z^d, which has an annealer of its own."""

import functools
import math
import time

import numpy as np

from walkers.media import estimates
from walkers.rare import doubts, limits, weights
from walkers.rare.doubts import Doubt
from walkers.rare.model import Annealing
from walkers.rare.traps import schedule
from walkers.rows.layout import Outcomes
from walkers.rows.quantities import Quantity
from walkers.sampler import Sampler
from walkers.spec import Cell
from walkers.stats.stats import Variable

MAX_STEPS = 10**9  # N t, since counts of visits have 32 bits
_SURE_TRIES = 1000  # up to this rarity, the scatter of the runs shows when moves are too few
_TIMED_SECONDS = 0.02

_default_moves = functools.lru_cache(2**16)(schedule.default_moves)
_mean_stretch = functools.lru_cache(2**16)(schedule.mean_stretch)


def _reach(cell: Cell, t: int) -> int:
    return min(t, math.ceil(estimates.distance(cell.d, cell.N * 1e7, t)))


class Traps(Annealing):
    stream_version = schedule.STREAM_VERSION
    axis = "c"

    @property
    def densities(self) -> tuple[float, ...]:
        return self.method.points

    def quantities(self) -> list[Quantity]:
        each = Quantity("", "-ln W at one density", "t", self.readings.t, scale=schedule.SCALE)
        return [each._replace(name=f"minus_ln_W at {c}") for c in self.densities]

    def moves_at(self, cell: Cell, t: int) -> int:
        return self.method.moves or _default_moves(cell.d, cell.N, t, self.densities[-1])

    def check_cell(self, cell: Cell) -> None:
        if cell.d > 3:
            raise ValueError(f"There is no d = {cell.d} for trapping, which has d = 1 to 3.")
        limits.require_few_times(times := self.readings.t)
        stretches = [_mean_stretch(cell.d, cell.N, t, self.densities[-1]) for t in times]
        seconds = 1e-9 * sum(
            4 * cell.N * t + self.moves_at(cell, t) * (65 + 5 * stretch)
            for t, stretch in zip(times, stretches, strict=True)
        )
        t = times[-1]
        largest = schedule.rate(self.densities[-1]) * 4 * estimates.sites(cell.d, cell.N, t)
        if (
            seconds > limits.MAX_SECONDS
            or cell.N * t > MAX_STEPS
            or largest > 2**63 / schedule.SCALE
        ):
            raise ValueError(
                f"Trapping with {cell}, t = {t:,} and c = {self.densities[-1]:g} is out of reach: "
                f"one trial of {self.moves_at(cell, t):.2g} moves would take about "
                f"{limits.span(seconds)} and {self.memory(cell) / 1e9:,.2g} GB. The "
                f"limits are a day, and {MAX_STEPS:.0e} for N t. Lower N, t or c."
            )

    def memory(self, cell: Cell) -> float:
        t = self.readings.t[-1]
        return 4 * (2 * _reach(cell, t) + 3) ** cell.d + 4 * (cell.N + 3) * (t + 1)

    def sampler(self, cell: Cell, seed: int) -> Sampler:
        return _TrapSampler(self, cell, seed)

    def trial_seconds(self, cell: Cell, seed: int) -> float:
        self.sampler(cell, seed).compile()
        return sum(self._run_seconds(cell, t) for t in self.readings.t)

    def _run_seconds(self, cell: Cell, t: int) -> float:
        """From runs with ever more moves, until the moves outweigh the rest."""
        from walkers.rare.traps.workspace import TrapWorkspace

        wanted, moves, before = self.moves_at(cell, t), 0, math.inf
        while True:
            fewer, moves = moves, min(wanted, max(1000, 4 * moves))
            space = TrapWorkspace(cell, t, self.densities, moves, 0, _reach(cell, t))
            began = time.perf_counter()
            space.run(0)
            seconds = time.perf_counter() - began
            if moves == wanted:
                return seconds
            if seconds > max(_TIMED_SECONDS, 2 * before):
                return seconds + (seconds - before) * (wanted - moves) / (moves - fewer)
            before = seconds

    def estimates(self, cell: Cell, rows: np.ndarray) -> dict[str, Variable]:
        readings = self.readings
        moves = np.array([self.moves_at(cell, t) for t in readings.t])
        usual = [_default_moves(cell.d, cell.N, t, self.densities[-1]) for t in readings.t]
        found = self._statistics(rows, moves[:, None], np.c_[usual])
        is_stuck = self.is_stuck(cell)
        found["doubt"] = doubts.added(found["doubt"], Doubt.SEARCH_ENDED, is_stuck)
        return weights.estimates("ln_survival", "c", found, moves)

    def is_stuck(self, cell: Cell) -> np.ndarray:
        """Over (t, c): whether the moves may fail to take the last sites from a territory.

        At its best size, one site less is about 1 / (1 - c) times rarer. The paths must come upon
        that by chance, and if they never do, all runs stay too large alike.
        """
        stuck = []
        for t in self.readings.t:
            tries = max(_SURE_TRIES, self.moves_at(cell, t) / cell.N / 10)
            has_few_paths = (2 * cell.d) ** min(cell.N * t, 64) <= tries
            stuck.append([c > 1 - 1 / tries and not has_few_paths for c in self.densities])
        return np.array(stuck)

    def rel_error(self, rows: np.ndarray) -> float:
        found = self._statistics(rows, np.ones(1), np.ones(1))
        return found["error"].max()

    def _statistics(
        self, rows: np.ndarray, moves: np.ndarray, usual: np.ndarray
    ) -> dict[str, np.ndarray]:
        """ln Φ and its diagnostics over (t, c). At t = 0, S cannot vary."""
        readings = self.readings
        shape = len(rows), len(self.densities), len(readings.t)
        ln_W = rows.reshape(shape).transpose(0, 2, 1) / -schedule.SCALE
        rates = np.outer(np.array(readings.t) > 0, [schedule.rate(c) for c in self.densities])
        return weights.statistics(ln_W, rates, moves, usual)


class _TrapSampler(Sampler):
    def __init__(self, model: Traps, cell: Cell, seed: int) -> None:
        self.layout, self._model, self._cell, self._seed = model.layout, model, cell, seed

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        from walkers.rare.traps.workspace import TrapWorkspace

        model, cell, times = self._model, self._cell, self._model.readings.t
        for k, t in enumerate(times if len(out) else [0]):
            moves = model.moves_at(cell, t)
            space = TrapWorkspace(cell, t, model.densities, moves, self._seed, _reach(cell, t))
            space.compile()
            for i, row in enumerate(out):
                row[k :: len(times)] = space.run(first + i)
        return Outcomes(out)
