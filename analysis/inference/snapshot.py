"""One trial's territory."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import xarray as xr
from rich.console import Console
from rich.progress import Progress

from walkers import choose
from walkers.limits import whole
from walkers.names import SPREAD
from walkers.rows.quantities import Readings
from walkers.waiting import announced

_LONG_SECONDS = 5


@contextlib.contextmanager
def _progress(title: str, seconds: float) -> Iterator[Callable[[float], None]]:
    """For long work, an estimate on stderr, and then a bar, or in a log a line for each tenth."""
    if seconds < _LONG_SECONDS:
        with announced(f"{title}. A first one of its kind compiles."):
            yield lambda share: None
        return
    console, tenths = Console(stderr=True, highlight=False, soft_wrap=True), 0
    estimate = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} min"
    console.print(f"{title}: about {estimate} on one core. Ctrl-C stops it.")
    if console.is_interactive or console.is_jupyter:
        with Progress(console=console, transient=True) as bar:
            task = bar.add_task("", total=1)
            yield lambda share: bar.update(task, completed=share)
        return

    def line(share: float) -> None:
        nonlocal tenths
        if int(10 * share) > tenths:
            tenths = int(10 * share)
            console.print(f"{share:.0%} done")

    yield line


def snapshot(
    d: int | None = None,
    N: int | None = None,
    t: int | None = None,
    seed: int = 0,
    trial: int = 0,
    *,
    lattice: str | None = None,
    walk: choose.WalkChoice = None,
    parameters: Mapping[str, float] | None = None,
    start: str | None = None,
) -> xr.Dataset:
    """The visited sites and the walkers at time t, in the very trial that a sweep counts.

    Sites are listed in order of first visit, so earlier territories are `first_visit <= t`.
    Positions are in units of a bond. A medium adds its unvisited sites and its bonds in the plane
    of the picture. A long one gives its estimated time and its progress on stderr.

    >>> import analysis
    >>> shot = analysis.snapshot(d=2, N=16, t=200, seed=2000)
    >>> int(shot.S), int(shot.walker_count.sum())
    (647, 16)
    """
    model = choose.model(lattice, walk, start=start)
    cell = choose.one_cell(model, d, N, parameters)
    t, seed, trial = map(whole, ("t", "seed", "trial"), (t, seed, trial))
    model.require(cell, Readings((t,)))
    title = f"Snapshot of N = {cell.N:,} at t = {t:,}"
    with _progress(title, model.trace_seconds(cell, t)) as show:
        state = model.trace(cell, t, seed, trial, show)
    if model.medium.start == SPREAD:  # the walkers have no common start to measure from
        state = state._replace(R_outer=np.nan)
    variables = {
        "position": (("site", "axis"), state.sites, "coordinates of a visited site"),
        "first_visit": ("site", state.first_visit, "time of the first visit"),
        "walker_position": (("occupied", "axis"), state.occupied, "a site where walkers stand"),
        "walker_count": ("occupied", state.walkers, "walkers that stand there"),
        "S": ((), len(state.sites), "distinct sites visited"),
        "R_outer": ((), state.R_outer, "distance of the farthest visited site"),
        "R_inner": ((), state.R_inner, "distance of the nearest unvisited site"),
    }
    if state.bonds is not None:
        variables["unvisited"] = (("other", "axis"), state.unvisited, "a site that no one visited")
        variables["bond"] = (("pair", "end", "axis"), state.bonds, "two neighbouring sites")
    attributes = {"d": cell.d, "N": cell.N, "t": t, "seed": seed, "trial": trial}
    return xr.Dataset(
        {name: (dims, data, {"long_name": text}) for name, (dims, data, text) in variables.items()},
        {
            "axis": np.arange(cell.d),
            **(model.labels if model.keys else {}),
            **dict(cell.parameters),
        },
        attributes | {"stream_version": model.stream_version},
    )
