"""The compiled sum over pairs of sites in the variance."""

import math

import numpy as np
from numpy import uint64

from walkers.jit.cache import kernel
from walkers.jit.options import inlined

_SMALL = 0.02


@inlined
def _log1p(x: float) -> float:
    # Most pairs are far apart, so x is small, and the series is several times faster than
    # math.log1p.
    if abs(x) < 1e-3:
        return x * (1 - x * (1 / 2 - x * (1 / 3 - x / 4)))
    return math.log1p(max(x, -1.0))


@inlined
def _add_pair(
    totals: np.ndarray,
    Ns: np.ndarray,
    missed: np.ndarray,
    a: int,
    b: int,
    log_ratio: float,
    weight: float,
) -> None:
    """Add weight Γ(a)^N Γ(b)^N [exp(N log_ratio) - 1] for each N."""
    # The series of expm1 has no branch, and so runs in SIMD lanes. Large terms come afterwards.
    for n in range(len(Ns)):
        x = Ns[uint64(n)] * log_ratio
        series = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
        totals[uint64(n)] += (
            weight
            * missed[a, uint64(n)]
            * missed[b, uint64(n)]
            * (series if abs(x) < _SMALL else 0.0)
        )
    for n in range(len(Ns) - 1, -1, -1):
        if abs(Ns[uint64(n)] * log_ratio) < _SMALL:
            break
        neither = missed[a, uint64(n)] * missed[b, uint64(n)]
        if neither:
            totals[uint64(n)] += weight * neither * math.expm1(Ns[uint64(n)] * log_ratio)


@kernel
def add_pairs(
    totals: np.ndarray,
    Ns: np.ndarray,
    offset: np.ndarray,
    first: np.ndarray,
    H: np.ndarray,
    odds: np.ndarray,
    missed: np.ndarray,
    rows: np.ndarray,
    extent: np.ndarray,
    classes: np.ndarray,
) -> None:
    """Add the covariance of "r is visited" and "r - offset is visited", summed over r, for each N.

    By a site's number in the wedge: `first` sums over a pair to one walker's chance of visiting
    either, `odds` is 1 / (1 - H), and `missed` is (1 - H)^N over (site, N). `classes` holds those
    numbers for a box, as (row, x); `extent` is the largest |x| of a row within the ball, and
    `rows` lists the other coordinates of the rows that meet it.
    """
    width = classes.shape[1]
    half = width // 2
    for row in rows:
        mine = theirs = 0
        for axis in range(len(row)):
            shifted = row[axis] - offset[axis + 1]
            if shifted < -half:
                theirs = -1
                break
            mine, theirs = mine * width + row[axis] + half, theirs * width + shifted + half
        if theirs < 0:
            continue
        # The mirror image r -> offset - r swaps a pair's sites, so half of the pairs stand for all.
        low = max(-extent[mine], offset[0] - extent[theirs], (offset[0] + 1) // 2)
        for x in range(low + half, min(extent[mine], offset[0] + extent[theirs]) + half + 1):
            a = uint64(classes[uint64(mine), uint64(x)])
            b = uint64(classes[uint64(theirs), uint64(x - offset[0])])
            both = (H[a] - first[a] - first[b]) + H[b]
            log_ratio = _log1p((both - H[a] * H[b]) * odds[a] * odds[b])
            weight = 1.0 if 2 * (x - half) == offset[0] else 2.0
            _add_pair(totals, Ns, missed, a, b, log_ratio, weight)  # type: ignore[arg-type]
