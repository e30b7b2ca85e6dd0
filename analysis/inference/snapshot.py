"""One trial's territory."""

import contextlib
import time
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
_TIMED_SECONDS = 1  # after which the time is estimated
_BYTES_PER_SITE, _BYTES_PER_TIME = 80, 24  # of a trace, with the copies that are made of it


@contextlib.contextmanager
def _progress(title: str) -> Iterator[Callable[[float], None]]:
    """For long work, an estimate on stderr, and then a bar, or in a log a line for each tenth."""
    console, began, tenths = Console(stderr=True, highlight=False, soft_wrap=True), 0.0, -1
    bar = Progress(console=console, transient=True)
    task, has_bar = bar.add_task("", total=1), console.is_interactive or console.is_jupyter

    def show(share: float) -> None:
        nonlocal began, tenths
        if not began:
            began = time.monotonic()
            compiling.close()
        if tenths < 0:
            spent = time.monotonic() - began
            if spent < _TIMED_SECONDS or not share or (seconds := spent / share) < _LONG_SECONDS:
                return
            estimate = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} min"
            console.print(f"{title}: about {estimate} on one core. Ctrl-C stops it.")
            if has_bar:
                stack.enter_context(bar)
        bar.update(task, completed=share)
        if not has_bar and int(10 * share) > max(0, tenths):
            console.print(f"{share:.0%} done")
        tenths = int(10 * share)

    with contextlib.ExitStack() as stack, contextlib.ExitStack() as compiling:
        compiling.enter_context(announced(f"{title}. A first one of its kind compiles."))
        yield show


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
    realisation: int | None = None,
) -> xr.Dataset:
    """The visited sites and the walkers at time t, in the very trial that a sweep counts.

    Sites are listed in order of first visit, so earlier territories are `first_visit <= t`.
    Positions are in units of a bond. A medium adds its unvisited sites and its bonds in the plane
    of the picture. `realisation` chooses a fixed draw of the disorder. A long one gives its
    estimated time and its progress on stderr.

    >>> import analysis
    >>> shot = analysis.snapshot(d=2, N=16, t=200, seed=2000)
    >>> int(shot.S), int(shot.walker_count.sum())
    (647, 16)
    """
    spec = choose.spec(lattice, walk, start=start, has_realisations=realisation is not None)
    cell = choose.one_cell(spec, d, N, parameters, realisation)
    t, seed, trial = map(whole, ("t", "seed", "trial"), (t, seed, trial))
    values = dict(cell.parameters)
    spec.medium.require(cell.d, values, ())
    sites = spec.medium.typical(values).sites(cell.d, cell.N, t, values)
    extra = _BYTES_PER_SITE * sites + _BYTES_PER_TIME * t
    model = choose.checked_model(spec.reading(Readings((t,))), cell, extra)
    with _progress(f"Snapshot of N = {cell.N:,} at t = {t:,}") as show:
        state = model.trace(cell, seed, trial, show)
    if spec.medium.start == SPREAD:  # the walkers have no common start to measure from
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
            **(spec.labels if spec.keys else {}),
            **dict(cell.parameters),
        },
        attributes | {"stream_version": model.stream_version},
    )
