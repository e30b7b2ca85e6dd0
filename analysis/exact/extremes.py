"""The farthest site and first passage: P(R₊(t) < r) = P(t₁(r) > t) = Q_t(r)^N.

Q is one walker's chance of having stayed below r. The recursion runs on 1 - Q, which keeps its
digits where it is as small as 1/N. Tables are over (N, t or r, [mean, variance]).
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from analysis.arguments import Argument, Result, broadcast
from analysis.exact.balls import Ball, Space, Wedge, any_of, at_steps
from analysis.exact.cost import MAX_SECONDS, Cost, Solver, tracked
from analysis.theory import tail

_MARGIN = 24
_BLOCK = 32  # radii in one recursion


def _escapes(ball: Wedge | Ball, squares: np.ndarray) -> Iterator[np.ndarray]:
    """1 - Q for each r² in `squares`, at t = 0, 1, 2, ... The ball must reach 1 beyond them."""
    inside = np.searchsorted(ball.r2, squares)
    rim = np.searchsorted(ball.r2, (math.sqrt(squares[-1]) + 1.001) ** 2, "right")
    average = ball.average[: inside[-1], :rim]
    escaped = (np.arange(rim)[:, None] >= inside).astype(float)
    mixed = slice(inside[0], inside[-1])
    outside = escaped[mixed] == 1
    while True:
        yield escaped[0].copy()
        escaped[: inside[-1]] = average @ escaped
        escaped[mixed][outside] = 1


def _radius_cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    d, t = space.d, float(ts[-1])
    radius = space.reach(Ns[-1], t, _MARGIN)
    sites = space.size(radius + 1)
    radii = min(sites * 0.7, float(radius) ** 2)
    per_radius = t * (sites * 2.5 * space.directions / (d + 2) + 500) + 15 * len(Ns) * len(ts)
    return Cost(1e-9 * radii * per_radius, 8 * _BLOCK * (4 * sites + 3 * len(Ns) * len(ts)))


def _radius_table(space: Space, Ns: np.ndarray, ts: np.ndarray) -> np.ndarray:
    radius = space.reach(Ns[-1], ts[-1], _MARGIN)
    ball = space.ball(radius + 2, space.d * (radius + 2))
    squares = np.unique(ball.r2[ball.r2 <= radius**2])
    moments = np.zeros((len(Ns), len(ts), 2))
    starts, title = range(1, len(squares), _BLOCK), f"Exact outer radius in d = {space.d}"
    for start in tracked(starts, title, _radius_cost(space, Ns, ts)):
        edges = squares[start - 1 : start + _BLOCK]
        history = itertools.compress(_escapes(ball, edges[1:]), np.isin(np.arange(ts[-1] + 1), ts))
        reached = any_of(Ns, np.array(list(history)))
        moments += reached @ np.diff([np.sqrt(edges), edges]).T
    return _centred(moments)


def _passage_cost(space: Space, Ns: np.ndarray, rs: np.ndarray) -> Cost:
    d = space.directions / 2
    steps = 1.5 * space.steps_to(rs.astype(float)) * (16 / Ns[0] + 0.5) + rs
    sites = np.array([space.size(r + 2) for r in rs])
    nanoseconds = steps * (3 * d * sites + 30 * len(Ns) + 30_000) + 500 * d * sites
    return Cost(1e-9 * nanoseconds.sum(), 150 * d * sites[-1])


def _passage_table(space: Space, Ns: np.ndarray, rs: np.ndarray) -> np.ndarray:
    moments = np.zeros((len(Ns), len(rs), 2))
    for j in tracked(
        range(len(rs)), f"Exact passage times in d = {space.d}", _passage_cost(space, Ns, rs)
    ):
        ball = space.ball(rs[j] + 2, space.d * (rs[j] + 2))
        for t, escaped in enumerate(_escapes(ball, rs[j : j + 1] ** 2)):
            waiting = 1 - any_of(Ns, escaped[0])
            moments[:, j] += np.outer(waiting, [1, 2 * t + 1])
            if waiting[0] < 1e-10:
                break
    return _centred(moments)


def curve_cost(space: Space, Ns: np.ndarray, ts: np.ndarray, rs: np.ndarray) -> Cost:
    reach = space.reach(Ns[-1], ts[-1], _MARGIN)
    entries = space.directions * np.array([space.size(r + 2) for r in (1, *rs[rs <= reach])])
    return Cost(1e-9 * ((250 + 1.5 * ts[-1]) * entries + 2e4 * ts[-1]).sum(), 75 * entries[-1])


def curve_table(space: Space, Ns: np.ndarray, ts: np.ndarray, rs: np.ndarray) -> np.ndarray:
    """Q_t(r)^N over (N, t, r)."""
    escaped = np.zeros((len(ts), len(rs)))
    for j, r in enumerate(rs[rs <= space.reach(Ns[-1], ts[-1], _MARGIN)]):
        history = _escapes(space.ball(r + 2, space.d * (r + 2)), np.array([r**2]))
        escaped[:, j] = np.ravel(list(at_steps(history, ts)))
    return 1 - any_of(Ns, escaped)


def _centred(moments: np.ndarray) -> np.ndarray:
    moments[..., 1] = np.maximum(moments[..., 1] - moments[..., 0] ** 2, 0)
    return moments


OUTER_RADIUS = Solver("outer radius at t", _radius_cost, _radius_table, 2, "R_outer_mean")
PASSAGE_TIME = Solver("passage time to r", _passage_cost, _passage_table, 2, "t_passage_mean")


def _mean(
    method: Solver, lattice: str | None, max_seconds: float, d: Argument | None, **rest: Argument
) -> Result:
    name, d = tail.chosen(lattice, d, method.variable)
    return broadcast(lambda *at: method.at(*at, max_seconds, name)[:, 0], [*rest], d=d, **rest)  # type: ignore[call-arg]


def exact_outer_radius(
    d: Argument | None,
    N: Argument,
    t: Argument,
    *,
    lattice: str | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Result:
    """The mean distance of the farthest visited site, R₊.

    >>> import analysis
    >>> round(analysis.exact_outer_radius(d=1, N=1, t=2), 9)  # 1 or 2, equally often
    1.5
    """
    return _mean(OUTER_RADIUS, lattice, max_seconds, d, N=N, t=t)


def exact_passage_time(
    d: Argument | None,
    N: Argument,
    r: Argument,
    *,
    lattice: str | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Result:
    """The mean of the first time at which any walker stands at distance r or more.

    >>> import analysis
    >>> round(analysis.exact_passage_time(d=1, N=1, r=5), 5)  # r² for one walker
    25.0
    """
    return _mean(PASSAGE_TIME, lattice, max_seconds, d, N=N, r=r)
