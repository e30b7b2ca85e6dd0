"""One annealing run, which squeezes a quantity Q through ever rarer *levels*.

At each level, chains of tapes move under the constraint that Q stays beyond it. The share of all
their states that lie beyond the next level estimates that level's conditional chance, and the next
chains start from among those states. So the chance of a level is a product of shares. With levels
and moves that are fixed beforehand, its estimate is unbiased, however badly the chains mix (this is
the waste-free sequential Monte Carlo of Dau and Chopin, 2022).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from walkers.rare.tails import moves
from walkers.rare.tails.chains import NO_PARTS, Chains, Population, Shape, TapeRunner
from walkers.rare.tails.constants import UP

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

    def run(self, plan: Plan) -> Iterator[tuple[np.ndarray, float]]:
        """Values of Q, and the probability that each stands for. A trial without Q has NaN."""
        plain = self.plain()
        plain.extend(plan.plain_trials)
        is_typical = np.ones(plain.values.shape, bool)
        for side, levels in plan.levels.items():
            if levels:
                is_typical &= ~beyond(plain.values, side, levels[0].value)
                yield from self._tail(plain, side, levels)
        yield plain.values[is_typical], 1 / is_typical.size

    def _tail(
        self, chains: Chains, side: int, levels: list[Level]
    ) -> Iterator[tuple[np.ndarray, float]]:
        chance = 1.0  # of the level within which the chains move
        for k, level in enumerate(levels):
            is_beyond = beyond(chains.values, side, level.value)
            if k:
                yield chains.values[~is_beyond], chance / is_beyond.size
            if not is_beyond.any():
                return
            chance *= int(is_beyond.sum()) / is_beyond.size
            chains = self.constrained(self.resampled(chains, is_beyond), side, level)
            chains.extend(level.moves)
        yield chains.values.ravel(), chance / chains.values.size

    def _keys(self) -> np.ndarray:
        return self._bits.random_raw(self._chains).view(np.int64)


def beyond(values: np.ndarray, side: int, level: float) -> np.ndarray:
    return values >= level if side == UP else values <= level
