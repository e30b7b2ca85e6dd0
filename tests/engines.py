"""Trials from a chosen engine and visited set, whatever the product would pick."""

from dataclasses import replace

from walkers.hypercubic import sizing
from walkers.hypercubic.workspace import Workspace

FLOCK, CROWD = 0, sizing.NEVER


def trials(
    d, N, t, count, crowd_steps=None, sparse=False, seed=1, first=0, engine=None, **readings
):
    times = [t] if isinstance(t, int) else list(t)
    layout = sizing.layout(d, N, times[-1], crowd_steps)
    if engine:
        layout = replace(layout, engine=engine)
    if sparse:
        layout = replace(layout, tiles=sizing.tile_count(d, N, times[-1]))
    return Workspace(layout, seed, times, **readings).run(first, count)
