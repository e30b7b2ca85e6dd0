"""How large a walk's tiles are, and how many are reserved. Nothing here loads Numba."""

from typing import NamedTuple

from walkers.media.medium import Medium

BITS, NUMBERS = 6, 0  # the two kinds of tile, as log2 of the sites in one word
FEWEST = 256  # tiles, from which on it is judged whether they are nearly empty
SLOTS = 4  # of the hash table, at least, for each tile. With fewer, searches take longer

_LARGE = {BITS: 12, NUMBERS: 8}  # log2 of the most sites in a tile
_MOST = 2**31


class TileShape(NamedTuple):
    kind: int
    axes: int
    is_sparse: bool = False  # then a tile is one word
    capacity: int = 2 * FEWEST

    @classmethod
    def on(cls, medium: Medium, d: int, kind: int) -> "TileShape":
        """Its axes are the coordinates of a site that can differ from 0."""
        return cls(kind, 3 if medium.is_tilted else max(1, d))

    @property
    def side(self) -> int:
        """log2 of a tile's width."""
        return (self.kind if self.is_sparse else _LARGE[self.kind]) // self.axes

    @property
    def words_each(self) -> int:
        """log2 of a tile's words."""
        return max(0, self.axes * self.side - self.kind)

    @property
    def tile_bytes(self) -> int:
        """With its key, and its slots when the hash table has just doubled."""
        return 8 * (2**self.words_each + self.axes + SLOTS)

    @property
    def least_sites(self) -> float:
        """The mean number of sites in a large tile, below which small ones take less memory.

        That is a little more than a straight line has.
        """
        width = 2**self.side
        along_a_line = min(1.25 * width, width**self.axes / 8)
        return 1.0 if self.is_sparse else max(along_a_line, 2**self.words_each / 12)

    def with_room(self, sites: float, most_bytes: float) -> "TileShape":
        """With room for so many sites however they lie, or for as many as fit."""
        tiles = min(2 * FEWEST + sites / self.least_sites, most_bytes / self.tile_bytes, _MOST)
        return self._replace(capacity=max(2 * FEWEST, int(tiles)))
