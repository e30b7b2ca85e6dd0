"""Trials for callers in Python."""

from collections.abc import Iterable

import numpy as np

from walkers.hypercubic.model import Hypercubic
from walkers.limits import machine_memory, new_seed, whole
from walkers.model import Cell, require_memory
from walkers.observables import Readings


def _times(t: int | Iterable[int]) -> list[int]:
    """One time or several, as a list of ints."""
    several = np.iterable(t) and not isinstance(t, str)
    times = [whole("t", value) for value in (t if several else [t])]  # type: ignore[union-attr]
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
    model, cell, trials = Hypercubic(), Cell(whole("d", d), whole("N", N)), whole("trials", trials)
    seed = new_seed() if seed is None else whole("seed", seed)
    asked = _times(t)
    times = sorted(set(asked))
    readings = Readings(tuple(times))
    require_memory(model, cell, readings, machine_memory())
    S = model.rows(cell, readings, seed)(0, trials)
    return S if asked == times else S[:, np.searchsorted(times, asked)]
