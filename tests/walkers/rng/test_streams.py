import numba
import numpy as np
import pytest

from tests.oracles import numpy_words
from walkers.engines.shared import directions
from walkers.jit import lanes
from walkers.rng import streams


@numba.njit
def philox(key, counter):
    return streams.philox(key, counter)


@numba.njit
def fill(out, state, seed, d, N, trial):
    streams.start(state, seed, 1, d, N, trial)
    generators = streams.resume(state)
    for i in range(0, out.size, 4):
        words, generators = streams.draw(generators)
        lanes.store(out, i, words)


def test_philox_gives_the_published_answer_for_zeros():
    expected = (0x16554D9ECA36314C, 0xDB20FE9D672D0FDC, 0xD7E772CEE186176B, 0x7E68B68AEC7BA23B)
    assert philox((0, 0), (0, 0, 0, 0)) == expected


@pytest.mark.parametrize("key", [(0, 1, 1, 0), (2**63 - 1, 5, 2**52, 10**12)])
def test_a_stream_is_numpys_sfc64_keyed_by_numpys_philox(key):
    out = np.zeros((100, 4), np.uint64)
    fill(out, np.zeros(streams.STATE_WORDS, np.uint64), *key)
    expected = numpy_words(key[0], 1, *key[1:])
    assert np.array_equal(out, [next(expected) for _ in out])


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5])
def test_the_words_that_are_kept_give_every_run_of_steps_equally_often(d):
    outcomes, words = (2 * d) ** directions.ROUND[d], np.arange(2**16)
    words, runs = words[words * outcomes % 2**16 >= 2**16 % outcomes], 0
    for _ in range(directions.ROUND[d]):
        direction, words = np.divmod(words * 2 * d, 2**16)
        runs = runs * 2 * d + direction
    assert set(np.bincount(runs, minlength=outcomes)) == {2**16 // outcomes}
