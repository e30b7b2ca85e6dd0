"""The search for words that can change the kind of a trial.

It takes some trials, sets a word in each, and runs them again. Two findings make a *fork*:

- A *choice* is a word that changes Q far more than the others do, as in a mixture of walkers.
- A *leap* is a value so near 0 or 1 that it makes an ordinary word do so, as in a heavy tail.
"""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from walkers.rare import portable
from walkers.rare.tails.aims import Aim
from walkers.rare.tails.chains import Population, TapeRunner
from walkers.rare.tails.kinds import MOST_COUNTS, WORD_VALUES, Words
from walkers.rare.tails.shapes import shape_for, widest

_PAIRS = 128  # of a tape and a place, that look for leaps
_TAPES, _PLACES, _GRID = 8, 1024, 64  # that look for choices
_COINCIDENCES = 2**13  # trials that look for those
_MOST_SLOTS = 4  # the words of a step that are looked at apart
_MOST_CUTS = 5  # the thresholds of all choices together
_WORDS_AT_ONCE = 2**22
_BITS = 53  # of a real number
_STRIDE = 5  # bits, from one look at a leap to the next

Change = tuple[int | None, int]  # of a word: from a value, or from its own, to another


class Fork(NamedTuple):
    """Trials may differ in kind by how many of these words lie beyond a threshold."""

    words: Words
    threshold: int
    is_high: bool  # whether beyond is above
    is_choice: bool
    is_counted: bool  # if not, a word further out does more than a second one


class Setting(NamedTuple):
    """One value of a choice that no threshold tells, and the share of values that act alike."""

    word: Words
    value: int
    share: float


def _near(is_high: bool, bits: int) -> int:
    return WORD_VALUES - 1 - (WORD_VALUES >> bits) if is_high else WORD_VALUES >> bits


def _large(changes: np.ndarray) -> float:
    """The size that a tenth of them reach."""
    return np.sort(abs(changes))[-len(changes) // 10]


class Probes:
    """It runs as it is made. `far` are some rare trials, which may last longer than plain ones."""

    def __init__(
        self,
        runner: TapeRunner,
        aim: Aim,
        plain: Population,
        far: Population,
        bits: np.random.BitGenerator,
        least_chance: float,
    ) -> None:
        shape, self._count = shape_for(runner, plain), len(plain.tapes)
        self._runner, self._aim, self._bits, self._unit = runner, aim, bits, shape.unit
        widths = widest(shape.widths, shape_for(runner, far).widths)
        plain, far = (runner.widened(each, widths) for each in (plain, far))
        self._tapes = Population(
            np.vstack([plain.tapes, far.tapes]), widths, np.append(plain.values, far.values)
        )
        # A word's place is its number among those of all parts.
        self._parts = np.repeat(np.arange(len(widths)), widths)
        self._offsets = np.arange(len(self._parts)) - np.searchsorted(self._parts, self._parts)
        self._places, self._far_places = self._drawn(plain), self._drawn(far)
        self._no_result = np.nanmin([*plain.values, aim.points[0]]) - 1
        self._values = self._plainly(plain.values)
        self._nearest = [0, 0]  # how near 0 and 1 a word has come, in bits
        self.settings: list[Setting] = []
        self.forks = self._forks(least_chance) if len(self._places) else []

    def _drawn(self, population: Population) -> np.ndarray:
        """Its words' places. Those before the first visit, or in a longer step, come first."""
        drawn = self._runner.drawn(population, len(population.widths))[0][self._parts]
        places = np.flatnonzero(self._offsets < drawn)
        usual = np.median(drawn[places]) if len(places) else 0
        is_usual = (drawn[places] <= usual) & (self._parts[places] > 0)
        return places[np.argsort(is_usual, kind="stable")]

    def _forks(self, least_chance: float) -> list[Fork]:
        """Choices, and then leaps from the likeliest on."""
        slots = self._offsets % (self._unit if self._unit <= _MOST_SLOTS else 1)
        leaps = [
            (slot, is_high, *leap)
            for slot, is_high in itertools.product(np.unique(slots[self._places]), (False, True))
            for leap in self._leaps(slots == slot, is_high, least_chance).items()
        ]
        forks: list[Fork] = []
        for cuts, places in self._choices().items():
            if len(forks) + len(cuts) <= _MOST_CUTS:
                words, slots[places] = self._words(places), -1
                forks += [Fork(words, cut, cut > WORD_VALUES // 2, True, True) for cut in cuts]
        steps = {slot: self._words(slots == slot) for slot, *_ in leaps}
        return forks + [
            Fork(steps[slot], threshold, is_high, False, is_counted)
            for slot, is_high, threshold, is_counted in leaps
            if len(steps[slot])
        ]

    def _leaps(self, is_slot: np.ndarray, is_high: bool, least_chance: float) -> dict[int, bool]:
        """Where these words gain an effect on the way to 0 or 1, and whether it then levels off."""
        places, count = self._some(self._places[is_slot[self._places]], _PAIRS), int(is_slot.sum())
        tapes = np.arange(_PAIRS) % self._count
        ordinary = self._with(tapes, places, self._bits.random_raw(_PAIRS)) - self._values[tapes]
        first = max(3, (2 * count // MOST_COUNTS).bit_length())
        word, bar = _near(is_high, first), 1.5 * _large(ordinary)
        at_leap = latest = self._with(tapes, places, word)
        found: dict[int, bool] = {}
        with contextlib.suppress(ValueError):  # a walk may fail at values that no trial would draw
            for bits in range(first + _STRIDE, _BITS + _STRIDE, _STRIDE):
                values = self._with(tapes, places, _near(is_high, bits))
                self._nearest[is_high] = max(bits, self._nearest[is_high])
                if not _large(values - latest):
                    found |= dict.fromkeys([*found][-1:], True)
                    at_leap, word, bar = values, _near(is_high, bits), 0
                elif _large(values - at_leap) > bar:
                    k, before = np.argmax(abs(values - at_leap)), word
                    at_leap, word = values, _near(is_high, bits)
                    found[self._threshold(tapes[k], places[k], before, word, bar)] = False
                    bar = 1.5 * _large(ordinary)
                latest = values
                if count / 2**bits < least_chance or self._are_past_the_end(values):
                    break
        return found

    def _are_past_the_end(self, values: np.ndarray) -> bool:
        """Whether a leap takes most trials to an outermost bin, where fewer plain ones lie."""
        ends = [(side, side * self._aim.end(side)) for side in self._aim.sides]
        return any(
            (side * values >= end).mean() > 0.9 > (side * self._values >= end).mean()
            for side, end in ends
        )

    def _choices(self) -> dict[tuple[int, ...], list[int]]:
        """The places of the words that stand out, by their thresholds."""
        low, high = ([_near(x, k) for k in range(7, self._nearest[x] + 1)] for x in (False, True))
        even = [(k * WORD_VALUES + self._bits.random_raw()) // _GRID for k in range(_GRID)]
        grid = sorted(low + even + high)
        found: dict[tuple[int, ...], list[int]] = {}
        plain, far = np.arange(_TAPES), np.arange(self._count, len(self._tapes.tapes))[:_TAPES]
        spread = abs(self._values - np.median(self._values)).mean()
        common = [(None, even[_GRID // 2]), (None, grid[0]), (None, grid[-1])]
        rare = [(even[0], grid[0]), (even[-1], grid[-1])]
        for tapes, places, changes, least in (
            (plain, self._places, common, spread / 2),
            (far, self._far_places, rare, 0),
        ):
            with contextlib.suppress(ValueError):
                for place in self._outstanding(tapes, places[:_PLACES], changes, least):
                    if any(place in each for each in found.values()):
                        continue
                    if cuts := self._cuts(tapes, place, grid):
                        found.setdefault(cuts, []).append(place)
                    elif tapes is plain and not self.settings:
                        self.settings = list(self._extremes(tapes, place, even))
        return found

    def _outstanding(
        self, tapes: np.ndarray, places: np.ndarray, changes: Sequence[Change], least: float
    ) -> np.ndarray:
        """The places at which these changes do more than at most, and more than the least."""
        pairs = np.tile(tapes, len(places)), np.repeat(places, len(tapes))
        effects, own = np.zeros(len(pairs[0])), self._plainly(self._tapes.values)[pairs[0]]
        for old, new in changes:
            before = own if old is None else self._with(*pairs, old)
            effects += abs(self._with(*pairs, new) - before)
        effects = effects.reshape(-1, len(tapes)).mean(axis=1)
        bar = max(3 * np.sort(effects)[3 * (len(effects) - 1) // 4], least)
        return places[
            np.sort(np.argsort(-effects, kind="stable")[: min(32, (effects > bar).sum())])
        ]

    def _profile(self, tapes: np.ndarray, place: int, grid: list[int]) -> np.ndarray:
        """Q over (value of this word, tape)."""
        words = np.repeat(np.array(grid, np.uint64), len(tapes))
        return self._with(np.tile(tapes, len(grid)), place, words).reshape(-1, len(tapes))

    def _cuts(self, tapes: np.ndarray, place: int, grid: list[int]) -> tuple[int, ...]:
        """The thresholds at which Q jumps with this word, if it does so only at a few."""
        values = self._profile(tapes, place, grid)
        jumps = abs(np.diff(values, axis=0))
        large = np.flatnonzero(jumps.mean(axis=1) > np.ptp(values, axis=0).mean() / 8)
        return tuple(
            self._threshold(
                tapes[jumps[k].argmax()], place, grid[k], grid[k + 1], jumps[k].max() / 2
            )
            for k in (large if len(large) <= _MOST_CUTS else [])
        )

    def _extremes(self, tapes: np.ndarray, place: int, even: list[int]) -> Iterator[Setting]:
        values = self._profile(tapes, place, even)
        for k in (values.sum(axis=1).argmin(), values.sum(axis=1).argmax()):
            yield Setting(self._words([place]), even[k], (values == values[k]).all(axis=1).mean())

    def _threshold(self, tape: np.intp, place: int, same: int, changed: int, bar: float) -> int:
        """Bisect between two words, to where Q has changed by more than the bar."""
        tapes = np.array([tape])
        before = self._with(tapes, place, same)[0]
        while abs(same - changed) > 1:
            middle = (same + changed) // 2
            has_changed = abs(self._with(tapes, place, middle)[0] - before) > bar
            same, changed = (same, middle) if has_changed else (middle, changed)
        return max(same, changed)

    def coincidences(self) -> tuple[np.ndarray, np.ndarray]:
        """What trials add to the means in which two words of a step lie near 0 or 1, and its error.

        No fork tells those. The distances are drawn evenly in their logarithms, and weighed.
        """
        firsts = self._places[self._offsets[self._places] % self._unit == 0]
        sums, bits = np.zeros((2, len(self._aim.points))), min(30, *self._nearest)
        if len(firsts) and bits:
            roomy = self._runner.widened(self._tapes, self._tapes.widths + 1)
            places = self._some(firsts, _COINCIDENCES)
            places = (places + self._parts[places])[:, None] + [0, 1]
            fractions, ends = self._bits.random_raw((2, _COINCIDENCES, 2)) / float(WORD_VALUES)
            distances = portable.exp(-portable.LN_2 * (1 + bits * fractions))
            words = (distances * float(WORD_VALUES)).astype(np.uint64)
            words = np.where(ends < 0.5, words, ~words)
            # Only rare pairs count, so a trial has at most one, unless it overlaps the next.
            weights = len(firsts) * (2 * portable.LN_2 * bits * distances).prod(axis=1) / 2
            weights[len(firsts) * distances.prod(axis=1) > 1e-3] = 0
            with contextlib.suppress(ValueError):
                values = self._run(roomy, np.arange(_COINCIDENCES) % self._count, places, words)
                terms = self._aim.sums(values[:, None]) * (weights[:, None] / _COINCIDENCES)
                sums = np.array([terms.sum(axis=0), (terms**2).sum(axis=0)])
        return sums[0], np.sqrt(sums[1])

    def _with(
        self, tapes: np.ndarray, places: np.ndarray | int, words: np.ndarray | int
    ) -> np.ndarray:
        """Q of these tapes, with one word set in each."""
        columns = (np.broadcast_to(x, tapes.shape)[:, None] for x in (places, np.uint64(words)))
        return self._plainly(self._run(self._tapes, tapes, *columns))

    def _run(
        self, plain: Population, tapes: np.ndarray, places: np.ndarray, words: np.ndarray
    ) -> np.ndarray:
        """`places` and `words` have a row for each of these tapes."""
        values, step = np.empty(len(tapes)), 1 + _WORDS_AT_ONCE // plain.tapes.shape[1]
        for first in range(0, len(tapes), step):
            some = slice(first, first + step)
            changed, begin = plain.tapes[tapes[some]], self._runner.begins(plain.widths[:0])
            np.put_along_axis(changed.view(np.uint64), begin + places[some], words[some], axis=1)
            values[some] = self._runner.values(changed, plain.widths)
        return values

    def _plainly(self, values: np.ndarray) -> np.ndarray:
        """Without the fraction that breaks ties, and with a low number for no result."""
        if self._aim.quantity == "S":
            return np.floor(values)
        return np.where(np.isnan(values), self._no_result, values)

    def _some(self, places: np.ndarray, count: int) -> np.ndarray:
        return places[self._bits.random_raw(count) % np.uint64(len(places))]

    def _words(self, places: np.ndarray | list[int]) -> Words:
        return Words(self._parts[places], self._offsets[places])
