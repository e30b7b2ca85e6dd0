"""The project's binomial sampler, beside the exact distribution."""

import numba
import numpy as np
from scipy import stats

from tests.oracles import chi2_pull
from walkers.rng import binomial, streams


@numba.njit
def _fill(out, coins, n, q):
    streams.start(coins.state, 7, 1, q, n, 0)
    for i in range(len(out)):
        out[i] = binomial.binomial(coins, n, q)


def draws(n, q, count):
    out = np.empty(count, np.int64)
    _fill(out, binomial.coins(np.zeros(streams.STATE_WORDS, np.uint64)), n, q)
    return out


def pull(values, n, p):
    """χ² over classes a twentieth of a standard deviation wide."""
    mean, sigma = n * p, np.sqrt(n * p * (1 - p))
    edges = np.unique(np.floor(mean + sigma * np.linspace(-5, 5, 201)).clip(0, n - 1))
    if n < 2**34:
        below = stats.binom.cdf(edges, n, p)
    else:  # Edgeworth's series, whose error of order 1/n is far below what a test can see
        z = (edges + 0.5 - mean) / sigma
        below = stats.norm.cdf(z) - stats.norm.pdf(z) * (1 - 2 * p) / (6 * sigma) * (z * z - 1)
    counts = np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1)
    return chi2_pull(counts, np.diff([0, *below, 1]))
