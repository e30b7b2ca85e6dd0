"""Roughly how long a trial takes: a sum over kinds of work, each with its fitted cost."""

import math

from walkers.hypercubic.estimates import amplitude, distance, sites, volume
from walkers.hypercubic.sizing import Layout, handover, layout

# Nanoseconds for a unit of each kind, fitted to measurements over d, N and t.
_COSTS = {
    "trial": 250.0,
    "reading": 11.0,
    "split": 6.2,
    "large split": 16.0,
    "line group": 0.28,
    "line round": 0.67,
    "grid step": 1.6,
    "grid row": 2.0,
    "uncached site": 2.0,
    "leap": 0.049,
    "flock step": 83.0,
    "rim": 0.23,
    "tile row": 2.1,
    "uncached tile": 1.3,
    "crossing": 1.9,
    "lone crossing": 1.9,
    "rim on tiles": 5.6,
}


def _of_crowd(plan: Layout) -> dict[str, float]:
    d, N, steps = plan.d, plan.N, min(plan.t, plan.handover)
    occupied = volume(d, distance(d, N, steps)) / 2 + 1
    splits, per_site = steps * occupied * d / (1 + d / 2), math.log2(N / occupied + 1)
    return {"split": splits, "large split": splits * max(0.0, 1 - 8 / per_site) if per_site else 0}


def _of_walkers(plan: Layout) -> dict[str, float]:
    d, N, t = plan.d, plan.N, max(0, plan.t - plan.handover)
    if plan.engine == "line":
        return {"line group": t * math.ceil(N / 16), "line round": t}
    found = sites(d, N, plan.t) * t / max(1, plan.t)
    uncached = found * min(1.0, math.sqrt(found / 1e6))
    if plan.engine == "trails":
        crossings = {"crossing": N * t * (d - 1), "lone crossing": (N < 4) * N * t * (d - 1)}
        return {"tile row": t * (N > 1), "uncached tile": uncached} | crossings
    if plan.engine == "few":
        return {"grid step": N * t, "grid row": t * math.ceil(N / 16), "uncached site": uncached}
    rim = min(1.0, 3 * (N * amplitude(d, plan.t) + 1) ** (-0.6 if d < 3 else -0.45))
    touches = {"rim on tiles": N * t * rim * d} if plan.tiles else {"rim": N * t * rim * d}
    leaps = N * t * plan.coordinate_bytes * (1 if d < 3 else 3)
    return {"leap": leaps, "flock step": t} | touches


def seconds(d: int, N: int, t: int) -> float:
    """One trial's cost on a typical core."""
    plan = layout(d, N, t)
    work = {"trial": 1, "reading": min(t, 1000) * (d == 1)} | _of_crowd(plan) | _of_walkers(plan)
    return 1e-9 * sum(_COSTS[kind] * amount for kind, amount in work.items())


def of_trace(d: int, N: int, t: int) -> tuple[float, float]:
    """The cost of two passes: one that counts the sites, and a slower one that lists them."""
    counting = seconds(d, N, t)
    return counting, counting + 4e-9 * d * N * max(0, t - handover(d, N))
