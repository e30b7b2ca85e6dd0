"""Trapping as the sweep machinery sees it. A trial is one annealing run for each t."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from walkers.media import estimates
from walkers.media.hypercubic import HYPERCUBIC_LATTICE
from walkers.model import Cell, Estimate, Model, Rows
from walkers.names import Record
from walkers.rare import doubts, limits, weights
from walkers.rare.doubts import Doubt
from walkers.rare.traps import schedule
from walkers.rows.quantities import Quantity, Readings

MAX_STEPS = 10**9  # N t, since counts of visits have 32 bits
_SURE_TRIES = 1000  # up to this rarity, the scatter of the runs shows when moves are too few

_default_moves = functools.lru_cache(2**16)(schedule.default_moves)
_mean_stretch = functools.lru_cache(2**16)(schedule.mean_stretch)


def _reach(cell: Cell, t: int) -> int:
    return min(t, math.ceil(estimates.distance(cell.d, cell.N * 1e7, t)))


@dataclass(frozen=True)
class Traps(Model):
    densities: tuple[float, ...]  # ascending
    moves: int | None = None

    medium = HYPERCUBIC_LATTICE
    keeps_rows = True
    observables = ("S",)

    def __str__(self) -> str:
        return "trapping"

    @property
    def keys(self) -> Record:
        keys: Record = {"traps": list(self.densities)}
        if self.moves:
            keys["moves"] = self.moves
        return keys

    @property
    def record(self) -> Record:
        return self.keys

    @property
    def dimensions(self) -> range:
        return range(1, 4)

    @property
    def stream_version(self) -> int:
        return schedule.STREAM_VERSION

    def axes(self) -> dict[str, tuple[float, ...]]:
        return {"c": self.densities}

    def quantities(self, readings: Readings) -> list[Quantity]:
        each = Quantity("", "-ln W at one density", "t", readings.t, scale=schedule.SCALE)
        return [each._replace(name=f"minus_ln_W at {c}") for c in self.densities]

    def moves_at(self, cell: Cell, t: int) -> int:
        return self.moves or _default_moves(cell.d, cell.N, t, self.densities[-1])

    def require(self, cell: Cell, readings: Readings) -> None:
        t = readings.t[-1]
        limits.require_few_times(readings.t, cell, self.seconds(cell, Readings((t,))))
        seconds = self.seconds(cell, readings)
        largest = schedule.rate(self.densities[-1]) * 4 * estimates.sites(cell.d, cell.N, t)
        if (
            seconds > limits.MAX_SECONDS
            or cell.N * t > MAX_STEPS
            or largest > 2**63 / schedule.SCALE
        ):
            raise ValueError(
                f"Trapping with {cell}, t = {t:,} and c = {self.densities[-1]:g} is out of reach: "
                f"one trial of {self.moves_at(cell, t):.2g} moves would take about "
                f"{limits.span(seconds)} and {self.memory(cell, readings) / 1e9:,.2g} GB. The "
                f"limits are a day, and {MAX_STEPS:.0e} for N t. Lower N, t or c."
            )

    def seconds(self, cell: Cell, readings: Readings) -> float:
        d, N, c = cell.d, cell.N, self.densities[-1]
        return 1e-9 * sum(
            30_000 + 4 * N * t + self.moves_at(cell, t) * (65 + 5 * _mean_stretch(d, N, t, c))
            for t in readings.t
        )

    def memory(self, cell: Cell, readings: Readings) -> float:
        t = readings.t[-1]
        return 4 * (2 * _reach(cell, t) + 3) ** cell.d + 4 * (cell.N + 3) * (t + 1)

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        from walkers.rare.traps.workspace import TrapWorkspace

        def run(first: int, count: int) -> np.ndarray:
            out = np.empty((count, len(self.densities), len(readings.t)), np.int64)
            for k, t in enumerate(readings.t if count else [0]):
                moves = self.moves_at(cell, t)
                space = TrapWorkspace(cell, t, self.densities, moves, seed, _reach(cell, t))
                space.compile()
                for i in range(count):
                    out[i, :, k] = space.run(first + i)
            return out.reshape(count, out.shape[1] * out.shape[2])

        return run

    def estimates(self, cell: Cell, readings: Readings, rows: np.ndarray) -> dict[str, Estimate]:
        moves = np.array([self.moves_at(cell, t) for t in readings.t])
        usual = [_default_moves(cell.d, cell.N, t, self.densities[-1]) for t in readings.t]
        found = self._statistics(readings, rows, moves[:, None], np.c_[usual])
        is_stuck = self.is_stuck(cell, readings)
        found["doubt"] = doubts.added(found["doubt"], Doubt.SEARCH_ENDED, is_stuck)
        return weights.estimates("ln_survival", "c", found, moves)

    def is_stuck(self, cell: Cell, readings: Readings) -> np.ndarray:
        """Over (t, c): whether the moves may fail to take the last sites from a territory.

        At its best size, one site less is about 1 / (1 - c) times rarer. The paths must come upon
        that by chance, and if they never do, all runs stay too large alike.
        """
        stuck = []
        for t in readings.t:
            tries = max(_SURE_TRIES, self.moves_at(cell, t) / cell.N / 10)
            has_few_paths = (2 * cell.d) ** min(cell.N * t, 64) <= tries
            stuck.append([c > 1 - 1 / tries and not has_few_paths for c in self.densities])
        return np.array(stuck)

    def precision(self, readings: Readings, rows: np.ndarray) -> float:
        found = self._statistics(readings, rows, np.ones(1), np.ones(1))
        return found["error"].max()

    def _statistics(
        self, readings: Readings, rows: np.ndarray, moves: np.ndarray, usual: np.ndarray
    ) -> dict[str, np.ndarray]:
        """ln Φ and its diagnostics over (t, c). At t = 0, S cannot vary."""
        shape = len(rows), len(self.densities), len(readings.t)
        ln_W = rows.reshape(shape).transpose(0, 2, 1) / -schedule.SCALE
        rates = np.outer(np.array(readings.t) > 0, [schedule.rate(c) for c in self.densities])
        return weights.statistics(ln_W, rates, moves, usual)
