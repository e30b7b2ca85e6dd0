"""Trials from a chosen engine and visited set, whatever the product would pick."""

from dataclasses import replace

from walkers import choose, frozen
from walkers.engines.hypercubic import sizing
from walkers.engines.hypercubic.workspace import HypercubicWorkspace
from walkers.engines.unbounded import workspace
from walkers.rows.quantities import Readings

FLOCK, CROWD = 0, frozen.NEVER


def trials(
    d, N, t, count, crowd_steps=None, sparse=False, seed=1, first=0, engine=None, **readings
):
    times = [t] if isinstance(t, int) else list(t)
    layout = sizing.sizes_for(d, N, times[-1], crowd_steps, radii=bool(readings))
    if engine:
        layout = replace(layout, engine=engine)
    if sparse:
        layout = replace(layout, tiles=sizing.tile_count(d, N, times[-1]))
    if layout.engine in ("few", "trails"):
        layout = replace(layout, engine="trails" if layout.tiles else "few")
    asked = Readings((*times,), readings.get("observables", ("S",)), readings.get("radii", ()))
    return HypercubicWorkspace(layout, seed, asked).run(first, count)


def on_medium(
    lattice, d, N, times, count, occupied=None, parameters=None, seed=1, first=0, nodes=None, **ask
):
    """The crowd disperses once it has so many `occupied` sites."""
    model = choose.model(lattice)
    cell, readings = model.cell({"d": d, "N": N, **(parameters or {})}), Readings((*times,), **ask)
    space = workspace.UnboundedWorkspace(model.medium, cell, readings, seed, occupied, nodes)
    return space.run(first, count)
