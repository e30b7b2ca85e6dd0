import math

import numpy as np
import pytest

from walkers.rare import portable


@pytest.mark.parametrize(
    ("ours", "theirs", "x"),
    [
        (portable.exp, math.exp, -np.geomspace(1e-20, 30, 5000)),
        (portable.expm1, math.expm1, np.geomspace(1e-30, 3, 5000)),
        (portable.expm1, math.expm1, -np.geomspace(1e-30, 1, 5000)),
        (portable.ln, math.log, np.geomspace(1e-12, 2, 5000)),
        (portable.ln, math.log, 1 - np.geomspace(1e-16, 0.9, 5000)),
    ],
)
def test_they_agree_with_the_c_library(ours, theirs, x):
    np.testing.assert_allclose(ours(x), list(map(theirs, x)), rtol=4e-15)


def test_the_ends_are_exact():
    assert portable.exp(np.array([0.0, -800, -(2.0**23)])).tolist() == [1, 0, 0]
    assert portable.ln(np.ones(1)) == portable.expm1(np.zeros(1)) == 0
