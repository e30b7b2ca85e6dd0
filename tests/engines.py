"""Trials from a chosen engine and visited set, whatever the product would pick."""

from dataclasses import replace

from walkers import choose, frozen
from walkers.engines.hypercubic import sizing
from walkers.engines.hypercubic.sampler import HypercubicSampler
from walkers.engines.unbounded import sampler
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
    return HypercubicSampler(layout, seed, asked).rows(first, count)


def on_medium(
    lattice, d, N, times, count, occupied=None, parameters=None, seed=1, first=0, nodes=None, **ask
):
    """The crowd disperses once it has so many `occupied` sites."""
    spec = choose.spec(lattice)
    cell, readings = spec.cell({"d": d, "N": N, **(parameters or {})}), Readings((*times,), **ask)
    space = sampler.UnboundedSampler(spec.medium, cell, readings, seed, occupied, nodes)
    return space.rows(first, count)


def sampler_of(readings, d=None, N=1, parameters=None, seed=1, **keys):
    """The sampler that the product picks for these sweep keys."""
    spec = choose.spec(**keys).reading(readings)
    return choose.model(spec).sampler(choose.one_cell(spec, d, N, parameters), seed)
