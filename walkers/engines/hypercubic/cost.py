"""Roughly how long a trial takes, usually within a factor of 3.

That is enough, since a run sizes its batches by their measured times, and `plan` times real trials.
Only the growth with N and t must be right.
"""

import math

from walkers import frozen
from walkers.engines.hypercubic.sizing import Sizes, sizes_for
from walkers.media.estimates import amplitude, distance, volume


def _crowd_nanoseconds(sizes: Sizes) -> float:
    d, steps = sizes.d, min(sizes.t, sizes.handover)
    occupied = volume(d, distance(d, sizes.N, steps)) / 2 + 1
    return 9 * steps * occupied * d / (1 + d / 2)


def _step_nanoseconds(sizes: Sizes) -> float:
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


def seconds(d: int, N: int, t: int) -> float:
    """One trial's cost on a typical core."""
    sizes = sizes_for(d, N, t)
    walking = max(0, t - sizes.handover) * _step_nanoseconds(sizes)
    starting = 250 + 5 * min(t, 1000) if d == 1 else 250
    return 1e-9 * (starting + _crowd_nanoseconds(sizes) + walking)


def of_trace(d: int, N: int, t: int) -> tuple[float, float]:
    """The cost of two passes: one that counts the sites, and a slower one that lists them."""
    counting = seconds(d, N, t)
    return counting, counting + 4e-9 * d * N * max(0, t - frozen.hypercubic_handover(d, N))
