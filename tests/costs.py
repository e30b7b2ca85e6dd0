"""Roughly what the plain walk's trials cost, so that a seeded test can fix its number of trials."""

import math

from walkers import choose
from walkers.engines.hypercubic.sizing import sizes_for
from walkers.media.estimates import amplitude, distance, volume
from walkers.rows.quantities import Readings


def _crowd_nanoseconds(sizes):
    d, steps = sizes.d, min(sizes.t, sizes.handover)
    occupied = volume(d, distance(d, sizes.N, steps)) / 2 + 1
    return 9 * steps * occupied * d / (1 + d / 2)


def _step_nanoseconds(sizes):
    """Of one time step of all walkers, once the crowd has dispersed."""
    d, N = sizes.d, sizes.N
    if sizes.engine == "line":
        return 1 + 0.4 * math.ceil(N / 16)
    if sizes.engine == "few":
        return 2 + 1.5 * N
    if sizes.engine == "trails":
        return 4 + 2.2 * (d - 1) * N
    rim = min(1.0, 3 * (N * amplitude(d, sizes.t) + 1) ** (-0.6 if d < 3 else -0.45))
    leap = 0.05 * sizes.coordinate_bytes * (1 if d < 3 else 3)
    return 80 + N * (leap + rim * d * (5.6 if sizes.tiles else 0.25))


def seconds(d, N, t):
    """One trial's cost on a typical core."""
    sizes = sizes_for(d, N, t)
    walking = max(0, t - sizes.handover) * _step_nanoseconds(sizes)
    starting = 250 + 5 * min(t, 1000) if d == 1 else 250
    return 1e-9 * (starting + _crowd_nanoseconds(sizes) + walking)


def on_lattice(lattice, d, N, t):
    spec = choose.spec(lattice).reading(Readings((t,)))
    cell = spec.cell({"d": d, "N": N})
    if choose.model(spec)._is_for_few(cell):
        return 1e-9 * (200 + t * (1 + 0.7 * d * N))
    visited = spec.medium.sites(d, N, t, dict(cell.parameters))
    step = min(1.5 * N, 5 * spec.medium.directions(d) * visited)
    return 1e-9 * (1000 + t * (12 + step) + 80 * visited)
