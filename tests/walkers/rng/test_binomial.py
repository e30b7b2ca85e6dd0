import math
from fractions import Fraction

import numba
import numpy as np
import pytest

from tests.binomials import draws, pull
from tests.oracles import LIMIT, chi2_pull
from walkers import frozen
from walkers.rng import binomial

accepts = numba.njit(lambda *args: binomial._accepts(*args))

SIZES = [
    1,
    5,
    64,
    65,
    frozen.MOST_COUNTED,
    frozen.MOST_COUNTED + 1,
    10**5,
    2**30 + 1,
    2**52 - 1,
    2**52,
]


@pytest.mark.parametrize("q", [2, 3, 4, 5])
@pytest.mark.parametrize("n", SIZES)
def test_the_distribution_is_binomial(n, q):
    assert pull(draws(n, q, 400_000), n, 1 / q) < LIMIT


@pytest.mark.parametrize("n", [100, 2**40])
def test_a_slightly_wrong_probability_is_noticed(n):
    assert pull(draws(n, 3, 400_000), n, 1 / 3 + 0.02 / math.sqrt(n)) > LIMIT


def test_the_last_bits_are_uniform_at_the_largest_n():
    counts = np.bincount(draws(2**52, 3, 400_000) % 256)
    assert chi2_pull(counts, np.full(256, 1 / 256)) < LIMIT


@pytest.mark.parametrize("n", [3000, 2**52])
@pytest.mark.parametrize("q", [2, 3])
def test_the_log_ratio_is_that_of_exact_fractions(n, q):
    mode, ratio = (n + 1) // q, Fraction(1)
    for j in range(1, 200):
        ratio *= Fraction(n - mode - j + 1, (mode + j) * (q - 1))
        assert binomial.log_ratio(n, q, mode, j) == pytest.approx(math.log(ratio), abs=1e-11)


@pytest.mark.parametrize("q", [2, 3, 4, 5])
@pytest.mark.parametrize("n", [frozen.MOST_COUNTED + 1, 5000, 10**6 + 1])
def test_the_shortcuts_never_decide_against_the_exact_ratio(n, q):
    mode, sigma = (n + 1) // q, math.sqrt(n * (q - 1)) / q
    for j in np.unique(np.linspace(-9 * sigma, 9 * sigma, 400).round()):
        height = math.exp(binomial.log_ratio(n, q, mode, int(j)))
        assert accepts(n, q, mode, j, height * (1 - 1e-9))
        assert not accepts(n, q, mode, j, height * (1 + 1e-9))
