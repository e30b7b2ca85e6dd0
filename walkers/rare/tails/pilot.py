"""The run that chooses the levels, the moves and their number for all trials of a cell.

A run that tuned itself would be biased. So this one is thrown away, and only its plan is kept.
"""

import math
from collections.abc import Callable

import numpy as np

from walkers.rare.tails.aims import Aim
from walkers.rare.tails.chains import Chains, TapeRunner
from walkers.rare.tails.constants import CHAINS, DOWN, LEAST_CHANCE, PLAIN_TRIALS, TAPE_WORDS, UP
from walkers.rare.tails.levels import Annealer, Level, Plan, beyond
from walkers.rare.tails.menus import Menus
from walkers.rare.tails.shapes import shape_for

_SHARE = 0.25  # of a level's states, that should lie beyond the next
# Chains are made so long that their numbers of states beyond the next level have this relative
# variance. Each then holds a few independent ones.
_SCATTER = 0.4
_WIDEST_SCATTER = 3  # as if only a quarter of the chains had got there
_LEAST_MOVES = 16
_MOST_SEARCHED = 2**21  # moves at one level. If they find nothing beyond it, the search ends
_VARIANCE = 0.07  # of a trial's ln W, if its levels were independent

# Takes the time steps that a trial will likely have, and may refuse them.
Forecast = Callable[[float], None]


def _next_level(values: np.ndarray, side: int) -> float:
    """The level that about `_SHARE` of the states reach, or NaN if all are alike."""
    distinct, counts = np.unique(side * values[~np.isnan(values)], return_counts=True)
    if len(distinct) < 2:
        return math.nan
    shares = np.cumsum(counts[::-1])[::-1][1:] / counts.sum()
    return side * float(distinct[1 + np.argmin(np.maximum(shares / _SHARE, _SHARE / shares))])


def _scatters(is_beyond: np.ndarray) -> tuple[float, float]:
    """The relative variance of the chains' counts, and the part that shows between their halves.

    The rest is a lasting difference between the chains, such as their media, or a very slow one.
    """
    half = is_beyond.shape[1] // 2
    counts = [int(x) for x in is_beyond.sum(axis=1)]
    changes = [int(x) for x in is_beyond[:, :half].sum(axis=1) - is_beyond[:, -half:].sum(axis=1)]
    if not (total := sum(counts)):
        return math.inf, math.inf
    scatter = (CHAINS * sum(x * x for x in counts) / total**2 - 1) * CHAINS / (CHAINS - 1)
    return scatter, CHAINS * sum(x * x for x in changes) / total**2


def _thrifty(levels: list[Level], scatters: list[float], chains: int) -> list[Level]:
    """A level that costs far more than the others may add more than its share of the variance."""
    usual = 4 * int(np.median([level.moves for level in levels] or 0))
    found = []
    for level, scatter in zip(levels, [*scatters[1:], 0], strict=False):
        least = int(level.moves * scatter / (_VARIANCE * chains))
        found.append(level._replace(moves=min(level.moves, max(usual, least))))
    return found


class Pilot:
    def __init__(
        self, runner: TapeRunner, aim: Aim, bits: np.random.BitGenerator, forecast: Forecast
    ) -> None:
        self._runner, self._aim, self._forecast = runner, aim, forecast
        self._annealer = Annealer(runner, CHAINS, bits)
        self._plain, self._plain_trials = self._annealer.plain(), PLAIN_TRIALS
        self._steps = 0  # of the levels that are done
        # Where that tail begins. The upper one must begin above, or a value would count twice.
        self._lower_tail = -math.inf

    def plan(self) -> Plan:
        self._plain.extend(PLAIN_TRIALS)
        sides = {side: self._side(side) for side in self._aim.sides}
        chains = round(max(math.fsum(scatters) for _, scatters in sides.values()) / _VARIANCE)
        words = max([1, *(int(x[-1].shape.widths.sum()) for x, _ in sides.values() if x)])
        chains = max(CHAINS, min(chains, TAPE_WORDS // words))
        levels = {side: _thrifty(*found, chains) for side, found in sides.items()}
        return Plan(chains, self._plain_trials, levels)

    def _side(self, side: int) -> tuple[list[Level], list[float]]:
        """The levels of one tail, and the scatter of the way to each and of the way beyond."""
        aim, menus, end = self._aim, Menus(), side * self._aim.end(side)
        chains, chance = self._plain, 1.0
        levels: list[Level] = []
        terms, scatters = [], []  # what each level adds to the means, and to their variance
        while (side * chains.values >= end).mean() < _SHARE:
            value, scatter = self._search(chains, side)
            if scatter > _WIDEST_SCATTER:  # too few chains have got any further
                break
            is_beyond = beyond(chains.values, side, value)
            if levels:
                levels[-1] = levels[-1]._replace(moves=chains.values.shape[1])
                menus.note(chains.verdicts, is_beyond)
            else:
                self._plain_trials = chains.values.shape[1]
            terms.append(chance * self._mean(chains.values[~is_beyond], is_beyond.size))
            scatters.append(scatter)
            chance *= is_beyond.mean()
            is_done = side * value >= end or aim.is_found(np.sum(terms, axis=0), chance)
            if is_done or chance < LEAST_CHANCE:
                terms[-1] += chance * self._mean(chains.values[is_beyond], is_beyond.sum())
                break
            if levels:
                self._look_ahead(chains, (end - side * value) / abs(value - levels[-1].value))
            population = self._annealer.resampled(chains, is_beyond)
            shape = shape_for(self._runner, population)
            units = min(int(shape.moved.sum()) // shape.unit, len(shape.moved))
            menu = menus.menu(units, self._runner.starts[1] > 0)
            if not len(menu):  # the walk draws nothing
                break
            # Fewer than before, or the number could only ever grow.
            count = max(_LEAST_MOVES, 7 * chains.values.shape[1] // 10)
            levels.append(Level(value, count, menu, shape))
            if side == DOWN:
                self._lower_tail = levels[0].value
            chains = self._annealer.constrained(population, side, levels[-1])
            chains.extend(count)
        if len(terms) == len(levels):
            terms.append(chance * self._mean(chains.values.ravel(), chains.values.size))
        needed = max(0, aim.levels_needed(terms))
        return levels[:needed], scatters[: needed + 1]

    def _mean(self, values: np.ndarray, states: int) -> np.ndarray:
        return self._aim.sums(values[None])[0] / states

    def _search(self, chains: Chains, side: int) -> tuple[float, float]:
        """Lengthen the chains until they know the chance of the next level."""
        lowest = self._lower_tail if side == UP else -math.inf
        while True:
            value = _next_level(chains.values.clip(lowest), side)
            scatter, curable = _scatters(beyond(chains.values, side, value))
            is_known = scatter <= _SCATTER or curable <= _SCATTER / 8
            if is_known or chains.values.size >= _MOST_SEARCHED:
                return value, scatter
            self._forecast(self._steps + chains.steps)
            chains.extend(1 + 2 * chains.values.shape[1] // 5)

    def _look_ahead(self, chains: Chains, levels_left: float) -> None:
        self._steps += chains.steps
        most = math.log(LEAST_CHANCE) / math.log(_SHARE)
        self._forecast(self._steps + chains.steps * min(levels_left, most))
