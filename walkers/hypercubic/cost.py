"""Roughly how long a trial takes."""

import math

from walkers.hypercubic.estimates import amplitude, distance, volume
from walkers.hypercubic.sizing import layout


def seconds(d: int, N: int, t: int) -> float:
    """One trial's cost on a typical core, within a small factor."""
    plan = layout(d, N, t)
    early = min(t, plan.handover)
    occupied = volume(d, distance(d, N, early)) / (2 + d)
    nanoseconds = early * (occupied * 7 * d * (1 + math.log2(N) / 20) + 150)
    rim = min(1.0, 3 * (N * amplitude(d, t) + 1) ** (-0.6 if d < 3 else -0.45))
    touch = 7 * d if plan.tiles else 0.65 * d * (1 if plan.memory < 2**24 else 2)
    nanoseconds += (t - early) * (25 + N * (0.04 * d * plan.coordinate_bytes + rim * touch))
    return 1e-9 * (500 + nanoseconds)
