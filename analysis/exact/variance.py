"""Var S = Σ [Γ(r, r′)^N - Γ(r)^N Γ(r′)^N], where Γ is one walker's chance of missing the sites.

With δ = r - r′, 1 - Γ_t(r, r′) = Σ_s [P_s(r) + P_s(r′)] E_(t-s)(δ), and E has the generating
function 1 / [(1 - z)(P(z; 0) + P(z; δ))].
"""

import math
from functools import partial

import numpy as np

from analysis.arguments import Argument, Result, broadcast
from analysis.exact.balls import Space, Wedge, reach, wedge_size
from analysis.exact.cost import MAX_SECONDS, Cost, Solver, tracked

_MARGIN = 20
_BLOCK = 128  # offsets in one matrix product


def _cost_at(d: int, Ns: np.ndarray, t: float) -> Cost:
    radius = reach(d, Ns[-1], t, _MARGIN)
    sites, offsets = wedge_size(d, radius), wedge_size(d, 2 * radius)
    pairs = offsets * wedge_size(d, radius - 0.75 * d) * math.factorial(d) / 2
    box = (2.0 * radius + 1) ** d
    per_offset = 0.6 * t * t + 0.1 * sites * t + 3 * box / (2 * radius + 1) + 5000
    nanoseconds = pairs * (10 + 3.5 * len(Ns)) + offsets * per_offset + 50 * d * box
    return Cost(1e-9 * nanoseconds, 8 * (offsets * t + sites * (_BLOCK + len(Ns)) + 4 * d * box))


def _cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    costs = [_cost_at(space.d, Ns, float(t)) for t in ts]
    return Cost(sum(cost.seconds for cost in costs), costs[-1].bytes)


def _occupation(ball: Wedge, t: int) -> np.ndarray:
    """P_s(r) over (s, r)."""
    P = np.zeros((t + 1, len(ball)))
    P[0, 0] = 1
    for s in range(t):
        P[s + 1] = ball.average @ P[s]
    return P


def _escape(P: np.ndarray, offsets: slice) -> np.ndarray:
    """E_(t-s)(δ) over (δ, s)."""
    series = P[:, offsets] + P[:, :1]
    inverse = np.empty_like(series)
    inverse[0] = 1 / series[0]
    for k in range(1, len(P)):
        inverse[k] = -np.einsum("sd,sd->d", series[k:0:-1], inverse[:k]) * inverse[0]
    return np.cumsum(inverse, axis=0)[::-1].T.copy()


def _box(ball: Wedge, radius: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`rows`, `extent` and `classes` for `add_pairs`."""
    d, width = ball.d, 2 * radius + 1
    sites = np.indices((width,) * d, np.int32).reshape(d, -1).T - radius
    classes = ball.index(sites).reshape(-1, width).astype(np.int32)
    extent = ((classes >= 0).sum(axis=1) - 1) // 2
    return np.ascontiguousarray(sites[::width, :-1][extent >= 0]), extent, classes


def _variance(d: int, Ns: np.ndarray, t: int) -> np.ndarray:
    from analysis.exact.pairs import add_pairs  # loads Numba

    radius = reach(d, Ns[-1], t, _MARGIN)
    ball, offsets = Wedge(d, radius, t), Wedge(d, 2 * radius, 2 * t)
    P = _occupation(offsets, t)
    P_inside = P[:, offsets.index(ball.sites)]
    H = 2 * (_escape(P, slice(1)) @ P_inside)[0]
    H[0] = 1
    odds = np.concatenate([[0], 1 / (1 - H[1:])])
    missed = np.exp(np.outer(np.log1p(-H), Ns))
    missed[missed < 1e-22] = 0  # as good as certain to be visited, and so of no variance
    box, variance = _box(ball, radius), np.zeros(len(Ns))
    title, cost = f"Exact variance in d = {d} at t = {t}", _cost_at(d, Ns, t)
    starts = range(0, len(offsets), _BLOCK)
    # Small offsets have the most pairs, so the blocks are interleaved to keep the progress bar
    # even.
    for start in tracked([start for i in range(7) for start in starts[i::7]], title, cost):
        block = slice(start, start + _BLOCK)
        parts = offsets.sites[block], offsets.images[block], _escape(P, block) @ P_inside
        for offset, images, first in zip(*parts, strict=True):
            totals = np.zeros(len(Ns))
            add_pairs(totals, Ns, offset, first, H, odds, missed, *box)
            variance += images * totals
    return np.maximum(variance, 0)


def _table(space: Space, Ns: np.ndarray, ts: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return np.column_stack([_variance(space.d, Ns, t) for t in ts])


VARIANCE = Solver("variance at t", _cost, _table, variable="S_var")


def exact_variance(
    d: Argument, N: Argument, t: Argument, *, max_seconds: float = MAX_SECONDS
) -> Result:
    """Var S on the lattice, for any N.

    Several N share most of the work, but each t is a computation of its own.

    >>> import analysis
    >>> round(analysis.exact_variance(d=1, N=1, t=2), 9)  # 2 or 3 sites, equally often
    0.25
    """
    return broadcast(partial(VARIANCE.at, max_seconds=max_seconds), ("N", "t"), d=d, N=N, t=t)
