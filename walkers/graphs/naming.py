"""From the names of a graph's nodes to their numbers. Names are sorted: numbers, and then texts."""

import bisect
import functools
import hashlib
import json
from collections.abc import Sequence

import numpy as np

from walkers.graphs.edges import Name, Names, node_name


def rank(name: Name) -> tuple[bool, Name]:
    """The key by which names are sorted."""
    return isinstance(name, str), name


def encoded(names: Names) -> np.ndarray:
    """The names as an array. Unless all are int64, it holds the bytes of a JSON list."""
    if isinstance(names, list):
        return np.frombuffer(json.dumps(names).encode(), np.uint8)
    return names


def decoded(array: np.ndarray) -> Names:
    return json.loads(array.tobytes()) if array.dtype == np.uint8 else array


def digest(names: Names) -> str:
    return hashlib.sha256(encoded(names).tobytes()).hexdigest()[:16]


def _is_int64(name: Name) -> bool:
    return isinstance(name, int) and abs(name) < 2**63


def numbers(names: Names) -> tuple[np.ndarray, int]:
    """The names that are an int64, and the number of the first such node. The others follow it."""
    if isinstance(names, np.ndarray):
        return names, 0
    first, end = (bisect.bisect_left(names, rank(x), key=rank) for x in (1 - 2**63, 2**63))
    return np.array(names[first:end], np.int64), first


@functools.lru_cache(8)  # each graph of a family asks
def _parsed(texts: tuple[str, ...]) -> tuple[list[Name], np.ndarray, np.ndarray]:
    """The names, which of them are an int64, and their values as such."""
    wanted = [node_name(text) for text in texts]
    is_number = np.array([_is_int64(name) for name in wanted], bool)
    return wanted, is_number, np.array([x if _is_int64(x) else 0 for x in wanted], np.int64)


def nodes(names: Names, texts: Sequence[str]) -> np.ndarray:
    """The number of the node with each of these names, or -1 where there is none."""
    (wanted, is_number, values), last = _parsed(tuple(texts)), len(names) - 1
    if isinstance(names, np.ndarray):
        found = np.minimum(names.searchsorted(values), last)
        return np.where(is_number & (names[found] == values), found, -1)
    places = [min(bisect.bisect_left(names, rank(name), key=rank), last) for name in wanted]
    return np.array(
        [k if names[k] == name else -1 for k, name in zip(places, wanted, strict=True)], np.int64
    )
