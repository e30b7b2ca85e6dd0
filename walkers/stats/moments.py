"""A sample's statistics, from the exact sums of its powers."""

import math
from typing import NamedTuple

from walkers.rows.layout import REAL_BITS, SMALLEST_REAL

LEAST_VALUES, VALUES_PER_SKEWNESS = 29, 25  # for a reliable error: see `_least_values`


class Statistics(NamedTuple):
    mean: float
    var: float
    sem: float
    var_sem: float
    # The fewest values that support `sem`, at this sample's skewness. Infinite if none differ.
    least_values: float


NO_STATISTICS = Statistics(math.nan, math.nan, math.nan, math.nan, math.nan)


def of_reals(sums: dict[int | str, int]) -> Statistics:
    """From the fields of a real column. Σx⁴ is above 0 even if every value was rounded to 0."""
    n, powers = sums[0], [sums[k] - sums.get(-k, 0) for k in range(1, 5)]
    if sums[4] and not sums[2]:
        return NO_STATISTICS
    found = of_powers(n, 2**REAL_BITS, *powers)
    if 0 < sums[2] < n * (SMALLEST_REAL * 2**REAL_BITS) ** 2:
        return found._replace(least_values=math.nan)  # rounding may outweigh the error bar
    return found


def of_powers(n: int, scale: int, s1: int, s2: int, s3: int, s4: int) -> Statistics:
    mean = s1 / (n * scale) if n else math.nan
    if n < 2:
        return NO_STATISTICS._replace(mean=mean)
    second = n * s2 - s1 * s1  # n² times the central moment
    third = n * (n * s3 - 3 * s1 * s2) + 2 * s1**3  # n³ times
    fourth = n * n * (n * s4 - 4 * s1 * s3) + 3 * s1 * s1 * (2 * n * s2 - s1 * s1)  # n⁴ times
    var = second / (n * (n - 1) * scale**2)
    # Var(s²) = [μ₄ - σ⁴ (n - 3) / (n - 1)] / n, with the sample's moments put in.
    spread = fourth * (n - 1) ** 3 - (n - 3) * (n * second) ** 2
    var_sem = math.sqrt(spread / (n**5 * (n - 1) ** 3 * scale**4))
    return Statistics(mean, var, math.sqrt(var / n), var_sem, _least_values(second, third))


def _least_values(second: int, third: int) -> float:
    """The least n with n > 28 + 25 g², where g² = third² / second³ is the squared skewness.

    This is Cochran's rule, as Sugden, Smith and Jones corrected it.
    """
    if second == 0:
        return math.inf
    return LEAST_VALUES + VALUES_PER_SKEWNESS * third**2 // second**3
