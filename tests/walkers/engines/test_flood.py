"""The quick count of a percolation cluster, against a search that keeps its sites in a set."""

import numba
import numpy as np
import pytest

from walkers.engines.shared import flood
from walkers.media import rules
from walkers.media.catalogue import MEDIA


@numba.njit
def verdict(search, rule, size):
    return flood.compare(search, rule, len(rule.steps), size)


@numba.njit
def cluster_size(rule, most):
    found, known = [0], {0}
    for site in found:
        for k in range(len(rule.steps)):
            other = rules.neighbour(rule, site, k)
            if other not in known:
                known.add(other)
                found.append(other)
        if len(found) >= most:
            return most
    return len(found)


@pytest.mark.slow
@pytest.mark.parametrize(("d", "most"), [(2, 20_000), (3, 50_000)])
def test_a_verdict_is_never_wrong_and_seldom_missing(d, most):
    medium, search, undecided = MEDIA["percolation"], flood.empty(2 * d), 0
    rule = medium.rule(d, medium.defaults(d))
    for rule.key[0] in np.random.SFC64(1).random_raw(200):
        size = cluster_size(rule, most)
        verdicts = [verdict(search, rule, size)]
        assert verdicts[0] != flood.SMALLER
        if size < most:
            verdicts.append(verdict(search, rule, size + 1))
            assert verdicts[1] != flood.LARGE_ENOUGH
        undecided += flood.UNDECIDED in verdicts
    assert not search.marks.any()
    assert undecided < 40


def test_no_two_sites_within_the_safe_radius_share_a_place():
    for radius, has_depth in ((flood._SAFE_IN_PLANE, False), (flood._SAFE_IN_SPACE, True)):
        apart = 2 * (radius + 1)  # the neighbours of its sites are looked up too
        span = np.arange(-apart, apart + 1)
        y, z = np.meshgrid(span, span if has_depth else 0)
        x = -(flood._Y_STRIDE * y + flood._Z_STRIDE * z) % flood._PLACES
        x = np.minimum(x, flood._PLACES - x)
        assert np.count_nonzero(x * x + y * y + z * z <= apart**2) == 1  # a site with itself
