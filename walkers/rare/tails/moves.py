"""Edits of a tape that leave the law of its words as it is, and are as likely as their reverse.

Under a constraint, a Metropolis move is then accepted exactly if the constraint still holds.

Most moves edit a *stretch* of a *track*. A track is the k-th *unit* of every part, and a unit is
the words that one walker draws in a step. So for the usual walk a track is one walker's path.
Nothing rests on that: for any other walk the moves are as right, and only less often accepted.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.bits import high_word
from walkers.jit.options import called, inlined
from walkers.walks.rng.tape import stream_word

# The kinds of move, with what each does to the path of a plain walker.
REDRAW = 0  # new steps, which shift the rest of the path
SHUFFLE = 1  # the same steps in any order, which keeps the rest in place
REVERSE = 2  # the stretch upside down, with the same ends and the same shape
SWAP = 3  # the two pieces of the stretch in the other order
FLIP = 4  # the same leading bits inverted in each word: a reflection
SLIDE = 5  # the first or last steps dropped, and new ones added at the other end
NUDGE = 6  # new trailing bits for one word or a whole track, which move real numbers a little
RESTART = 7  # a new start, for one walker or for all
AFRESH = 8  # a new tape
KINDS = 9
SIZES = 21  # a move of size s takes a stretch of up to 2^s units, or keeps about 3s leading bits

_CHOICES = 8  # the words of a move's stream that choose it. The rest are its material


class Tracks(NamedTuple):
    units: np.ndarray  # the place of each unit's first word, track after track
    ends: np.ndarray  # of each track among `units`, after a 0
    unit: int  # its words
    starts: tuple[int, int]  # the places of the words that choose a start: first and end
    menu: np.ndarray  # equally likely moves, each as kind * SIZES + size


@inlined
def _below(key: int, k: int, n: int) -> int:
    return int64(high_word(stream_word(key, k), n))  # type: ignore[return-value]


@inlined
def _exchange(tape: np.ndarray, tracks: Tracks, a: int, b: int) -> None:
    one, other = uint64(tracks.units[uint64(a)]), uint64(tracks.units[uint64(b)])
    for k in range(uint64(tracks.unit)):
        tape[one + k], tape[other + k] = tape[other + k], tape[one + k]


@inlined
def _reverse(tape: np.ndarray, tracks: Tracks, first: int, end: int) -> None:
    for i in range((end - first) // 2):
        _exchange(tape, tracks, first + i, end - 1 - i)


@called
def _swap(tape: np.ndarray, tracks: Tracks, first: int, middle: int, end: int) -> None:
    _reverse(tape, tracks, first, middle)
    _reverse(tape, tracks, middle, end)
    _reverse(tape, tracks, first, end)


@called
def _redraw(tape: np.ndarray, tracks: Tracks, key: int, first: int, end: int) -> None:
    for i in range(first, end):
        for k in range(tracks.unit):
            place = tracks.units[uint64(i)] + k
            tape[uint64(place)] = stream_word(key, _CHOICES + place)


@inlined
def chosen(tracks: Tracks, key: int) -> int:
    """The entry of the menu for the move with this key."""
    return tracks.menu[uint64(_below(key, 0, len(tracks.menu)))]


@called
def apply(tape: np.ndarray, tracks: Tracks, key: int) -> None:
    """Make the move that follows from a random key."""
    kind, size = divmod(chosen(tracks, key), SIZES)
    if kind == AFRESH:
        for place in range(len(tape)):
            tape[uint64(place)] = stream_word(key, _CHOICES + place)
        return
    if kind == RESTART:
        place = tracks.starts[0] + _below(key, 1, tracks.starts[1] - tracks.starts[0])
        tape[uint64(place)] = stream_word(key, 2)
        return
    at = _below(key, 1, len(tracks.units))
    word = _below(key, 2, tracks.unit)
    track = np.searchsorted(tracks.ends, at, "right")
    low, high = tracks.ends[track - 1], tracks.ends[track]
    if kind == NUDGE:
        first, end = (low, high) if _below(key, 4, 2) else (at, at + 1)
        kept = uint64(1 + 3 * size + _below(key, 3, 3))
        for i in range(first, end):
            nudged = uint64(tracks.units[uint64(i)] + word)
            tape[nudged] ^= int64(uint64(stream_word(key, _CHOICES + i)) >> kept)
        return
    length = (1 << size) - _below(key, 3, ((1 << size) + 1) // 2)
    if kind == SLIDE:
        length = min(length, high - low)
        if _below(key, 4, 2):
            _swap(tape, tracks, low, low + length, high)
            _redraw(tape, tracks, key, high - length, high)
        else:
            _swap(tape, tracks, low, high - length, high)
            _redraw(tape, tracks, key, low, low + length)
        return
    # A stretch may overhang either end of its track, so that all units are edited equally often.
    first = at - _below(key, 4, length)
    first, end = max(low, first), min(high, first + length)
    if kind == REDRAW:
        _redraw(tape, tracks, key, first, end)
    elif kind == SHUFFLE:
        for i in range(1, end - first):
            _exchange(tape, tracks, first + i, first + _below(key, _CHOICES + i, i + 1))
    elif kind == REVERSE:
        _reverse(tape, tracks, first, end)
    elif kind == SWAP:
        _swap(tape, tracks, first, first + 1 + _below(key, 5, max(1, end - first - 1)), end)
    else:
        mask = (1 + _below(key, 5, 3)) << 62
        for i in range(first, end):
            tape[uint64(tracks.units[uint64(i)] + word)] ^= mask


def tracks_of(widths: np.ndarray, begins: np.ndarray, unit: int) -> tuple[np.ndarray, np.ndarray]:
    """`Tracks.units` and `ends`, for parts that have so many words from these places on.

    A walk may also draw many steps at once. Such long parts together make one more track.
    """
    counts = widths // unit
    parts = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(parts)) - np.repeat(np.cumsum(counts) - counts, counts)
    is_long = counts > 4 * np.median(counts if len(counts) else 0)
    track = np.where(is_long[parts], -1, places)
    order = np.argsort(track, kind="stable")
    ends = np.cumsum([0, *np.unique(track, return_counts=True)[1]])
    return (begins[parts] + unit * places)[order], ends
