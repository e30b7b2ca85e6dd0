"""Where one plain walker stands: ⟨r²⟩, ⟨r⁴⟩, and the chance that it is at the origin."""

import functools

import numpy as np
from scipy import fft

from analysis.exact.balls import Space
from analysis.exact.cost import Cost, Solver, tracked
from walkers.media.sites import coordinates

_MARGIN = 40  # larger than for the mean, since r⁴ gives weight to distant sites


def _cost(space: Space, Ns: np.ndarray, ts: np.ndarray) -> Cost:
    t = float(ts[-1])
    entries = space.directions * space.size(space.reach(1, t, _MARGIN))
    return Cost(1e-9 * entries * (250 + 1.25 * t + len(ts)) + 1e-5 * t, 75 * entries)


def _table(space: Space, Ns: np.ndarray, ts: np.ndarray) -> np.ndarray:
    ball = space.ball(space.reach(1, ts[-1], _MARGIN), ts[-1])
    r2 = ball.r2.astype(float)
    if space.medium.counts_hops:  # but a displacement is a length in space
        r2 = ((coordinates(ball.sites) @ space.medium.basis(space.d)) ** 2).sum(axis=1)
    weights = ball.images * np.array([r2, r2**2, r2 == 0])
    # Every site has the same number of neighbours, so a step averages the chances over the
    # neighbours.
    P, found, wanted = np.eye(1, len(ball))[0], [], set(ts)
    for t in tracked(range(ts[-1] + 1), "Exact displacement", _cost(space, Ns, ts)):
        if t in wanted:
            found.append(weights @ P)
        P = ball.average @ P
    return np.broadcast_to(found, (len(Ns), len(ts), 3))


DISPLACEMENT = Solver("displacement at t", _cost, _table, moments=3)


# Where one plain walker stands on a torus or in a box, from the eigenmodes of its steps.
#
# Along one axis the modes are waves of the wave numbers q: exp(iqx) on the torus, and
# cos(q(x + ½)) in the box, where x = 0..L-1. A mode of all d axes decays by the mean of their cos q
# in each step.


_MOST_TERMS = 3 * 10**8  # modes times recorded times, for a second of work


def _modes(is_periodic: bool, L: int) -> tuple[np.ndarray, np.ndarray]:
    """Each wave number, and its normalised mode's value at the origin, which is x = ⌊L/2⌋."""
    if is_periodic:
        return 2 * np.pi * np.arange(L) / L, np.full(L, L**-0.5)
    q = np.pi * np.arange(L) / L
    return q, np.sqrt(np.where(q > 0, 2, 1) / L) * np.cos(q * (L // 2 + 0.5))


def at_start(is_periodic: bool, d: int, L: int, from_origin: bool, ts: np.ndarray) -> np.ndarray:
    """The chance to stand on the start: Σ λ^t φ(start)², or its mean over all starts."""
    if L**d * max(len(ts), 30) > _MOST_TERMS:
        return np.full(len(ts), np.nan)
    q, at_origin = _modes(is_periodic, L)
    shares = at_origin**2 if from_origin else np.full(L, 1 / L)
    weights = functools.reduce(np.multiply.outer, [shares] * d).ravel()
    decay = functools.reduce(np.add.outer, [np.cos(q) / d] * d).ravel()
    chances = np.array([weights @ decay ** int(t) for t in ts])
    return np.where(chances > 1e-14, np.minimum(chances, 1), 0)  # without rounding noise


def msd_in_box(d: int, L: int, from_origin: bool, ts: np.ndarray) -> np.ndarray:
    """⟨r²⟩. Each coordinate is a walk of its own, which is tried in one step of d."""
    if L * max(len(ts), 30) > _MOST_TERMS:
        return np.full(len(ts), np.nan)
    (q, at_origin), x = _modes(False, L), np.arange(L, dtype=float)
    if from_origin:
        weights = at_origin * fft.dct((x - L // 2) ** 2, norm="ortho")
    else:  # ⟨(x' - x)²⟩ = 2⟨x²⟩ - 2⟨x x'⟩
        weights = -2 / L * fft.dct(x, norm="ortho") ** 2
    loss = 2 * np.sin(q / 2) ** 2 / d  # 1 - λ
    slow = loss < 0.5  # where λ^t - 1 would lose its digits
    found = []
    for t in ts:
        change = (1 - loss) ** int(t) - 1
        change[slow] = np.expm1(t * np.log1p(-loss[slow]))
        found.append(d * weights @ change)
    return np.array(found)
