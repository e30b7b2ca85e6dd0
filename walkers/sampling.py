"""Trials for callers in Python."""

import os
import secrets
from collections.abc import Iterable
from typing import Any

import numpy as np

from walkers import sizing
from walkers.model import whole


def machine_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def checked_times(t: Any) -> list[int]:
    """One time or several, as a list of ints."""
    several = np.iterable(t) and not isinstance(t, str)
    times = [whole("t", value) for value in (t if several else [t])]
    if not times:
        raise ValueError("t is empty. Give at least one time.")
    return times


def simulate(
    d: int, N: int, t: int | Iterable[int], trials: int = 1, seed: int | None = None
) -> np.ndarray:
    """The number of distinct sites that N walkers have visited, as int64 over (trial, t).

    Columns follow `t` as given. Row i is trial i of any sweep with this seed, whatever times are
    asked for. Without a seed, one is drawn from the system.
    """
    from walkers.workspace import Workspace  # Numba loads only when trials are run

    d, N, trials = whole("d", d), whole("N", N), whole("trials", trials)
    seed = secrets.randbits(63) if seed is None else whole("seed", seed)
    asked = checked_times(t)
    times = sorted(set(asked))
    sizing.require_memory(d, N, times[-1], machine_memory())
    S = Workspace(sizing.layout(d, N, times[-1]), seed, times).run(0, trials)
    return S if asked == times else S[:, np.searchsorted(times, asked)]
