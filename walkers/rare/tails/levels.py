"""One annealing run, which squeezes a quantity Q through ever rarer *levels*.

At each level, chains of tapes move under the constraint that Q stays beyond it. The share of all
their states that lie beyond the next level estimates that level's conditional chance, and the next
chains start from among those states. So the chance of a level is a product of shares. With levels
and moves that are fixed beforehand, its estimate is unbiased, however badly the chains mix (this is
the waste-free sequential Monte Carlo of Dau and Chopin, 2022).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from walkers.rare.tails import moves
from walkers.rare.tails.chains import NO_PARTS, Chains, Population, Shape, TapeRunner
from walkers.rare.tails.constants import UP

# From Q over (chain, move) to each chain's sums of some functions of Q. A NaN adds nothing.
Summing = Callable[[np.ndarray], np.ndarray]

_AFRESH = np.array([moves.AFRESH * moves.SIZES])


class Level(NamedTuple):
    value: float
    moves: int  # of each chain
    menu: np.ndarray
    shape: Shape


class Plan(NamedTuple):
    chains: int
    plain_trials: int  # for each chain
    levels: dict[int, list[Level]]  # on each side, UP and DOWN

    @property
    def moves(self) -> int:
        levels = (level for side in self.levels.values() for level in side)
        return self.chains * (self.plain_trials + sum(level.moves for level in levels))

    def with_moves(self, moves: int) -> "Plan":
        """About so many in all. More make the chains longer, and fewer also make them fewer."""
        chains = max(4, round(self.chains * math.sqrt(min(1, moves / self.moves))))
        factor = moves / self.moves * self.chains / chains
        levels = {
            side: [each._replace(moves=math.ceil(factor * each.moves)) for each in levels]
            for side, levels in self.levels.items()
        }
        return Plan(chains, math.ceil(factor * self.plain_trials), levels)


class Annealer:
    """The steps of a run, with its random stream."""

    def __init__(self, runner: TapeRunner, chains: int, bits: np.random.BitGenerator) -> None:
        self._runner, self._chains, self._bits = runner, chains, bits

    def plain(self) -> Chains:
        """Chains whose every move is an independent, ordinary trial."""
        blank = self._runner.blank(self._chains)
        return Chains(self._runner, blank, NO_PARTS, _AFRESH, self._keys())

    def resampled(self, chains: Chains, is_beyond: np.ndarray) -> Population:
        """Evenly spaced states among those beyond a level, from a random offset on."""
        places = np.flatnonzero(is_beyond)
        offset = self._bits.random_raw() % len(places)
        ranks = (offset + len(places) * np.arange(self._chains)) // self._chains
        return chains.population(places[ranks])

    def constrained(self, population: Population, side: int, level: Level) -> Chains:
        bounds = (level.value, math.inf) if side == UP else (-math.inf, level.value)
        return Chains(self._runner, population, level.shape, level.menu, self._keys(), bounds)

    def run(self, plan: Plan, sums: Summing) -> tuple[np.ndarray, np.ndarray]:
        """Estimates of the means of some functions of Q, and their variances within this run.

        Those are from the scatter between chains. They leave out what one level inherits from
        another, and so serve only as the least that an error may be.
        """
        plain = self.plain()
        plain.extend(plan.plain_trials)
        typical, by_chain, variance = plain.values.copy(), np.zeros(1), np.zeros(1)
        for side, levels in plan.levels.items():
            if levels and (is_beyond := beyond(plain.values, side, levels[0].value)).any():
                typical[is_beyond] = math.nan
                mean, of_tail = self._tail(plain, is_beyond, side, levels, sums)
                by_chain, variance = by_chain + _relative(is_beyond) * mean, variance + of_tail
        by_chain = by_chain + sums(typical) / plan.plain_trials
        return by_chain.mean(axis=0), variance + by_chain.var(axis=0, ddof=1) / plan.chains

    def _tail(
        self, chains: Chains, is_beyond: np.ndarray, side: int, levels: list[Level], sums: Summing
    ) -> tuple[np.ndarray, np.ndarray]:
        """What the states beyond the first level add to the means, and to their variances."""
        chance, stages = 1.0, []
        for level, following in zip(
            levels, [*(x.value for x in levels[1:]), math.nan], strict=True
        ):
            chance *= is_beyond.mean()
            chains = self.constrained(self.resampled(chains, is_beyond), side, level)
            chains.extend(level.moves)
            is_beyond = beyond(chains.values, side, following)
            own = sums(np.where(is_beyond, math.nan, chains.values)) * (chance / level.moves)
            onward = _relative(is_beyond) - 1
            stages.append((own.mean(axis=0), own.var(axis=0), (own * onward).mean(axis=0), onward))
            if not is_beyond.any():
                break
        mean, variance = np.zeros((2, 1))
        for own_mean, own_variance, covariance, onward in reversed(stages):
            variance = variance + own_variance + 2 * covariance * mean + onward.var() * mean**2
            mean = mean + own_mean
        return mean, variance.clip(0) / (self._chains - 1)

    def _keys(self) -> np.ndarray:
        return self._bits.random_raw(self._chains).view(np.int64)


def beyond(values: np.ndarray, side: int, level: float) -> np.ndarray:
    return values >= level if side == UP else values <= level


def _relative(is_beyond: np.ndarray) -> np.ndarray:
    """Each chain's states beyond a level over their mean number, as a column."""
    counts = is_beyond.sum(axis=1, keepdims=True)
    return counts / counts.mean() if counts.any() else np.ones(counts.shape)
