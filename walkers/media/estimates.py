"""The rough size of a territory, from which arrays are sized and costs guessed."""

import math


def volume(d: int, radius: float) -> float:
    return math.pi ** (d / 2) / math.gamma(d / 2 + 1) * radius**d


def distance(d: int, walkers: float, t: int) -> float:
    """About how far the farthest of this many walkers gets by time t."""
    return min(t, math.sqrt(2 * t / d * math.log1p(walkers)))


def amplitude(d: int, t: int) -> float:
    """The chance, roughly, that a walker which passes near a site visits it."""
    if d == 1:
        return 1
    return 1 / math.log(t + 3) if d == 2 else 0.15 * (t + 1) ** (1 - d / 2)


def _new_sites_per_step(d: int, t: int) -> float:
    """Of one walker, on average up to time t."""
    if d == 1:
        return 1.6 / math.sqrt(t + 2)
    return 2.4 / math.log(t + 11) if d == 2 else 1 - 0.9 / d


def sites(d: int, N: int, t: int) -> float:
    """S within a factor of 2: separate trails at first, then a ball that grows as ln N."""
    ball = volume(d, math.sqrt(2 * t / d)) + 1
    cover = math.log1p(N * t * _new_sites_per_step(d, t) / (d * ball))
    return 1 + ball * cover * (1 + cover) ** (d / 2 - 1) * d ** max(0, 1 - cover / 4)
