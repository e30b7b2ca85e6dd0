"""The compiled loops of the chains: making moves, and finding their tapes again."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from walkers.jit.cache import kernel
from walkers.jit.numba_internals import count_references_plainly
from walkers.jit.options import inlined
from walkers.rare.tails import moves
from walkers.rare.tails.moves import Tracks
from walkers.walks.rng import tape
from walkers.walks.rng.tape import stream_word, unwritten_word
from walkers.walks.running import measuring
from walkers.walks.running.program import sizes, the_walk
from walkers.walks.running.state import ENDED, KEEPS_MEDIUM, STOPPING, T
from walkers.walks.running.territory_type import Territory, opened

DONE, STEPS, LONGEST = range(3)  # the moves made, their time steps, and the most in one
UNFINISHED = 3  # whether a trial has reached the last t without its result
COUNTERS = 4


class Marks(NamedTuple):
    """Those of a kind of trial, as arrays."""

    places: np.ndarray  # of their words, mark after mark
    table: np.ndarray  # for each: its first and end among `places`, its threshold, least and most


class Work(NamedTuple):
    """The arrays of some moves of all chains."""

    head: np.ndarray
    words: np.ndarray  # the tape that the walk reads
    tapes: np.ndarray  # over (chain, word): where each chain stands
    present: np.ndarray  # the quantity there
    keys: np.ndarray  # of each chain's random stream
    tracks: Tracks
    result: int  # the quantity's place among the row's reals, or -1 for S
    notes: int  # the times at which S is noted
    marks: Marks
    cap: float
    low: float
    high: float  # or NaN, for no bounds
    first: int  # the number of the first move, or -1 to run each tape as it stands
    values: np.ndarray  # over (chain, move): the quantity after the move
    verdicts: np.ndarray  # the move's entry of the menu, times 2, plus 1 if it was accepted
    counters: np.ndarray


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[uint64(i)] = source[uint64(i)]


@inlined
def _propose(territory: Territory, work: Work, is_new_chain: bool) -> None:
    """Make the next move on `work.words`, and begin its trial."""
    state, (chain, move) = opened(territory), divmod(work.counters[DONE], work.values.shape[1])
    _copy(work.tapes[chain], work.words)
    if work.first >= 0:
        moves.apply(work.words, work.tracks, stream_word(work.keys[chain], work.first + move))
    _copy(work.words[1 : 1 + len(state.start_words)], state.start_words)
    state.counters[KEEPS_MEDIUM] = move and not is_new_chain and len(work.tracks.units)
    tape.rewind(work.head)
    measuring.begin(territory, work.words[0])


@inlined
def _has_marks(words: np.ndarray, marks: Marks) -> bool:
    for k in range(len(marks.table)):
        mark, count = marks.table[k], 0
        for i in range(mark[0], mark[1]):
            count += int(uint64(words[uint64(marks.places[uint64(i)])]) < uint64(mark[2]))
        if not mark[3] <= count <= mark[4]:
            return False
    return True


@inlined
def _size(sizes: np.ndarray, cap: float) -> float:
    """The last of S at even times, up to `cap`, plus the share of the times that it has had that.

    S alone makes coarse levels. A territory that grew late is nearly a smaller one.
    """
    S, reached = int(min(sizes[-1], cap)), 0
    for i in range(len(sizes)):
        reached += sizes[uint64(i)] >= S
    return S + (reached - 1) / len(sizes)


@inlined
def _decide(territory: Territory, work: Work) -> bool:
    """Accept or reject the move. Returns False if the walk has not given its quantity in time."""
    state, counters = opened(territory), work.counters
    if not state.counters[ENDED]:
        return False
    chain, move = divmod(counters[DONE], work.values.shape[1])
    is_size = work.result < 0  # S comes first in a row
    value = _size(state.row[: work.notes], work.cap) if is_size else state.reals[work.result]
    if math.isnan(value) and not state.counters[STOPPING]:
        counters[UNFINISHED] = 1
        return False
    is_within = work.low <= value <= work.high or math.isnan(work.high)
    is_accepted = is_within and _has_marks(work.words, work.marks)
    if is_accepted:
        _copy(work.words, work.tapes[chain])
        work.present[chain] = value
        counters[LONGEST] = max(counters[LONGEST], state.counters[T])
    entry = moves.chosen(work.tracks, stream_word(work.keys[chain], work.first + move))
    work.values[chain, move], work.verdicts[chain, move] = (
        work.present[chain],
        2 * entry + is_accepted,
    )
    counters[DONE] += 1
    counters[STEPS] += state.counters[T]
    return True


def run_moves(
    territory: Territory,
    rng: np.random.Generator,
    parameters: tuple,
    work: Work,
    count: int,
) -> None:
    count_references_plainly()
    d, N = sizes(territory)
    for k in range(count):
        _propose(territory, work, k == 0)
        the_walk(territory, d, N, rng, *parameters)
        if not _decide(territory, work):
            return


@kernel
def replay(
    tapes: np.ndarray,
    keys: np.ndarray,
    tracks: Tracks,
    verdicts: np.ndarray,
    picks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Find the tapes after the moves in `picks`, which ascend. That needs no walk."""
    chain, move = -1, 0
    for k in range(len(picks)):
        wanted, last = divmod(picks[k], verdicts.shape[1])
        if wanted != chain:
            chain, move = wanted, 0
            _copy(tapes[chain], out[k])
        else:
            _copy(out[k - 1], out[k])
        while move <= last:
            if verdicts[chain, move] & 1:
                moves.apply(out[k], tracks, stream_word(keys[chain], move))
            move += 1


@kernel
def widen(tapes: np.ndarray, begins: np.ndarray, new_begins: np.ndarray, out: np.ndarray) -> None:
    """Write out more words of the same tapes."""
    for chain in range(len(tapes)):
        old, new = tapes[chain], out[chain]
        _copy(old[: begins[0]], new)
        for part in range(len(new_begins) - 1):
            had = begins[part + 1] - begins[part] if part + 1 < len(begins) else 0
            for k in range(new_begins[part + 1] - new_begins[part]):
                word = old[begins[part] + k] if k < had else unwritten_word(old[0], part, k)
                new[new_begins[part] + k] = word
