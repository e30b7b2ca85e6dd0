"""⟨S⟩ of one walker, from its returns to the origin. This reaches far longer times than a grid."""

import math

import numpy as np
from scipy import fft, special

from analysis.exact.cost import Cost, tracked


def cost(d: int, t: float) -> Cost:
    return Cost(1e-6 * t + max(0, d - 2) * t * (8e-6 + 3e-8 * math.sqrt(t)), 100 * t)


def _returns(d: int, count: int) -> np.ndarray:
    """The chance of standing at the origin after 0, 2, 4, ... steps."""
    n = np.arange(count)
    line = np.cumprod(np.where(n > 0, 1 - 0.5 / np.maximum(n, 1), 1))
    if d <= 2:
        return line**d
    # Of 2m steps a binomial number, 2k, go along the last axis.
    log_factorial = special.gammaln(2 * n + 1)
    along = np.log(line) - log_factorial - 2 * n * math.log(d)
    across = np.log(_returns(d - 1, count)) - log_factorial + 2 * n * math.log(1 - 1 / d)
    result = np.empty(count)
    for m in tracked(range(count), "Returns to the origin", cost(3, 2 * count)):
        spread = int(3.2 * math.sqrt(m)) + 12  # nine standard deviations
        low, high = max(0, m // d - spread), min(m, m // d + spread)
        logs = along[low : high + 1] + across[m - high : m - low + 1][::-1]
        result[m] = np.exp(logs + log_factorial[m]).sum()
    return result


def _reciprocal(series: np.ndarray) -> np.ndarray:
    """1 / series by Newton's iteration. Each pass doubles the number of correct terms."""
    result = np.array([1 / series[0]])
    while (known := len(result)) < len(series):
        spectrum = fft.rfft(result, 4 * known)
        product = spectrum**2 * fft.rfft(series[: 2 * known], 4 * known)
        result = np.concatenate([result, -fft.irfft(product)[known : 2 * known]])
    return result[: len(series)]


def mean(d: int, ts: np.ndarray) -> np.ndarray:
    """Σ R_k over k ≤ t, where R_k is the chance of no return in k steps."""
    no_return = np.cumsum(_reciprocal(_returns(d, ts[-1] // 2 + 1)))
    return np.cumsum(np.repeat(no_return, 2))[ts]
