"""A kind of trial has the chance that it claims, and its tapes have their law."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from walkers.rare.tails.kinds import WORD_VALUES, Kind, Mark, Words

BEGINS = np.arange(1, 8)
FIVE, ONE = Words(np.arange(5), np.zeros(5, int)), Words(np.array([5]), np.array([0]))
EIGHTH = WORD_VALUES // 8
KIND = Kind(
    (Mark(FIVE, 7 * EIGHTH, 3, 4), Mark(ONE, 2 * EIGHTH, 0, 0), Mark(FIVE, EIGHTH, 1, 2)),
)


def eighths_of_the_kind():
    """All ways for the five words, by the eighth in which each lies."""
    ways = np.array([*itertools.product(range(8), repeat=5)])
    return ways[np.isin((ways < 7).sum(axis=1), [3, 4]) & np.isin((ways < 1).sum(axis=1), [1, 2])]


def test_the_chance_of_nested_marks_is_their_share_of_all_tapes():
    assert KIND.chance == pytest.approx(len(eighths_of_the_kind()) / 8**5 * 0.75, rel=1e-12)


@pytest.mark.parametrize(("n", "p", "least"), [(40, 1e-7, 3), (10**5, 1e-3, 200), (60, 1e-15, 1)])
def test_the_chance_of_many_words_near_either_end_is_binomial(n, p, least):
    words, threshold = Words(np.arange(n), np.zeros(n, int)), int(p * WORD_VALUES)
    exact = stats.binom.sf(least - 1, n, threshold / WORD_VALUES)
    for mark in (
        Mark(words, threshold, least, n),
        Mark(words, WORD_VALUES - threshold, 0, n - least),
    ):
        assert Kind((mark,)).chance == pytest.approx(exact, rel=1e-7, abs=0)


def test_drawn_tapes_are_uniform_among_those_with_the_marks():
    tapes = KIND.draw(4000, BEGINS, np.random.SFC64(1))
    assert KIND.holds(tapes, BEGINS).all()
    assert not KIND.holds(~tapes, BEGINS).all()
    drawn = tapes.view(np.uint64)[:, 1:6] // np.uint64(EIGHTH)
    found, ways = (
        Counter(map(tuple, x[:, [0, 4]].tolist())) for x in (drawn, eighths_of_the_kind())
    )
    expected = np.array([*ways.values()]) * len(tapes) / ways.total()
    assert stats.chisquare([found[key] for key in ways], expected).pvalue > 1e-5
    assert stats.chisquare([found[key] for key in ways]).pvalue < 1e-5
