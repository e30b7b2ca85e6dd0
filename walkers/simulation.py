"""Trials for callers in Python."""

import itertools
from collections.abc import Iterable, Mapping, Sized

import numpy as np

from walkers import models
from walkers.limits import machine_memory, new_seed, whole
from walkers.model import require_memory
from walkers.observables import Readings

MAX_TIMES = 10**8
_BYTES_PER_TIME = 150  # in Python's lists and sets


def _times(t: int | Iterable[int] | None) -> list[int]:
    """One time or several, as a list of ints. Too many are refused before they are expanded."""
    given = t if isinstance(t, Iterable) and np.iterable(t) and not isinstance(t, str) else [t]
    most = min(MAX_TIMES, machine_memory() // _BYTES_PER_TIME)
    if isinstance(given, range):
        given = given[: most + 1]  # its length may be too large for `len`
    elif not isinstance(given, Sized):
        given = list(itertools.islice(given, most + 1))
    if not (count := len(given)):
        raise ValueError("t is empty. Give at least one time.")
    if count > most:
        raise ValueError(
            f"t lists more than {most:,} times, which is the limit here. Ask for fewer, as in "
            "np.geomspace(1, last, 200).round()."
        )
    return [whole("t", value) for value in given]


def simulate(
    d: int | None = None,
    N: int | None = None,
    t: int | Iterable[int] | None = None,
    trials: int = 1,
    seed: int | None = None,
    *,
    lattice: str | None = None,
    walk: models.WalkChoice = None,
    parameters: Mapping[str, float] | None = None,
    **of_medium: object,
) -> np.ndarray:
    """The number of distinct sites that N walkers have visited, as int64 over (trial, t).

    Columns follow `t` as given. Row i is trial i of any sweep with this seed, whatever times are
    asked for. Without a seed, one is drawn from the system. `d` may be left out where the lattice
    fixes it, and each of the model's `parameters` takes one value. A finite medium takes the
    further keywords of a sweep: `graph`, `columns`, `directed`, `weights`, `component` and `start`.
    """
    model = models.choose(lattice, walk, **of_medium)  # type: ignore[arg-type]
    cell, trials = models.one_cell(model, d, N, parameters), whole("trials", trials)
    seed = new_seed() if seed is None else whole("seed", seed)
    asked = _times(t)
    times = sorted(set(asked))
    readings = Readings(tuple(times))
    model.require(cell, readings)
    require_memory(model, cell, readings, machine_memory())
    size = 8 * trials * (len(times) + (asked != times) * len(asked))
    if size > machine_memory():
        raise ValueError(
            f"trials = {trials:,} at {len(asked):,} time(s) make an array of {size / 1e9:,.1f} GB, "
            f"and {machine_memory() / 1e9:,.1f} GB is available. Ask for fewer, or use sweeps.run, "
            "which keeps sums in place of trials."
        )
    S = model.rows(cell, readings, seed)(0, trials)
    return S if asked == times else S[:, np.searchsorted(times, asked)]
