"""Cover times and hitting times, for both engines on a finite medium.

A trial *awaits* them: it goes on beyond its last t until it has them all, or reaches its limit.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.jit.options import inlined
from walkers.rows import writing
from walkers.rows.layout import Columns, Layout
from walkers.rows.quantities import HIT, T_COVER


class Targets(NamedTuple):
    limit: int  # the time at which a trial awaits nothing any more
    column: int  # of the first target's hitting time
    sites: np.ndarray
    # A list of the targets at each site from `lowest` on: on a torus, several may wrap onto one.
    # An entry is 1 more than a target's index, and 0 ends the list.
    lowest: int
    first: np.ndarray  # by site
    following: np.ndarray  # by target


@functools.lru_cache(1)  # most graphs of a family, and all batches of a cell, have the same
def _lists(packed: bytes) -> tuple[int, np.ndarray, np.ndarray]:
    sites = np.frombuffer(packed, int64).tolist()
    lowest, end = min(sites, default=0), max(sites, default=-1) + 1
    first, following = np.zeros(end - lowest, np.uint32), np.zeros(len(sites), np.uint32)
    for k, site in enumerate(sites):
        following[k], first[site - lowest] = first[site - lowest], k + 1
    return lowest, first, following


def targets(layout: Layout, sites: np.ndarray, limit: int) -> Targets:
    column = layout.values(HIT.name).start if len(sites) else 0
    return Targets(limit, column, sites, *_lists(sites.tobytes()))


@inlined
def clear(columns: Columns, targets: Targets, row: np.ndarray) -> None:
    writing.censor(columns, row, T_COVER, len(columns.to_cover))
    count = len(targets.sites)
    for column in range(targets.column, targets.column + count):
        row[uint64(column)], row[uint64(column + count)] = 0, 1


@inlined
def are_awaited(columns: Columns, targets: Targets, covered: int, hit: int) -> bool:
    """Whether any is lacking, after so many shares and targets."""
    return covered < len(columns.to_cover) or hit < len(targets.sites)


@inlined
def pass_shares(columns: Columns, row: np.ndarray, covered: int, S: int, t: int) -> int:
    """Write t as the cover time of each further share that S reaches.

    Returns how many shares are now covered.
    """
    while covered < len(columns.to_cover) and columns.to_cover[uint64(covered)] <= S:
        writing.arrive(columns, row, T_COVER, len(columns.to_cover), covered, t)
        covered += 1
    return covered


@inlined
def is_hit(targets: Targets, row: np.ndarray, k: int) -> bool:
    return not row[uint64(targets.column + len(targets.sites) + k)]


@inlined
def pass_site(targets: Targets, row: np.ndarray, site: int, t: int) -> int:
    """Write t as the hitting time of each target at this site that has none. Returns how many."""
    place, found = uint64(int64(site) - targets.lowest), 0
    if place < uint64(len(targets.first)):
        k = int64(targets.first[place]) - 1
        while k >= 0 and not is_hit(targets, row, k):  # type: ignore[arg-type]
            column = targets.column + k
            row[uint64(column)], row[uint64(column + len(targets.sites))] = t, 0
            k, found = int64(targets.following[uint64(k)]) - 1, found + 1
    return found
