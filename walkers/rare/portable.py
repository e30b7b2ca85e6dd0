"""exp and ln from sums and products alone, which every CPU rounds alike.

NumPy's own differ in their last bits with AVX-512, and a store's values must not.
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

LN_2 = 0.6931471805599453
_EXPM1 = [0, *(1 / math.factorial(k) for k in range(1, 28))]
_ARTANH = [1 / (2 * k + 1) for k in range(12)]


def expm1(x: np.ndarray) -> np.ndarray:
    """exp(x) - 1, for x from -1 to 3."""
    return polyval(x, _EXPM1)


def exp(x: np.ndarray) -> np.ndarray:
    doublings = np.rint(x / LN_2)
    return np.ldexp(1 + expm1(x - doublings * LN_2), doublings.astype(np.int32))


def ln(x: np.ndarray) -> np.ndarray:
    """The natural logarithm, for x above 0."""
    doublings = np.frexp(x * math.sqrt(2))[1] - 1
    near_one = np.ldexp(x, -doublings)
    z = (near_one - 1) / (near_one + 1)
    return doublings * LN_2 + 2 * z * polyval(z * z, _ARTANH)
