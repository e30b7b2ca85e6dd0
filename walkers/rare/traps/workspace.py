"""The arrays of a cell's annealing runs at one t, which grow when a run needs more room."""

from collections.abc import Sequence

import numpy as np

from walkers.rare.traps import annealing
from walkers.rare.traps.schedule import STREAM_VERSION, schedule
from walkers.rng.keys import stream_key
from walkers.spec import Cell

_STEPS_PER_CALL = 10**8  # Python sees Ctrl-C only between calls


class TrapWorkspace:
    def __init__(
        self, cell: Cell, t: int, traps: Sequence[float], moves: int, seed: int, reach: int
    ) -> None:
        self._cell, self._t, self._seed, self.reach = cell, t, seed, reach
        self._key = stream_key("traps", STREAM_VERSION, [t, moves, *traps])
        self._plan = schedule(cell.d, cell.N, t, traps, moves)
        self._paths = annealing.paths(cell.d, cell.N, t, reach)
        work = self._plan.moves * (20 + np.minimum(self._plan.stretches, t))
        self._stages_per_call = 1 + _STEPS_PER_CALL // int(work.max() + 1)

    def compile(self) -> None:
        annealing.begin(annealing.paths(1, 1, 0, 0), 0, 0, 1, 0)
        annealing.anneal(self._paths, self._plan, 1, 0, 0, np.zeros(0, np.int64))

    def run(self, trial: int) -> np.ndarray:
        """-ln W at each density, in units of 1 / SCALE."""
        levels = self._plan.levels
        sizes = np.zeros(len(levels), np.int64)
        while True:
            S = annealing.begin(self._paths, self._seed, self._key, self._cell.d, trial)
            for first in range(0, len(levels), self._stages_per_call):
                end = min(first + self._stages_per_call, len(levels))
                S = S and annealing.anneal(self._paths, self._plan, S, first, end, sizes)
            if S:
                return np.cumsum(np.diff(levels, prepend=0) * (sizes - 1))[self._plan.read_at]
            self.reach += 1 + self.reach // 4
            del self._paths  # the old arrays go before the new ones come
            self._paths = annealing.paths(self._cell.d, self._cell.N, self._t, self.reach)
