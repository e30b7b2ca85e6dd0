"""One interface to the forms of the visited set.

A site is column i of an array of coordinates with one row per axis. Each form has `axes`, with an
entry per axis. Where that is a tuple, d is a constant of the compiled code.
"""

import numpy as np

from walkers.engines.hypercubic.visited import tiles
from walkers.engines.hypercubic.visited.tiles import Journal, Tiles
from walkers.engines.shared import grid
from walkers.engines.shared.grid import StampGrid
from walkers.jit.hints import Compiled
from walkers.jit.options import by_type

Visited = StampGrid | Tiles | Journal


def _by_form(on_grid: Compiled, on_tiles: Compiled, on_journal: Compiled | None = None) -> Compiled:
    return by_type({StampGrid: on_grid, Tiles: on_tiles, Journal: on_journal or on_tiles})


def _visit_each(visited: Tiles, sites: np.ndarray, first: int, n: int) -> int:
    found = 0
    for i in range(first, first + n):
        found += visit(visited, sites, i)
    return found


# Empty the set.
clear = _by_form(grid.clear, tiles.clear, tiles.clear_journal)
# Add site i, and say whether it is new.
visit = _by_form(grid.visit, tiles.visit, tiles.visit_journal)
# Whether site i is in the set.
seen = _by_form(grid.seen, tiles.seen)
# The index of site i in the grid, or of its bit in the tiles.
place_of = _by_form(grid.place_of, tiles.place_of)
# Prepare the addresses of the 16 sites from i on. This overwrites the addresses that were prepared
# CHUNK sites earlier.
locate = _by_form(grid.locate, lambda visited, sites, i: None)
# Add the n prepared sites from `first` on, and count the new ones.
visit_located = _by_form(grid.visit_located, _visit_each)
# Whether sites were dropped for lack of room.
overfull = _by_form(lambda visited: False, tiles.overfull)
