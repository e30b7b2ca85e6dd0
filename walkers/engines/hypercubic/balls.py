"""The sites of the hypercubic lattice within a distance of the origin."""

import numpy as np


def ball(d: int, radius: int) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates (d, site) and r² of the sites. The first axis varies fastest."""
    sites, r2 = np.zeros((0, 1), np.int32), np.zeros(1, np.int64)
    for _ in range(d):
        half = np.sqrt(radius**2 - r2).astype(np.int64)
        lengths = 2 * half + 1
        x = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - half - 1, lengths)
        sites = np.vstack([x.astype(np.int32), np.repeat(sites, lengths, axis=1)])
        r2 = np.repeat(r2, lengths) + x * x
    return sites, r2


def outward(d: int, radius: int) -> tuple[np.ndarray, np.ndarray]:
    """The same, ordered by distance."""
    sites, r2 = ball(d, radius)
    # NumPy sorts 16-bit keys by radix, several times faster.
    order = np.argsort(r2.astype(np.min_scalar_type(radius**2)), kind="stable")
    return np.take(sites, order, axis=1), r2[order]
