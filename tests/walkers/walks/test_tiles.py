"""The tiles that hold a walk's sites and numbers, against Python's set and dict."""

import numpy as np
import pytest

from tests.engines import sampler_of
from walkers import limits
from walkers.rows.quantities import Readings

pytestmark = pytest.mark.slow


def leaving_numbers(territory, d, N, rng, longest=1):
    x, total = np.zeros((N, d), np.int64), 0
    x[0] = 2**63 - 1 - 1000 * longest  # beside the end of int64
    x[-1, 0] = -40
    while territory.visit(x):
        for i in range(N):
            territory.set(x[i], territory.get(x[i]) + i + 1)
            x[i, rng.integers(0, d)] += rng.integers(-longest, longest + 1)
            total += territory.get(x[i]) + 1000 * territory.seen(x[i])
    territory.result("total", total)


class InPython:
    def __init__(self, t):
        self.left, self.sites, self.numbers = t + 1, set(), {}

    def visit(self, x):
        self.sites.update(map(tuple, x.tolist()))
        self.left -= 1
        return self.left > 0

    def seen(self, site):
        return tuple(site.tolist()) in self.sites

    def get(self, site):
        return self.numbers.get(tuple(site.tolist()), 0)

    def set(self, site, value):
        self.numbers[tuple(site.tolist())] = value

    def result(self, name, value):
        self.total = value


@pytest.mark.parametrize(("d", "N"), [(2, 1), (3, 9)])
def test_tiles_keep_all_as_they_grow_and_as_they_become_small(d, N):
    t, shapes = 30_000 // N, {}
    for longest in (1, 300):
        sampler = sampler_of(Readings((t,)), d, N, {"longest": longest}, walk=leaving_numbers)
        room = sampler._room
        least = {name: getattr(room, name).with_room(0, 0) for name in ("visited", "values")}
        sampler._allocate(room._replace(**least))
        rows = sampler.rows(0, 3)
        leaving_numbers(expected := InPython(t), *sampler.interpreted(2, 60)[1:])
        assert rows[2, 0] == len(expected.sites)
        assert sampler.layout.part(rows, "total")[2] == expected.total
        shapes[longest] = sampler._room.visited
    assert shapes[300].is_sparse and not shapes[1].is_sparse
    assert shapes[300].capacity > least["visited"].capacity


def by_rows_and_sites(territory, d, N, rng):
    """Rows lead a cursor to where a packed site would wrap around onto the origin's tile."""
    site, row = territory.start(1), np.array([[2**21, -1, 0]])
    territory.visit(row)
    territory.result("wrongly_seen", territory.seen(site[0]))
    while territory.visit(site):
        pass
    territory.result("seen_as_row", territory.seen(np.zeros(3, np.int64)))


def test_a_row_beyond_all_packed_sites_is_not_taken_for_one():
    sampler = sampler_of(Readings((5,)), 3, 1, walk=by_rows_and_sites)
    rows = sampler.rows(0, 2)
    found = [sampler.layout.part(rows, x)[1, 0] for x in ("S", "wrongly_seen", "seen_as_row")]
    assert found == [2, 0, 1]


def test_a_trial_that_outgrows_its_memory_is_stopped_with_a_message():
    token = limits.memory_limit.set((limits.PROCESS_BYTES + 2e6) / 0.9)
    try:
        sampler = sampler_of(Readings((10**5,)), 3, 9, {"longest": 300}, walk=leaving_numbers)
        with pytest.raises(ValueError, match=r"has visited [\d,]+ sites by t = .*Lower t or N"):
            sampler.rows(0, 1)
    finally:
        limits.memory_limit.reset(token)
