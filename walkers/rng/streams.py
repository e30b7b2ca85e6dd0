"""A trial's random bits: four SFC64 generators side by side, keyed by Philox4x64-10.

Both are the generators of the same names in NumPy, which the tests compare them with.
"""

import numpy as np
from numpy import int64, uint64

from walkers.frozen import GENERATORS, WARM_UP_DRAWS
from walkers.jit.bits import high_word
from walkers.jit.hints import Vector, Word
from walkers.jit.lanes import first_lane, load, store
from walkers.jit.options import called, inlined

STATE_WORDS = 4 * GENERATORS  # a, b, c and the counter, each for all generators in turn

Generators = tuple[Vector, ...]  # the state as a value in registers


@inlined
def philox(key: tuple[int, int], counter: tuple[int, ...]) -> tuple[Word, ...]:
    """Four random words from two key words and four counter words (Salmon et al., 2011)."""
    k0, k1 = uint64(key[0]), uint64(key[1])
    c0, c1, c2, c3 = uint64(counter[0]), uint64(counter[1]), uint64(counter[2]), uint64(counter[3])
    m0, m1 = uint64(0xD2E7470EE14C6C93), uint64(0xCA5A826395121157)
    for _ in range(10):
        c0, c1, c2, c3 = high_word(m1, c2) ^ c1 ^ k0, m1 * c2, high_word(m0, c0) ^ c3 ^ k1, m0 * c0
        k0 += uint64(0x9E3779B97F4A7C15)
        k1 += uint64(0xBB67AE8584CAA73B)
    return c0, c1, c2, c3


@inlined
def resume(state: np.ndarray) -> Generators:
    """The generators as a value that a loop keeps in registers."""
    return load(state, 0, 4), load(state, 4, 4), load(state, 8, 4), load(state, 12, 4)


@inlined
def suspend(state: np.ndarray, generators: Generators) -> None:
    for i in range(4):
        store(state, GENERATORS * i, generators[i])


@inlined
def draw(generators: Generators) -> tuple[Vector, Generators]:
    """One word from each generator, and the generators after it. A lone one is four uint64."""
    a, b, c, counter = generators
    words, turned = a + b + counter, (c << uint64(24)) | (c >> uint64(40))
    return words, (b ^ (b >> uint64(11)), c + (c << uint64(3)), turned + words, counter + uint64(1))


@inlined
def draw_one(state: np.ndarray, stride: int) -> np.uint64:
    """A word from the generator whose state stands at the start of `state`, with this stride."""
    a, b, c = uint64(state[0]), uint64(state[stride]), uint64(state[2 * stride])
    word, after = draw((a, b, c, uint64(state[3 * stride])))
    state[0], state[stride], state[2 * stride], state[3 * stride] = after
    return word


@inlined
def below(state: np.ndarray, n: int) -> int:
    """A whole number below n, from one draw."""
    words, generators = draw(resume(state))
    suspend(state, generators)
    return int64(high_word(first_lane(words), n))  # type: ignore[return-value]


@called
def start(state: np.ndarray, seed: int, version: int, d: int, N: int, trial: int) -> None:
    """Set `state` to the beginning of a trial's stream."""
    for i in range(GENERATORS):
        state[i], state[4 + i], state[8 + i], _ = philox((seed, version), (i, trial, N, d))
        state[12 + i] = 1
    generators = resume(state)
    for _round in range(WARM_UP_DRAWS):
        generators = draw(generators)[1]
    suspend(state, generators)
