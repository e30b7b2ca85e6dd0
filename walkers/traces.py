"""One trial in full, for a picture."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Progress = Callable[[float], None]  # takes the share of the work that is done


class Trace(NamedTuple):
    """Sites are over (site, axis), in units of a bond."""

    sites: np.ndarray  # in order of first visit
    first_visit: np.ndarray
    occupied: np.ndarray
    walkers: np.ndarray  # on each occupied site
    R_outer: float
    R_inner: float = float("nan")
    # Of a medium, in the plane of a picture: its unvisited sites, and bonds over (bond, end, axis).
    unvisited: np.ndarray | None = None
    bonds: np.ndarray | None = None


def first_visits(S: np.ndarray) -> np.ndarray:
    """The times of the first visits, in order, from S at every time."""
    return np.repeat(np.arange(len(S)), np.diff(S, prepend=0))
