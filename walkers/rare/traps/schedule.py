"""How an annealing run raises λ, and how many moves it needs.

All is fixed beforehand by d, N, t, the densities and the moves, which keeps the weights unbiased.
The estimates here decide only how widely ln W spreads. Changing any needs a new stream version.
"""

import decimal
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from walkers.rare.weights import USUAL_SPREAD, two_digits

STREAM_VERSION = 1

SCALE = 2**40  # λ and ln W are whole multiples of its inverse, so that their sums are exact
_STAGES = 1000
LOWEST_MODE = {1: math.pi**2 / 4, 2: 5.7832, 3: math.pi**2}  # of the unit ball
_UNIT_VOLUME = {1: 2, 2: math.pi, 3: 4 * math.pi / 3}
# The territory's shape relaxes more slowly than the paths do, by about 1 + k N^a t^b λ^e. These
# (k, a, b, e) are fitted to the spread of ln W in 70 cells for each d, with N up to 4,096.
_SLOWNESS = {1: (1.0, -0.14, 0.46, 0.81), 2: (2.0, -0.12, 0.38, 0.35), 3: (0.3, 0.25, 0.98, 0.6)}


class Schedule(NamedTuple):
    """Arrays over the stages of a run.

    Each stage raises λ to its level, and then makes its moves.
    """

    levels: np.ndarray
    moves: np.ndarray
    stretches: np.ndarray  # the steps that a move changes, at most
    read_at: np.ndarray  # for each density, the stage at whose level it stands


def rate(c: float | np.ndarray) -> np.ndarray:
    """λ = -ln(1 - c), so that a territory of S sites is free of traps with the chance exp(-λS)."""
    return -np.log1p(-np.asarray(c))


def _level(c: float) -> int:
    """λ times SCALE, rounded alike on every machine."""
    with decimal.localcontext(decimal.Context(40, decimal.ROUND_HALF_EVEN)):
        return round(-(1 - decimal.Decimal(c)).ln() * SCALE)


def _lone(d: int, t: float) -> float:
    return {1: 1.6 * math.sqrt(t), 2: 3.4 * t / math.log(8 * t + 10), 3: 0.7 * t}[d]


def _mean(d: int, N: float, t: int) -> float:
    """S without traps, roughly: separate trails at first, and then a ball that grows as ln N."""
    ball, trails = _UNIT_VOLUME[d] * (2 * t / d) ** (d / 2), N * _lone(d, t)
    cover = math.log1p(trails / (d * ball))
    return ball * cover * (1 + cover) ** (d / 2 - 1) * d ** max(0, 1 - cover / 4)


def _free(d: int, N: int, t: int) -> tuple[float, float]:
    """The mean and variance of S without traps, roughly.

    For the variance, take the sites that e times as many walkers would add. They come in
    independent trails of about t / ln N steps.
    """
    own = {1: 0.25 * t, 2: 13 * t**2 / math.log(8 * t + 10) ** 4, 3: 0.1 * t * math.log(t + 1)}[d]
    added = _mean(d, N * math.e**0.5, t) - _mean(d, N / math.e**0.5, t)
    in_trails = added * _lone(d, t / (1 + math.log(N))) / (1 if d < 3 else 2)
    return _mean(d, N, t) + 1, 0.1 + min(own * N ** (1.2 if d > 1 else 1), in_trails)


def _sites(d: int, N: int, t: int, rates: np.ndarray) -> np.ndarray:
    """⟨S⟩ at these λ, roughly.

    It has the right slope at λ = 0, and tends to the optimal trap-free ball.
    """
    mean, variance = _free(d, N, t)
    power = d / (d + 2)
    return mean * (1 + rates * variance / (power * mean)) ** -power


def _stretches(d: int, N: int, t: int, rates: np.ndarray) -> np.ndarray:
    """The longest stretch for a move, which is many times a walker's time to cross its ball.

    Moves of an eighth of this length took up to 7 times as long for the same spread. Where walkers
    are hardly confined, nearly all moves are of whole paths.
    """
    pressure = np.maximum(rates, 1e-30) * d * _UNIT_VOLUME[d]
    radius = (LOWEST_MODE[d] * N * t / d / pressure) ** (1 / (d + 2))
    return np.clip(48 * d * radius**2 / LOWEST_MODE[d], 8, 16 * t + 8).astype(np.int64)


def _path(d: int, N: int, t: int, last: float) -> tuple[np.ndarray, np.ndarray]:
    """Values of λ, and the effort that it takes to reach each.

    ln W gains a variance of (∫ σ √τ dλ)² / moves, where σ² = -d⟨S⟩/dλ, and τ is the number of moves
    that renew every step. It is least if moves are spent in proportion to the integrand.
    """
    rates = last * np.linspace(0, 1, 2000) ** 3
    fall = -np.diff(_sites(d, N, t, rates))
    renewal = N * (1 + 16 * t / _stretches(d, N, t, rates[1:]))
    return rates, np.cumsum([0, *np.sqrt((abs(fall) + 1e-12) * np.diff(rates) * renewal)])


def default_moves(d: int, N: int, t: int, c: float) -> int:
    effort, (k, a, b, e) = _path(d, N, t, float(rate(c)))[1][-1] if t and c else 0, _SLOWNESS[d]
    slowness = 1 + k * min(N, 4096) ** a * t**b * rate(c) ** e
    return two_digits(max(100, slowness * (effort / USUAL_SPREAD) ** 2))


def schedule(d: int, N: int, t: int, traps: Sequence[float], moves: int) -> Schedule:
    wanted = np.array([_level(c) for c in traps], np.int64)
    rates, effort = _path(d, N, max(t, 1), max(1, wanted[-1]) / SCALE)
    even = np.interp(np.linspace(0, effort[-1], min(moves, _STAGES) + 2)[1:-1], effort, rates)
    # With 20 bits, a level is the same on machines whose last bits differ.
    mantissas, exponents = np.frexp(even * SCALE)
    coarse = np.ldexp(np.floor(np.ldexp(mantissas, 20)), exponents - 20).astype(np.int64)
    order = np.argsort(levels := np.concatenate([wanted, coarse]), kind="stable")
    shares = np.diff(np.arange(len(coarse) + 1) * moves // len(coarse))
    counts = np.concatenate([np.zeros(len(wanted), np.int64), shares])[order] * (t > 0)
    stretches = _stretches(d, N, t, levels[order] / SCALE)
    return Schedule(levels[order], counts, stretches, np.argsort(order)[: len(wanted)])


def mean_stretch(d: int, N: int, t: int, c: float) -> float:
    """The steps that an average move changes."""
    rates, effort = _path(d, N, max(t, 1), max(1e-12, float(rate(c))))
    lengths = 0.3 * _stretches(d, N, t, rates[1:])
    return float(np.average(lengths * t / (lengths + t), weights=np.diff(effort) + 1e-30))
