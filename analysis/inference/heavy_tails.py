"""Whether a mean of weights rests on rare large ones, which a sample mostly lacks.

This is the diagnostic of Vehtari, Simpson, Gelman, Yao and Gabry (Pareto smoothed importance
sampling): a generalised Pareto law is fitted to the largest weights. Its shape k is below 0 for
bounded weights. From k = 0.7 on, no feasible number of trials gives a true mean and error.
"""

import math

import numpy as np

LARGEST_SHAPE = 0.7
_SHORTEST_TAIL = 5


def _fitted_shape(x: np.ndarray) -> float:
    """The Pareto shape k of sorted excesses, by Zhang and Stephens's average over θ = -k/σ."""
    n = len(x)
    points = 30 + math.isqrt(n)
    grid = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    theta = 1 / x[-1] + grid / (3 * x[int(n / 4 + 0.5) - 1])
    k = np.log1p(-np.outer(theta, x)).mean(axis=1)
    ln_likelihood = n * (np.log(-theta / k) - k - 1)
    best = np.average(theta, weights=np.exp(ln_likelihood - ln_likelihood.max()))
    return float(np.log1p(-best * x).mean())


def pareto_shape(S: np.ndarray, rate: float) -> float:
    """The shape k of the weights exp(-rate S). It is NaN with too few trials to tell."""
    S = np.sort(S[~np.isnan(S)])
    size = int(min(len(S) / 5, 3 * math.sqrt(len(S))))
    if size < _SHORTEST_TAIL or not rate > 0:
        return math.nan
    # S is a whole number, but the Pareto law is continuous. So tied values are spread evenly over
    # an interval of length 1.
    tail = S[: size + 1]
    first, end = np.searchsorted(S, tail), np.searchsorted(S, tail, "right")
    spread = tail + (np.arange(size + 1) - first + 0.5) / (end - first)
    excess = np.expm1(np.minimum(rate * (spread[-1] - spread[-2::-1]), 500))
    return _fitted_shape(excess)
