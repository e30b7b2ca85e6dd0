"""The bins of a walk's tallies, and the arrays in which its trials fill them.

A whole x near the first edge, or a node, finds its bin in a table with an entry for each.

Any other x finds it in a *guide*. The leading bits of the double x + offset grow with x: in
proportion where the offset is large, and as the logarithm where it is small. They pick a slot of
the guide, which holds the first bin that such an x can be in. The offset and the number of bits are
chosen so that a slot holds at most one edge. Where that fails, a binary search takes over.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from walkers.rows.layout import Entries
from walkers.rows.quantities import Points, Quantity

# What `Bins.facts` has for each tally. Bins and entries are numbered through all tallies.
OFFSET, LOWEST_BITS, DROPPED_BITS = 0, 1, 2  # the offset is held as a double's bits
FIRST_SLOT, LAST_SLOT = 3, 4  # of its guide; the last counts from the first
FIRST_BIN, END_BIN = 5, 6
FIRST_ENTRY, NEXT_ENTRY, LAST_ENTRY = 7, 8, 9  # no trial begins beyond the last
LOWEST_WHOLE = 10  # the x of its table's first entry
WHOLES = 11  # the entries of that table that are in use
WAITING_BIN, WAITING_WEIGHT = 12, 13  # of the last call. At first END_BIN, which is no bin
CUT_BIN, CUT_WEIGHT = 14, 15  # the trial's first bin without a value, and what it lacks in all
FACTS = 16
TABLE = 2**17  # entries for each tally

MOST_TRIALS = 4096  # whose entries are held at once
_SPARE_ENTRIES = 2**17
UNUSED = -0.0  # a bin's value before a trial uses it. No sum of weights is ever this


class NoBin(ValueError):
    """A value fits none of its tally's bins. `Bins.refused` says which."""


class Bins(NamedTuple):
    facts: np.ndarray  # flat over (tally, fact)
    tables: np.ndarray  # flat over (tally, x)
    guides: np.ndarray
    edges: np.ndarray  # after each tally's, an infinite one that begins no bin
    values: np.ndarray  # of the present trial, in each bin
    entry_bins: np.ndarray
    entry_values: np.ndarray
    ends: np.ndarray  # over (tally, trial)
    cuts: np.ndarray  # likewise
    refused: np.ndarray  # a tally's number, and its x


def _bits(values: np.ndarray | float) -> np.ndarray:
    return np.asarray(values, np.float64).view(np.int64)


@functools.lru_cache(8)
def _guide(points: Points) -> tuple[tuple[int, int, int], np.ndarray]:
    """The first three facts of these edges, and their guide."""
    edges = np.array(points, np.float64)
    if len(edges) == 1:
        return (0, 0, 0), np.zeros(1, np.int64)
    span, gap, choices = edges[-1] - edges[0], np.diff(edges).min(), []
    for first in np.geomspace(gap, 4 * span, 12):  # the sum of the first edge and the offset
        bits = _bits(edges + (first - edges[0])) - _bits(first)
        roomy = max(0, math.ceil(math.log2(max(1, bits[-1]) / (4 * len(edges) + 1024))))
        dropped = max(roomy, int(np.diff(bits).min()).bit_length() - 1)
        slots = bits >> dropped
        choices.append((np.sum(np.diff(slots) == 0), slots[-1], first, dropped, slots))
    *_, first, dropped, slots = min(choices, key=lambda choice: choice[:2])
    guide = np.searchsorted(slots, np.arange(slots[-1] + 1)) - 1
    return (int(_bits(first - edges[0])), int(_bits(first)), dropped), guide.clip(0)


@functools.lru_cache(8)
def _table(points: Points, first_site: int) -> tuple[int, np.ndarray]:
    """The lowest whole x that has a bin, and the bins from there on."""
    if isinstance(points[0], str):
        return first_site, np.arange(len(points))
    lowest = math.ceil(np.clip(points[0], -(2**53), 2**53)) if points[0] > -math.inf else 0
    wholes = np.arange(lowest, min(lowest + TABLE, 2**53))
    return lowest, np.searchsorted(np.array(points, np.float64), wholes, "right") - 1


def empty(tallies: Sequence[Quantity], first_site: int) -> Bins:
    """`first_site` is the number by which a walk knows a graph's first node."""
    tables = np.zeros((len(tallies), TABLE), np.uint32)
    facts, guides, edges = np.zeros((len(tallies), FACTS), np.int64), [np.zeros(0)], [np.zeros(0)]
    slots = bins = entries = 0
    for own, table, tally in zip(facts, tables, tallies, strict=True):
        is_of_nodes = isinstance(tally.points[0], str)
        own[:FIRST_SLOT], guide = _guide((0,) if is_of_nodes else tally.points)
        own[FIRST_SLOT], own[LAST_SLOT] = slots, len(guide) - 1
        own[LOWEST_WHOLE], of_wholes = _table(tally.points, first_site)
        own[WHOLES], table[: len(of_wholes)] = len(of_wholes), bins + of_wholes
        own[FIRST_BIN], own[END_BIN] = bins, bins + tally.size
        own[FIRST_ENTRY], own[LAST_ENTRY] = entries, entries + _SPARE_ENTRIES
        guides.append(bins + guide)
        # No number lies in the bin of a node.
        edges += [np.full(tally.size, np.nan) if is_of_nodes else np.array(tally.points), [np.inf]]  # type: ignore[list-item]
        slots, bins = slots + len(guide), bins + tally.size + 1
        entries += _SPARE_ENTRIES + tally.size + 1
    return Bins(
        facts=facts.ravel(),
        tables=tables.ravel(),
        guides=np.concatenate(guides).astype(np.uint32),
        edges=np.concatenate([*edges, [np.nan]]),
        values=np.zeros(bins),
        entry_bins=np.zeros(entries, np.uint32),
        entry_values=np.zeros(entries),
        ends=np.zeros((len(tallies), MOST_TRIALS), np.int64),
        cuts=np.zeros((len(tallies), MOST_TRIALS), np.int64),
        refused=np.zeros(2),
    )


def clear(bins: Bins) -> None:
    bins.facts[NEXT_ENTRY::FACTS] = bins.facts[FIRST_ENTRY::FACTS]
    bins.facts[WAITING_BIN::FACTS] = bins.facts[CUT_BIN::FACTS] = bins.facts[END_BIN::FACTS]
    bins.facts[CUT_WEIGHT::FACTS] = 0
    bins.values.fill(UNUSED)
    bins.values[bins.facts[END_BIN::FACTS]] = 0  # so that it is never listed


def entries(bins: Bins, tally: int, trials: int) -> Entries:
    """The entries of the trials that have ended since `clear`."""
    ends, first = bins.ends[tally, :trials], bins.facts[tally * FACTS + FIRST_ENTRY]
    own = slice(first, first + (ends[-1] if trials else 0))
    return Entries(ends, bins.entry_bins[own], bins.entry_values[own], bins.cuts[tally, :trials])


def refusal(bins: Bins, tallies: Sequence[Quantity]) -> ValueError:
    """What to say of a `NoBin`."""
    tally, x = tallies[int(bins.refused[0])], bins.refused[1]
    if isinstance(tally.points[0], str):
        return ValueError(f"{tally.name} has a bin for each node, so x must be a site, not {x:g}")
    if math.isnan(x):
        return ValueError(f"{tally.name} is tallied at x = NaN")
    if x >= tally.points[0]:
        return ValueError(
            f"{tally.name} is tallied at a site, which is no number. On a graph, give --bins "
            f"{tally.name}=nodes. Elsewhere, tally its distance or position"
        )
    return ValueError(
        f"{tally.name} is tallied at x = {x:.15g}, which is below its first bin, at "
        f"{tally.points[0]:.15g}. Give --bins a lower first edge"
    )
