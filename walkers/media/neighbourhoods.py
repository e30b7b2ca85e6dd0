"""A medium's sites as arrays, for pictures and for exact values."""

from collections.abc import Callable, Iterator

import numpy as np

from walkers.jit.cache import kernel
from walkers.media.rules import neighbour
from walkers.media.site_functions import Rule


@kernel
def _fill(rule: Rule, sites: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(sites)):
        for k in range(out.shape[1]):
            out[i, k] = neighbour(rule, sites[i], k)


def neighbours(rule: Rule, directions: int, sites: np.ndarray) -> np.ndarray:
    """The sites' neighbours, over (site, direction)."""
    out = np.empty((len(sites), directions), np.int64)
    _fill(rule, np.ascontiguousarray(sites), out)
    return out


def shells(
    rule: Rule, directions: int, kept: Callable[[np.ndarray], np.ndarray]
) -> Iterator[np.ndarray]:
    """The sites at 0, 1, 2, ... hops. `kept` may drop sites, or replace them by their images."""
    before, shell = np.zeros(0, np.int64), np.zeros(1, np.int64)
    while shell.size:
        yield shell
        reached = kept(neighbours(rule, directions, shell).ravel())
        before, shell = shell, np.setdiff1d(reached, np.concatenate([before, shell]))
