"""The run that chooses the levels, the moves and their number for one kind of trial.

A run that tuned itself would be biased. So this one is thrown away, and only its route is kept.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from walkers.rare import portable
from walkers.rare.tails.aims import Aim, Survival
from walkers.rare.tails.chains import Chains, Population, TapeRunner
from walkers.rare.tails.constants import CHAINS, DOWN, LEAST_CHANCE, PLAIN_TRIALS, TAPE_WORDS, UP
from walkers.rare.tails.kinds import Kind
from walkers.rare.tails.levels import PLAIN, Annealer, Level, Route, Tail, beyond
from walkers.rare.tails.menus import Menus
from walkers.rare.tails.probes import Fork
from walkers.rare.tails.shapes import shape_for, widest

NEGLIGIBLE = 1e-3  # of a mean

_SHARE = 0.25  # of a level's states, that should lie beyond the next
# Chains are made so long that their numbers of states beyond the next level have this relative
# variance. Each then holds a few independent ones.
_SCATTER = 0.4
_GAP = 0.005  # a share that is too small to be reached at once
_WIDEST_SCATTER = 3  # as if only a quarter of the chains had got there
_LEAST_MOVES = 16
# Moves at one level. If they find nothing beyond it, the search ends. A narrow kind gets fewer,
# since there are many of those, and most have an end.
_MOST_SEARCHED = 2**21
_SAMPLE_WORDS = 2**16  # of the tapes that are kept from a level
_VARIANCE = 0.07  # of a trial's ln W, if its levels were independent
_MANY_CHAINS, _MOST_VARIANCE = 200, 0.25  # a long way may scatter more, before it takes more chains

# Takes the time steps that a trial will likely have, and may refuse them.
Forecast = Callable[[float], None]


class Way(NamedTuple):
    """How a pilot has got to some small S."""

    chance: float
    variance: float  # of its logarithm
    moves: int  # of each chain


def _next_level(values: np.ndarray, side: int) -> float:
    """The level that about `_SHARE` of the states reach, or NaN if all are alike."""
    distinct, counts = np.unique(side * values[~np.isnan(values)], return_counts=True)
    if len(distinct) < 2:
        return math.nan
    shares = np.cumsum(counts[::-1])[::-1][1:] / counts.sum()
    return side * float(distinct[1 + np.argmin(np.maximum(shares / _SHARE, _SHARE / shares))])


def _next_size(values: np.ndarray, side: int) -> float:
    """Likewise for S. Levels within one value of S take more moves, so they only bridge gaps."""
    whole = _next_level(np.floor(values), side)
    level = whole if side == UP else math.nextafter(whole + 1, 0)
    return level if beyond(values, side, level).mean() > _GAP else _next_level(values, side)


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


def is_slower(moves: int, others: int) -> bool:
    """Whether chains took so much longer than others that they have had to change their kind."""
    return moves > 4 * max(others, 250)


def at_least(means: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """What the true means surely are not below. These errors may be too small by half."""
    return means * portable.exp(-(0.5 + 6 * errors / means.clip(1e-300)))


class Pilot:
    """It runs as it is made. `known` is what other pilots have found of the aim's means."""

    def __init__(
        self,
        runner: TapeRunner,
        aim: Aim,
        kind: Kind,
        bits: np.random.BitGenerator,
        forecast: Forecast,
        known: np.ndarray,
    ) -> None:
        self._runner, self._aim, self._forecast, self._known = runner, aim, forecast, known
        self.kind, self._annealer = kind, Annealer(runner, aim, kind, CHAINS, bits)
        is_narrow = kind.marks or kind.least > -math.inf
        self._most_searched = _MOST_SEARCHED // (16 if is_narrow else 1)
        self._steps = 0  # of the levels that are done
        self.levels: dict[int, list[Level]] = {DOWN: [], UP: []}
        # Of the way to each level, and of the way beyond.
        self._scatters: dict[int, list[float]] = {DOWN: [], UP: []}
        self._tails: dict[int, Tail] = {}
        # At the start and at each level: the values not beyond the next, and their chances.
        self._laws: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {DOWN: [], UP: []}
        self._samples: dict[int, list[Population]] = {DOWN: [], UP: []}  # at each level
        self.left_out = np.zeros(len(aim.points))  # at most, beyond where a search has ended

        population = self._annealer.drawn()
        self._start = self._level(math.nan, 0, population, Menus()) if kind.marks else PLAIN
        self._start = self._start._replace(moves=PLAIN_TRIALS)
        start = self._annealer.at(population, self._start)
        for side in aim.sides if kind.cap == math.inf else [DOWN]:
            self._go_out(start, side)
        self.means, variances = self._annealer.estimate(start, list(self._tails.values()))
        self.at_least = at_least(self.means, np.sqrt(variances))
        self.left_out *= self.means > 0  # in the bins beyond, this kind has no value to doubt

    def route(self, totals: np.ndarray) -> Route:
        """Without the last levels, if they add next to nothing to these means over all kinds."""
        levels, scatters = {}, {}
        for side, tail in self._tails.items():
            from_here_on = np.cumsum(tail.terms[::-1], axis=0)
            needed = int((from_here_on > NEGLIGIBLE * totals).any(axis=1).sum())
            levels[side] = self.levels[side][:needed]
            scatters[side] = self._scatters[side][: needed + 1]
        scatter = max(map(math.fsum, scatters.values()), default=0)
        chains = round(min(scatter / _VARIANCE, max(_MANY_CHAINS, scatter / _MOST_VARIANCE)))
        words = max([1, *(int(x[-1].shape.widths.sum()) for x in levels.values() if x)])
        chains = max(CHAINS, min(chains, TAPE_WORDS // words))
        levels = {side: _thrifty(levels[side], scatters[side], chains) for side in levels}
        matters = (self.means > NEGLIGIBLE * totals).any()
        start = self._start if matters else self._start._replace(moves=_LEAST_MOVES)
        return Route(self.kind, chains, start, levels)

    @property
    def farthest(self) -> list[Population]:
        """Some tapes from the last level of each tail."""
        return [samples[-1] for samples in self._samples.values() if samples]

    def samples(self) -> Iterator[tuple[int, float, Population]]:
        """Each level, from the inside out, with its side and some tapes from beyond it."""
        for side, levels in self.levels.items():
            for level, sample in zip(levels, self._samples[side], strict=True):
                yield side, level.value, sample

    def chance(self, side: int, level: float) -> float:
        """That a trial is of its kind, and beyond this level."""
        return math.fsum(x[beyond(values, side, level)].sum() for values, x in self._laws[side])

    def way_below(self, cap: int) -> Way:
        passed = [level.moves for level in self.levels[DOWN] if level.value >= cap]
        variance = math.fsum(self._scatters[DOWN][: len(passed) + 1]) / CHAINS
        chance = self.chance(DOWN, math.nextafter(cap, 0))
        return Way(chance, variance, self._start.moves + sum(passed))

    def has_lost(self, part: "Pilot", fork: Fork) -> bool:
        """Whether its chains lack a part of its kind, where that part's pilot shows it to matter.

        A small share counts only if it has grown and never turns up again, and no small moves lead
        to it. Chains that were slow to get across a choice have nearly lost it.
        """
        for side, levels in self.levels.items():
            is_met = [self._has(part.kind, sample) for sample in self._samples[side]]
            slowest = (max([0, *(x.moves for x in y.levels[side])]) for y in (self, part))
            was_slow, least = (
                fork.is_choice and is_slower(*slowest),
                part.kind.chance / self.kind.chance,
            )
            for k, level in enumerate(levels):
                share = part.chance(side, level.value) / self.chance(side, level.value)
                if share > _SHARE and (was_slow or not is_met[k]):
                    return True
                has_grown = share > max(10 * NEGLIGIBLE, 2 * least)
                if has_grown and fork.is_counted and not any(is_met[k:]):
                    return True
                least = min(least, share)
        return bool((part.at_least > np.maximum(self.means, NEGLIGIBLE * self._known)).any())

    def _has(self, kind: Kind, sample: Population) -> bool:
        sample = self._runner.widened(sample, widest(sample.widths, kind.widths))
        return bool(kind.holds(sample.tapes, self._runner.begins(sample.widths)).any())

    def _go_out(self, chains: Chains, side: int) -> None:
        """Choose the levels of one tail."""
        levels, menus, chance = self.levels[side], Menus(), self.kind.chance
        end = side * self._aim.end(side)
        if side == DOWN:
            end = min(end, -math.nextafter(self.kind.least + 1, -math.inf))
        while (side * chains.values >= end).mean() < _SHARE:
            value, scatter = self._search(chains, side)
            is_beyond = beyond(chains.values, side, value)
            if scatter > _WIDEST_SCATTER:  # too few chains have got any further
                self._bound(chance, is_beyond, side, value)
                break
            self._scatters[side].append(scatter)
            if levels:
                levels[-1] = levels[-1]._replace(moves=chains.values.shape[1])
            else:
                self._start = self._start._replace(moves=chains.values.shape[1])
            further = chance * is_beyond.mean()
            if side * value >= end or self._is_negligible(further, side, value):
                break
            if further < LEAST_CHANCE:
                self._bound(chance, is_beyond, side, value)
                break
            if levels:
                self._look_ahead(chains, (end - side * value) / abs(value - levels[-1].value))
                menus.note(chains.verdicts, is_beyond)
            population = self._annealer.resampled(chains, is_beyond)
            # Fewer than before, or the number could only ever grow.
            count = max(_LEAST_MOVES, 7 * chains.values.shape[1] // 10)
            level = self._level(value, count, population, menus)
            if not len(level.menu):  # the walk draws nothing
                break
            self._leave(chains, side, is_beyond, chance)
            if not levels:
                self._tails[side] = Tail(self._annealer, chains, side, value)
            levels.append(level)
            every = 1 + population.tapes.size // _SAMPLE_WORDS
            tapes, widths, values = population
            self._samples[side].append(Population(tapes[::every].copy(), widths, values[::every]))
            chains, chance = self._annealer.at(population, level, side), further
        self._leave(chains, side, np.zeros(chains.values.shape, bool), chance)

    def _level(self, value: float, count: int, population: Population, menus: Menus) -> Level:
        shape = shape_for(self._runner, population)
        units = min(int(shape.moved.sum()) // shape.unit, len(shape.moved))
        return Level(value, count, menus.menu(units, self._runner.starts[1] > 0), shape)

    def _leave(self, chains: Chains, side: int, is_beyond: np.ndarray, chance: float) -> None:
        """Count the states of the present level, apart from those beyond the next."""
        if self.levels[side]:
            self._tails[side].add(chains.values, is_beyond)
        values, counts = np.unique(chains.values[~is_beyond], return_counts=True)
        self._laws[side].append((values, counts * (chance / is_beyond.size)))

    def _search(self, chains: Chains, side: int) -> tuple[float, float]:
        """Lengthen the chains until they know the chance of the next level."""
        # The upper tail must begin above the lower one, or a value would count twice.
        lowest = self.levels[DOWN][0].value if side == UP and self.levels[DOWN] else -math.inf
        while True:
            choose = _next_size if self._aim.quantity == "S" else _next_level
            value = choose(chains.values.clip(lowest), side)
            scatter, curable = _scatters(beyond(chains.values, side, value))
            is_known = scatter <= _SCATTER or curable <= _SCATTER / 8
            if is_known or chains.values.size >= self._most_searched:
                return value, scatter
            self._forecast(self._steps + chains.steps)
            chains.extend(1 + 2 * chains.values.shape[1] // 5)

    def _is_negligible(self, chance: float, side: int, level: float) -> bool:
        """Whether what lies beyond a level with this chance cannot change any mean."""
        own = sum(self._tails[side].terms) if side in self._tails else 0
        most = chance * self._aim.largest(side, level)
        return bool((most <= 10 * NEGLIGIBLE * np.maximum(self._known, own)).all())

    def _bound(self, chance: float, is_beyond: np.ndarray, side: int, level: float) -> None:
        """Note what a search that ends here may leave out.

        If no state at all lies further out, a bin there has no value, and needs no bound. But a
        survival has one, which a few smaller territories might change.
        """
        if is_beyond.any() or isinstance(self._aim, Survival):
            share = (is_beyond.sum() + 10) / is_beyond.size
            self.left_out += chance * share * self._aim.largest(side, level)

    def _look_ahead(self, chains: Chains, levels_left: float) -> None:
        self._steps += chains.steps
        most = math.log(LEAST_CHANCE) / math.log(_SHARE)
        self._forecast(self._steps + chains.steps * min(levels_left, most))
