"""The list of all media. A new one is a file beside this, and an entry here."""

from walkers.media import lattices
from walkers.media.hypercubic import HYPERCUBIC_LATTICE
from walkers.media.medium import Medium
from walkers.media.percolation import Percolation
from walkers.media.sierpinski import Sierpinski
from walkers.media.torus_and_box import Box, Torus
from walkers.media.user_graph import UserGraph

_NAMED = (
    HYPERCUBIC_LATTICE,
    lattices.TRIANGULAR,
    lattices.HONEYCOMB,
    lattices.BCC,
    lattices.FCC,
    Sierpinski(),
    Percolation(),
    Torus(),
    Box(),
)
MEDIA: dict[str, Medium] = {medium.name: medium for medium in _NAMED}  # by the sweep key `lattice`
SITE_FUNCTIONS = {medium.functions for medium in _NAMED} | {UserGraph.functions}
