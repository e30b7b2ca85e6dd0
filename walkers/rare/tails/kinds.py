"""Kinds of trial, each of which is annealed by itself so that it cannot die out.

A kind is told by its tape: so many of these words lie below that threshold. Words are uniform and
independent, so the chance of a kind is known, and its tapes can be drawn directly.
"""

import functools
import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from walkers.rare import portable

WORD_VALUES = 2**64
MOST_COUNTS = 256  # of a mark, that are told apart. The others are far too unlikely


@dataclass(frozen=True, eq=False)
class Words:
    """Some words of a tape. Two such sets in a kind are the same object, or share no word."""

    parts: np.ndarray
    offsets: np.ndarray  # within their parts

    def __len__(self) -> int:
        return len(self.parts)

    def places(self, begins: np.ndarray) -> np.ndarray:
        return begins[self.parts] + self.offsets


class Mark(NamedTuple):
    """From `least` to `most` of the words, taken as unsigned, lie below the threshold."""

    words: Words
    threshold: int
    least: int
    most: int

    @property
    def counts(self) -> np.ndarray:
        mean = len(self.words) * self.threshold // WORD_VALUES
        first = max(self.least, min(mean + MOST_COUNTS // 2, self.most + 1) - MOST_COUNTS)
        return np.arange(first, min(first + MOST_COUNTS, self.most + 1))


@functools.lru_cache(8)
def _ln_factorials(n: int) -> np.ndarray:
    return np.cumsum(portable.ln(np.arange(n + 1.0).clip(1)))


def _onward(before: Mark, after: Mark) -> np.ndarray:
    """The chance of each count below the higher threshold, over (count before, count after)."""
    left = len(before.words) - before.counts[:, None]
    more = after.counts - before.counts[:, None]
    if before.threshold == after.threshold:
        return 1.0 * (more == 0)
    shares = np.array([after.threshold - before.threshold, WORD_VALUES - after.threshold], float)
    ln_p, ln_q = portable.ln(shares / float(WORD_VALUES - before.threshold))
    k, factorials = more.clip(0), _ln_factorials(len(before.words))
    ways = factorials[left] - factorials[k] - factorials[left - k]
    return (more >= 0) * portable.exp((ways + k * ln_p + (left - k) * ln_q).clip(-800))


class _Counts:
    """The counts below the ascending thresholds of one set of words: a chain of binomials."""

    def __init__(self, words: Words, marks: list[Mark]) -> None:
        self.words = words
        self.marks = [Mark(words, 0, 0, 0), *sorted(marks, key=lambda mark: mark.threshold)]
        self._steps = []  # the chances of a count and the next, with all marks so far fulfilled
        chances = np.ones(1)
        for before, after in itertools.pairwise(self.marks):
            self._steps.append(chances[:, None] * _onward(before, after))
            chances = self._steps[-1].sum(axis=0)
        self._last, self.chance = chances, math.fsum(chances)

    def draw(self, bits: np.random.BitGenerator) -> np.ndarray:
        """The words of one tape. The counts are drawn from the last to the first."""
        counts, chances = [len(self.words)], self._last
        for mark, step in zip(self.marks[:0:-1], self._steps[::-1], strict=True):
            sums = np.cumsum(chances)
            k = np.searchsorted(sums, sums[-1] * (bits.random_raw() / WORD_VALUES))
            counts.insert(0, mark.counts[k])
            chances = step[:, k]
        edges = [*(mark.threshold for mark in self.marks), WORD_VALUES]
        words = [
            low + bits.random_raw(count).astype(object) * (high - low) // WORD_VALUES
            for (low, high), count in zip(
                itertools.pairwise(edges), np.diff([0, *counts]), strict=True
            )
        ]
        order = np.argsort(bits.random_raw(len(self.words)), kind="stable")
        return np.concatenate(words).astype(np.uint64).view(np.int64)[order]


@dataclass(frozen=True)
class Kind:
    """The trials that have all these marks, and whose quantity is from `least` to below `cap`.

    Only S has such a range. To the levels, all S from `cap` on are then alike, so they go by the
    time for which the territory stays below it.
    """

    marks: tuple[Mark, ...] = ()
    least: float = -math.inf
    cap: float = math.inf

    def marked(self, *marks: Mark) -> "Kind":
        return replace(self, marks=self.marks + marks)

    def only(self, sets: set[Words]) -> "Kind":
        """The wider kind that has just its marks on these sets of words."""
        return Kind(tuple(mark for mark in self.marks if mark.words in sets))

    @functools.cached_property
    def _counts(self) -> list[_Counts]:
        sets = dict.fromkeys(mark.words for mark in self.marks)
        return [_Counts(x, [mark for mark in self.marks if mark.words is x]) for x in sets]

    @property
    def chance(self) -> float:
        """Of its marks."""
        return math.prod((each.chance for each in self._counts), start=1.0)

    @property
    def widths(self) -> np.ndarray:
        """Of the parts of a tape that has just room for the marked words."""
        widths = np.zeros(1 + max(mark.words.parts.max() for mark in self.marks), np.int32)
        for mark in self.marks:
            np.maximum.at(widths, mark.words.parts, mark.words.offsets + 1)
        return widths

    def draw(self, count: int, begins: np.ndarray, bits: np.random.BitGenerator) -> np.ndarray:
        """Independent tapes with its marks, whose parts begin at these places."""
        tapes = bits.random_raw((count, begins[-1])).view(np.int64)
        for tape, each in itertools.product(tapes, self._counts):
            tape[each.words.places(begins)] = each.draw(bits)
        return tapes

    def holds(self, tapes: np.ndarray, begins: np.ndarray) -> np.ndarray:
        """Which tapes have its marks."""
        found = np.ones(len(tapes), bool)
        for words, threshold, least, most in self.marks:
            is_below = tapes[:, words.places(begins)].view(np.uint64) < np.uint64(threshold)
            found &= (least <= is_below.sum(axis=1)) & (is_below.sum(axis=1) <= most)
        return found

    def own(self, values: np.ndarray) -> np.ndarray:
        """With NaN for the values that are outside its range."""
        return np.where((values >= self.least) & (values < self.cap), values, math.nan)
