"""One annealing run, which squeezes a quantity Q through ever rarer *levels*.

At each level, chains of tapes move under the constraint that Q stays beyond it. The share of all
their states that lie beyond the next level estimates that level's conditional chance, and the next
chains start from among those states. So the chance of a level is a product of shares. With levels
and moves that are fixed beforehand, its estimate is unbiased, however badly the chains mix (this is
the waste-free sequential Monte Carlo of Dau and Chopin, 2022).
"""

import math
from typing import NamedTuple

import numpy as np

from walkers.rare.tails import moves
from walkers.rare.tails.aims import Aim
from walkers.rare.tails.chains import NO_PARTS, Chains, Population, Shape, TapeRunner
from walkers.rare.tails.constants import UP
from walkers.rare.tails.kinds import Kind


class Level(NamedTuple):
    value: float
    moves: int  # of each chain
    menu: np.ndarray
    shape: Shape


# Every move is an independent, ordinary trial.
PLAIN = Level(math.nan, 0, np.array([moves.AFRESH * moves.SIZES]), NO_PARTS)


class Route(NamedTuple):
    """How one kind of trial is annealed."""

    kind: Kind
    chains: int
    start: Level  # which does not constrain Q
    levels: dict[int, list[Level]]  # on each side, UP and DOWN

    @property
    def moves(self) -> int:
        levels = (level for side in self.levels.values() for level in side)
        return self.chains * (self.start.moves + sum(level.moves for level in levels))

    def scaled(self, factor: float) -> "Route":
        """More moves make the chains longer, and fewer also make them fewer."""
        chains = max(4, round(self.chains * math.sqrt(min(1, factor))))

        def scaled(level: Level) -> Level:
            return level._replace(moves=math.ceil(factor * self.chains / chains * level.moves))

        levels = {side: list(map(scaled, levels)) for side, levels in self.levels.items()}
        return Route(self.kind, chains, scaled(self.start), levels)


class Tail:
    """What the states beyond one side's first level add to the aim's means, level by level."""

    def __init__(self, annealer: "Annealer", start: Chains, side: int, level: float) -> None:
        self._sums, self._start, self._first = annealer.sums, start, (side, level)
        self.chance = annealer.kind.chance * self.entered.mean()  # of the present level
        self._stages: list[tuple] = []

    @property
    def entered(self) -> np.ndarray:
        """Which states at the start lie in it."""
        return beyond(self._start.values, *self._first)

    def add(self, values: np.ndarray, is_beyond: np.ndarray) -> None:
        """Count the states of a level, apart from those beyond the next."""
        own = self._sums(np.where(is_beyond, math.nan, values)) * (self.chance / values.shape[1])
        onward = _relative(is_beyond) - 1
        stage = own.mean(axis=0), own.var(axis=0), (own * onward).mean(axis=0), onward.var()
        self._stages.append(stage)
        self.chance *= is_beyond.mean()

    @property
    def terms(self) -> list[np.ndarray]:
        return [stage[0] for stage in self._stages]

    def total(self) -> tuple[np.ndarray, np.ndarray]:
        """The sum of the terms, and its variance from the scatter between the chains."""
        mean, variance = np.zeros((2, 1))
        for own_mean, own_variance, covariance, onward in reversed(self._stages):
            variance = variance + own_variance + 2 * covariance * mean + onward * mean**2
            mean = mean + own_mean
        return mean, variance.clip(0) / (len(self._start.values) - 1)


class Annealer:
    """The steps of a run through one kind of trial, with its random stream."""

    def __init__(
        self, runner: TapeRunner, aim: Aim, kind: Kind, chains: int, bits: np.random.BitGenerator
    ) -> None:
        self._runner, self._aim, self._chains, self._bits = runner, aim, chains, bits
        self.kind = kind

    def run(self, route: Route) -> tuple[np.ndarray, np.ndarray]:
        """What the kind adds to the aim's means, and the variances of that within this run."""
        start, tails = self.at(self.drawn(), route.start), []
        for side, levels in route.levels.items():
            if levels and (is_beyond := beyond(start.values, side, levels[0].value)).any():
                chains, tail = start, Tail(self, start, side, levels[0].value)
                tails.append(tail)
                followers = [*(level.value for level in levels[1:]), math.nan]
                for level, following in zip(levels, followers, strict=True):
                    chains = self.at(self.resampled(chains, is_beyond), level, side)
                    is_beyond = beyond(chains.values, side, following)
                    tail.add(chains.values, is_beyond)
                    if not is_beyond.any():
                        break
        return self.estimate(start, tails)

    def drawn(self) -> Population:
        """Independent tapes of the kind. Without marks, the first moves draw them."""
        if not self.kind.marks:
            return self._runner.blank(self._chains)
        widths = self.kind.widths
        tapes = self.kind.draw(self._chains, self._runner.begins(widths), self._bits)
        return Population(tapes, widths, self._runner.values(tapes, widths, self.kind.cap))

    def resampled(self, chains: Chains, is_beyond: np.ndarray) -> Population:
        """Evenly spaced states among those beyond a level, from a random offset on."""
        places = np.flatnonzero(is_beyond)
        offset = self._bits.random_raw() % len(places)
        ranks = (offset + len(places) * np.arange(self._chains)) // self._chains
        return chains.population(places[ranks])

    def at(self, population: Population, level: Level, side: int = 0) -> Chains:
        """Chains that have made the moves of a level, on this side or at the start."""
        keys = self._bits.random_raw(self._chains).view(np.int64)
        bounds = (level.value, math.inf) if side == UP else (-math.inf, level.value)
        chains = Chains(self._runner, population, level.shape, level.menu, keys, self.kind, bounds)
        chains.extend(level.moves)
        return chains

    def sums(self, values: np.ndarray) -> np.ndarray:
        return self._aim.sums(self.kind.own(values))

    def estimate(self, start: Chains, tails: list[Tail]) -> tuple[np.ndarray, np.ndarray]:
        """The means, and their variances.

        Those leave out what one level inherits from another, and so serve only as the least that an
        error may be.
        """
        typical, by_chain, variance = start.values.copy(), np.zeros(1), np.zeros(1)
        for tail in tails:
            typical[tail.entered] = math.nan
            mean, of_tail = tail.total()
            by_chain, variance = by_chain + _relative(tail.entered) * mean, variance + of_tail
        by_chain = by_chain + self.sums(typical) * (self.kind.chance / typical.shape[1])
        return by_chain.mean(axis=0), variance + by_chain.var(axis=0, ddof=1) / self._chains


def beyond(values: np.ndarray, side: int, level: float) -> np.ndarray:
    return values >= level if side == UP else values <= level


def _relative(is_beyond: np.ndarray) -> np.ndarray:
    """Each chain's states beyond a level over their mean number, as a column."""
    counts = is_beyond.sum(axis=1, keepdims=True)
    return counts / counts.mean() if counts.any() else np.ones(counts.shape)
