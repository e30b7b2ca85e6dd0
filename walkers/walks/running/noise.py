"""Random numbers that belong to a site or a bond. They are hashes, and so take no memory."""

import numpy as np
from numpy import int64, uint64

from walkers.jit.options import inlined
from walkers.walks.rng.tape import mixed, stream_word
from walkers.walks.running import site_maps
from walkers.walks.running.territory_type import Territory, opened
from walkers.walks.running.visiting import place_of_one


@inlined
def word(territory: Territory, site: int | np.ndarray, k: int) -> int:
    """Each coordinate picks a word of a random stream, which is the key of the next one's."""
    state, x = opened(territory), site_maps.coordinates(territory, place_of_one(territory, site))
    found = stream_word(int64(state.noise_key[0]), k)  # type: ignore[arg-type]
    for axis in range(state.axes):
        found = stream_word(found, x[axis])
    return found


@inlined
def uniform(bits: int) -> float:
    return int64(uint64(bits) >> uint64(11)) * 2.0**-53  # type: ignore[return-value]


@inlined
def joined(first: int, second: int) -> int:
    """A bond's word, from those of its two sites in either order."""
    return mixed(first + second)


@inlined
def of_site(territory: Territory, site: int | np.ndarray, k: int) -> float:
    return uniform(word(territory, site, k))


@inlined
def of_bond(territory: Territory, a: int | np.ndarray, b: int | np.ndarray, k: int) -> float:
    return uniform(joined(word(territory, a, k), word(territory, b, k)))
