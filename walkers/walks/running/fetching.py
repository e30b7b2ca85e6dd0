"""Fetching ahead on a graph that is too large for the cache.

`visit` sees all walkers at once. So it asks for what their next steps will read, and the waits for
memory overlap.
"""

import numpy as np
from numba import types
from numpy import uint64

from walkers.jit.bits import prefetch
from walkers.jit.hints import Compiled
from walkers.jit.options import typed
from walkers.media.user_graph import CACHED_EDGES, Links
from walkers.walks.running.state import WalkState


def _on_graph(state: WalkState, links: Links, sites: np.ndarray) -> None:
    if len(links.targets) < CACHED_EDGES or len(sites) < 2:
        return
    for i in range(len(sites)):  # a prefetch of a wild address does no harm
        prefetch(links.offsets, sites[uint64(i)] - state.bias)
        prefetch(state.maps.stamps, sites[uint64(i)] - state.bias)
    for i in range(len(sites)):
        node = min(uint64(sites[uint64(i)] - state.bias), uint64(state.size - 1))
        first, end = links.offsets[node], links.offsets[node + uint64(1)]
        prefetch(links.targets, first)
        prefetch(links.targets, end - 1)
        if len(links.thresholds):
            prefetch(links.thresholds, first)
            prefetch(links.aliases, first)


@typed
def fetch_ahead(state: types.Type, rule: types.NamedTuple, sites: types.Array) -> Compiled:
    return _on_graph if rule.instance_class is Links else lambda state, rule, sites: None
