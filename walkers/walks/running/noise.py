"""Random numbers that belong to a site or a bond. They are hashes, and so take no memory."""

import numpy as np
from numpy import int64, uint64

from walkers.jit.options import inlined
from walkers.media.sites import Coordinates
from walkers.walks.rng.tape import GOLDEN, mixed
from walkers.walks.running import site_maps
from walkers.walks.running.state import LATEST_NOISE, WalkState
from walkers.walks.running.territory_type import Territory, opened
from walkers.walks.running.visiting import place_of_one


@inlined
def _folded(key: int, x: int) -> int:
    """A new key from a whole number. It is half a hash, which is enough before a whole one."""
    z = uint64(key) + uint64(x) * uint64(GOLDEN)
    return int64((z ^ (z >> uint64(32))) * uint64(0xD6E8FEB86659FD93))  # type: ignore[return-value]


@inlined
def _unmixed(state: WalkState, x: Coordinates, k: int) -> int:
    """Along the last axis, these are the states of a SplitMix64 stream."""
    key = _folded(int64(state.noise_key[0]), k)  # type: ignore[arg-type]
    for axis in range(state.axes - 1):
        key = _folded(key, x[axis])
    return int64(uint64(key) + uint64(x[state.axes - 1]) * uint64(GOLDEN))  # type: ignore[return-value]


@inlined
def word(territory: Territory, site: int | np.ndarray, k: int) -> int:
    x = site_maps.coordinates(territory, place_of_one(territory, site))
    return mixed(_unmixed(opened(territory), x, k))


@inlined
def uniform(bits: int) -> float:
    return int64(uint64(bits) >> uint64(11)) * 2.0**-53  # type: ignore[return-value]


@inlined
def joined(first: int, second: int) -> int:
    """A bond's word, from those of its two sites in either order."""
    return mixed(first + second)


@inlined
def of_site(territory: Territory, site: int | np.ndarray, k: int) -> float:
    """A walker on the line comes back often, and would wait for the hash at every step."""
    state, x = opened(territory), site_maps.coordinates(territory, place_of_one(territory, site))
    unmixed = _unmixed(state, x, k)
    if state.d != 1:
        return uniform(mixed(unmixed))
    slot = uint64((x[0] + 389 * k) & (LATEST_NOISE - 1))
    if state.latest_unmixed[slot] != unmixed:
        state.latest_unmixed[slot], state.latest_noise[slot] = unmixed, uniform(mixed(unmixed))
    return state.latest_noise[slot]


@inlined
def of_bond(territory: Territory, a: int | np.ndarray, b: int | np.ndarray, k: int) -> float:
    return uniform(joined(word(territory, a, k), word(territory, b, k)))
