"""A count for each occupied site, so that the cost of a step does not follow N.

Sites are taken in the order in which walkers first arrived at them in the step before.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.frozen import ONE_BY_ONE
from walkers.jit.bits import high_word
from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.site_functions import Rule
from walkers.rng import binomial

# Indices into `sizes`.
OCCUPIED, _REACHED, EDGES = range(3)


class FiniteCrowd(NamedTuple):
    coins: binomial.Coins
    directions: int  # of a lattice's sites
    sites: np.ndarray  # the occupied sites
    counts: np.ndarray  # the walkers on each occupied site
    reached: np.ndarray  # the sites of the next step
    arrived: np.ndarray  # by site; all 0 between steps
    sizes: np.ndarray


def crowd(state: np.ndarray, directions: int, size: int, N: int) -> FiniteCrowd:
    most_occupied = min(size, N)
    return FiniteCrowd(
        binomial.coins(state),
        directions,
        sites=np.zeros(most_occupied + 1, np.uint32),
        counts=np.zeros(most_occupied, int64),
        reached=np.zeros(most_occupied + 1, np.uint32),
        arrived=np.zeros(size, int64),
        sizes=np.zeros(3, int64),
    )


@inlined
def _arrive(crowd: FiniteCrowd, site: int, count: int) -> None:
    crowd.reached[uint64(crowd.sizes[_REACHED])] = site
    crowd.sizes[_REACHED] += (crowd.arrived[uint64(site)] == 0) & (count > 0)
    crowd.arrived[uint64(site)] += count


@called
def _settle(crowd: FiniteCrowd, rule: Rule) -> None:
    """Make the sites that were reached the occupied ones."""
    never_inline()
    edges = 0
    for i in range(crowd.sizes[_REACHED]):
        crowd.sites[uint64(i)] = site = crowd.reached[uint64(i)]
        crowd.counts[uint64(i)], crowd.arrived[site] = crowd.arrived[site], 0
        edges += rules.directions(rule, int64(site), crowd.directions)
    crowd.sizes[OCCUPIED], crowd.sizes[EDGES] = crowd.sizes[_REACHED], edges
    crowd.sizes[_REACHED] = 0


@inlined
def gather(crowd: FiniteCrowd, rule: Rule, site: int, N: int) -> None:
    """Put all walkers on one site, or if `site` is negative spread them over all sites."""
    binomial.discard(crowd.coins)
    if site >= 0:
        _arrive(crowd, site, N)
    else:
        size, left = len(crowd.arrived), N
        for other in range(size):
            count = binomial.with_chance(crowd.coins, left, 1 / (size - other))
            _arrive(crowd, other, count)
            left -= count
    _settle(crowd, rule)


@inlined
def _share_out(crowd: FiniteCrowd, rule: Rule, site: int, walkers: int) -> None:
    degree = rules.directions(rule, site, crowd.directions)
    if not degree:
        _arrive(crowd, site, walkers)
    elif walkers < ONE_BY_ONE * degree:
        for _ in range(walkers):
            first, second = binomial.two_words(crowd.coins)
            pick, coin = int64(high_word(first, degree)), binomial.uniform(second)
            _arrive(crowd, rules.weighted_neighbour(rule, site, pick, coin), 1)
    else:
        for k in range(degree):
            count = binomial.with_chance(crowd.coins, walkers, 1 / (degree - k))
            walkers -= count
            straight = binomial.with_chance(crowd.coins, count, rules.threshold(rule, site, k))
            _arrive(crowd, rules.neighbour(rule, site, k), straight)
            if straight < count:
                _arrive(crowd, rules.alias(rule, site, k), count - straight)


@called
def step(crowd: FiniteCrowd, rule: Rule) -> None:
    never_inline()
    for i in range(crowd.sizes[OCCUPIED]):
        _share_out(crowd, rule, int64(crowd.sites[uint64(i)]), crowd.counts[uint64(i)])  # type: ignore[arg-type]
    _settle(crowd, rule)
