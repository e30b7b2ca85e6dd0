"""The compiled sum over pairs of sites in the variance."""

import math

import numpy as np
from numpy import uint64

from walkers.jit.cache import kernel
from walkers.jit.options import inlined


@inlined
def _log1p(x: float) -> float:
    # Most pairs are far apart, and there the series is several times faster than the library.
    if abs(x) < 1e-3:
        return x * (1 - x * (1 / 2 - x * (1 / 3 - x / 4)))
    return math.log1p(max(x, -1.0))


@inlined
def _expm1(x: float) -> float:
    if abs(x) < 0.02:
        return x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    return math.expm1(x)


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
        low = max(-extent[mine], offset[0] - extent[theirs])
        for x in range(low + half, min(extent[mine], offset[0] + extent[theirs]) + half + 1):
            a = uint64(classes[uint64(mine), uint64(x)])
            b = uint64(classes[uint64(theirs), uint64(x - offset[0])])
            if a > b:  # the pair's mirror image stands for both
                continue
            both = (H[a] - first[a] - first[b]) + H[b]
            log_ratio = _log1p((both - H[a] * H[b]) * odds[a] * odds[b])
            for n in range(len(Ns)):
                neither = missed[a, n] * missed[b, n]
                if neither == 0:
                    break
                totals[n] += (1 if a == b else 2) * neither * _expm1(Ns[n] * log_ratio)
