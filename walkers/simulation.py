"""Trials for callers in Python."""

import inspect
import itertools
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from walkers import choose, limits
from walkers.limits import new_seed, whole
from walkers.model import Model
from walkers.rows.quantities import Readings
from walkers.spec import Cell
from walkers.user_text import did_you_mean
from walkers.waiting import announced

MAX_TIMES = 10**8
_BYTES_PER_TIME = 150  # in Python's lists and sets


def _times(t: int | Iterable[int] | None, last: int) -> list[int]:
    """One time or several, as a list of ints. Too many are refused before they are expanded."""
    given = t if isinstance(t, Iterable) and np.iterable(t) and not isinstance(t, str) else [t]
    most = min(MAX_TIMES, limits.memory() // _BYTES_PER_TIME)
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
    return [whole("t", value, last) for value in given]


def _of_medium(keywords: dict[str, object]) -> dict[str, Any]:
    """The keywords that are set, all of which must describe the medium."""
    known = inspect.signature(choose.medium).parameters
    given = {key: value for key, value in keywords.items() if value is not None}
    if others := [key for key in given if key not in known]:
        hint = did_you_mean(others[0], [*known, *inspect.signature(simulate).parameters])
        raise ValueError(
            f"simulate takes no {others[0]}: it returns only S. {hint}For traps, cover times, "
            "radii and what a walk records, give sweeps.run a Sweep, with samples=True."
        )
    return given


def _territories(model: Model, cell: Cell, seed: int, trials: int) -> np.ndarray:
    """S over (trial, t), without what else a walk writes into its rows."""
    sampler, times = model.sampler(cell, seed), len(model.readings.t)
    with announced(f"Compiling {model.spec}. Later calls find it in the cache."):
        sampler.compile()
    with announced(f"Running {trials:,} trial(s) of {model.spec}, with {cell}. Ctrl-C stops it."):
        if sampler.layout.width == times:
            return sampler.rows(0, trials)
        S, done = np.empty((trials, times), np.int64), 0
        for rows, _ in sampler.outcomes(0, trials):
            S[done : done + len(rows)] = sampler.layout.part(rows, "S")
            done += len(rows)
        return S


def simulate(
    d: int | None = None,
    N: int | None = None,
    t: int | Iterable[int] | None = None,
    trials: int = 1,
    seed: int | None = None,
    *,
    lattice: str | None = None,
    walk: choose.WalkChoice = None,
    parameters: Mapping[str, float] | None = None,
    realisation: int | None = None,
    **of_medium: object,
) -> np.ndarray:
    """The number of distinct sites that N walkers have visited, as int64 over (trial, t).

    Columns follow `t` as given. Row i is trial i of any sweep with this seed, whatever times are
    asked for. Without a seed, one is drawn from the system. `d` may be left out where the lattice
    fixes it, and each of the model's `parameters` takes one value. A finite medium takes the
    further keywords of a sweep: `graph`, `columns`, `directed`, `weights`, `component` and `start`.
    With a `realisation`, all trials run on that draw of the disorder. For a walk that calls `stop`,
    `t` may be left out, which gives its final territory.

    >>> import walkers
    >>> walkers.simulate(d=2, N=16, t=[0, 200], trials=2, seed=2000).tolist()
    [[1, 647], [1, 673]]
    """
    is_fixed = realisation is not None
    spec = choose.spec(lattice, walk, has_realisations=is_fixed, **_of_medium(of_medium))
    cell, trials = choose.one_cell(spec, d, N, parameters, realisation), whole("trials", trials)
    seed = new_seed() if seed is None else whole("seed", seed)
    asked = _times(spec.last_t if t is None and spec.may_stop else t, spec.last_t)
    times = sorted(set(asked))
    model = choose.checked_model(spec.reading(Readings(tuple(times))), cell)
    limits.require_memory(
        f"An array of {trials:,} trials at {len(asked):,} time(s)",
        8 * trials * (len(times) if asked == times else len(times) + len(asked)),
        "Ask for fewer, or use sweeps.run, which keeps sums in place of trials.",
    )
    S = _territories(model, cell, seed, trials)
    return S if asked == times else S[:, np.searchsorted(times, asked)]
