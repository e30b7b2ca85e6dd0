"""Exact Binomial(n, 1/q) variates for n up to 2^52 and q = 2..5, and the same for any chance.

NumPy's and Numba's samplers change their streams between releases, so a trial cannot rest on them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.frozen import COIN_WORDS, MEAN_FOR_REJECTION, MOST_COUNTED
from walkers.jit.bits import popcount
from walkers.jit.lanes import bitmask, store
from walkers.jit.options import called, inlined, never_inline
from walkers.rng import streams

BITS = 64 * COIN_WORDS
UNIFORM = 1  # the row of plain words; row q holds bits that are 1 with probability 1/q

Bookmark = tuple[int, int]  # a bit position in a row, and the number of set bits before it


class Coins(NamedTuple):
    """Random bits made in advance, one row for each q."""

    state: np.ndarray
    words: np.ndarray
    heads: np.ndarray  # set bits in the row before each word
    cursor: np.ndarray  # bits used


def coins(state: np.ndarray) -> Coins:
    shape = (6, COIN_WORDS + 1)
    return Coins(state, np.zeros(shape, uint64), np.zeros(shape, np.int64), np.full(6, BITS))


@inlined
def discard(coins: Coins) -> None:
    """Forget the bits in stock, so that a new trial draws its own."""
    for q in range(len(coins.cursor)):
        coins.cursor[q] = BITS


@called
def _restock(state: np.ndarray, words: np.ndarray, heads: np.ndarray, q: int) -> None:
    never_inline()
    generators = streams.resume(state)
    for i in range(0, COIN_WORDS, streams.GENERATORS):
        bits, generators = streams.draw(generators)
        if q > 2:
            # Each bit takes the binary digit of 1/q at the place of its first random 1.
            undecided, bits, remainder = bits ^ -1, bits & 0, 2
            while bitmask(undecided > 0):
                fresh, generators = streams.draw(generators)
                remainder *= 2
                if remainder >= q:
                    remainder -= q
                    bits = bits | (undecided & fresh)
                undecided = undecided & (fresh ^ -1)
        store(words, q * (COIN_WORDS + 1) + i, bits)
    streams.suspend(state, generators)
    if q == UNIFORM:
        return
    total = 0
    for i in range(COIN_WORDS):
        total += popcount(words[uint64(q), uint64(i)])
        heads[uint64(q), uint64(i + 1)] = total


@inlined
def two_words(coins: Coins) -> tuple[int, int]:
    if coins.cursor[UNIFORM] == BITS:
        _restock(coins.state, coins.words, coins.heads, UNIFORM)
        coins.cursor[UNIFORM] = 0
    i = uint64(coins.cursor[UNIFORM] >> 6)
    coins.cursor[UNIFORM] += 128
    return coins.words[UNIFORM, i], coins.words[UNIFORM, i + uint64(1)]


@inlined
def _heads_before(coins: Coins, place: int, q: int) -> int:
    word, below = uint64(place >> 6), (uint64(1) << uint64(place & 63)) - uint64(1)
    return coins.heads[q, word] + popcount(coins.words[q, word] & below)


@inlined
def uniform(word: int) -> float:
    """Uniform on (0, 1), symmetric about 1/2."""
    return (np.int64(word >> uint64(12)) + 0.5) * 2.0**-52


@inlined
def _stirling_rest(x: float) -> float:
    """ln Γ(x) less Stirling's formula."""
    if x < 30:
        return math.lgamma(x) - (x - 0.5) * math.log(x) + x - 0.5 * math.log(2 * math.pi)
    y = 1 / (x * x)
    return (1 / 12 - (1 / 360 - (1 / 1260 - y / 1680) * y) * y) / x


@called
def log_ratio(n: int, q: float, mode: int, j: int) -> float:
    """ln P(mode + j) - ln P(mode), in a form that does not cancel at n = 2^52."""
    a, b = mode + 1, n - mode + 1
    return (
        j * math.log1p((b - a * (q - 1)) / (a * (q - 1)))
        - (a + j - 0.5) * math.log1p(j / a)
        - (b - j - 0.5) * math.log1p(-j / b)
        + (_stirling_rest(float(a)) - _stirling_rest(float(a + j)))
        + (_stirling_rest(float(b)) - _stirling_rest(float(b - j)))
    )


@called
def _accepts(n: int, q: float, mode: int, offset: float, height: float) -> bool:
    """Whether a point at this height, relative to the mode's, lies under the binomial's curve."""
    never_inline()
    if not -mode <= offset <= n - mode:
        return False
    # The Gaussian, give or take `slack`, brackets the binomial and decides most cases.
    level, k, precision = math.log(height), abs(offset), q * q / (n * (q - 1))
    gaussian = -0.5 * k * k * precision
    slack = k * precision * (((k * (1 / 3) + 0.625) * k + 1 / 6) * precision + 0.5)
    if (k + 1) * precision < 0.5 and abs(level - gaussian) > slack:
        return level < gaussian
    return level <= log_ratio(n, q, mode, int(offset))


@inlined
def _by_rejection(coins: Coins, n: int, q: float) -> int:
    """Hörmann's transformed rejection (1993), reckoned from the mode so that no digit is lost."""
    p = 1 / q
    sigma = math.sqrt(n * (p * (1 - p)))
    b = 1.15 + 2.53 * sigma
    a = 0.0248 * b + (0.01 * p - 0.0873)
    mode = int((n + 1) // q)
    centre = (n - q * mode) * p + 0.5
    while True:
        first, second = two_words(coins)
        u, v = uniform(first) - 0.5, uniform(second)
        margin = 0.5 - abs(u)
        offset = np.floor((2 * a / margin + b) * u + centre)
        if (margin >= 0.07) & (v * b <= 0.92 * b - 4.2):
            return mode + int(offset)
        height = v * (2.83 * b + 5.1) * sigma * margin**2 / (b * (a + b * margin**2))
        if _accepts(n, q, mode, offset, height):
            return mode + int(offset)


@inlined
def bookmark(coins: Coins, q: int) -> Bookmark:
    """The position in row q, as a value that a loop keeps in registers."""
    return coins.cursor[q], _heads_before(coins, coins.cursor[q], q)


@inlined
def binomial_from(coins: Coins, n: int, q: int, mark: Bookmark) -> tuple[int, Bookmark]:
    """`binomial` from a bookmark, and the next bookmark.

    The caller saves the last one in `coins.cursor`.
    """
    if n > MOST_COUNTED:
        return _by_rejection(coins, n, q), mark
    place, heads = mark
    if place + n > BITS:
        _restock(coins.state, coins.words, coins.heads, q)
        place, heads = 0, 0
    # A look-up in running totals counts any stretch of bits, with no loop to mispredict.
    after = _heads_before(coins, place + n, q)
    return after - heads, (place + n, after)


@inlined
def binomial(coins: Coins, n: int, q: int) -> int:
    """How many of n walkers make a choice that has probability 1/q. n = 0 spends no bits."""
    k, (coins.cursor[q], _) = binomial_from(coins, n, q, bookmark(coins, q))
    return k


@inlined
def _by_inversion(coins: Coins, n: int, p: float) -> int:
    """For a small mean: add up the chances of 0, 1, 2, ... until they pass a uniform number."""
    left, chance, k = uniform(two_words(coins)[0]), math.exp(n * math.log1p(-p)), 0
    while left > chance > 0 and k < n:
        left -= chance
        k += 1
        chance *= (n - k + 1) * p / (k * (1 - p))
    return k if chance > 0 else 0  # rounding has left a rest of about 10^-16


@called
def with_chance(coins: Coins, n: int, p: float) -> int:
    """How many of n walkers make a choice that has probability p."""
    never_inline()
    rarer = min(p, 1 - p)
    if n == 0 or rarer == 0:
        return n if p > 0.5 else 0
    if n * rarer < MEAN_FOR_REJECTION:
        k = _by_inversion(coins, n, rarer)
    else:
        k = _by_rejection(coins, n, 1 / rarer)
    return n - k if p > 0.5 else k
