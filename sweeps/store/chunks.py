"""Cutting an array into pieces that fit in memory."""

import itertools
from collections.abc import Iterator

# Each chunk is one file, and is read whole. Clusters limit the number of files, so chunks cannot be
# small. Shards would solve that, but xarray cannot copy a sharded store without being told how.
CHUNK_VALUES = 2**22


def chunk_shape(shape: tuple[int, ...], values: int = CHUNK_VALUES) -> tuple[int, ...]:
    """The shape of a chunk of at most `values` values, contiguous in C order."""
    sides = []
    for length in reversed(shape):
        sides.append(max(1, min(length, values)))
        values //= max(1, length)
    return tuple(reversed(sides))


def chunk_places(shape: tuple[int, ...], values: int = CHUNK_VALUES) -> Iterator[tuple[slice, ...]]:
    """The index of each such chunk, in order."""
    cuts = [
        [slice(start, start + side) for start in range(0, length, side)]
        for length, side in zip(shape, chunk_shape(shape, values), strict=True)
    ]
    return itertools.product(*cuts)
