"""Rows of coordinates on the torus and in the box."""

import numpy as np
import pytest

import analysis
import walkers
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.walkers.walks import plain

JUMPS = [(a, b) for a in (-2, -1, 1, 2) for b in (-2, -1, 1, 2) if abs(a) != abs(b)]


def knights_mean(L, N, t):
    """⟨S⟩ from the chance to have met one site, from each start."""
    met = np.zeros((L, L))
    for _ in range(t + 1):
        met = sum(np.roll(met, jump, (0, 1)) for jump in JUMPS) / 8
        met[0, 0] = 1
    return (1 - (1 - met) ** N).sum()


@pytest.mark.slow
def test_the_knight_on_a_torus_has_its_exact_mean():
    keys = {"lattice": "torus", "walk": "knight", "parameters": {"L": [2, 5, 8]}}
    ds = computed(Sweep(2, [1, 3], [1, 4, 30], 5000, 1, **keys)).squeeze("d")
    exact = np.vectorize(knights_mean)
    L, N, t = (x.broadcast_like(ds.S_mean).values for x in (ds.L, ds.N, ds.t))
    limit = LIMIT * ds.S_sem + 1e-3
    assert (abs(ds.S_mean - exact(L, N, t)) < limit).all()
    assert (abs(ds.S_mean - exact(L + 1, N, t)) > limit).sel(t=30).all()


@pytest.mark.slow
@pytest.mark.parametrize(("d", "L"), [(1, 7), (3, 2), (5, 3)])
def test_a_walk_for_the_endless_lattice_is_the_plain_walk_on_a_torus(d, L):
    keys = {"lattice": "torus", "parameters": {"L": L}, "walk": plain.walk}
    ds = computed(Sweep(d, 2, [1, 5, 40], 4000, 1, observables="R_outer", **keys))
    assert analysis.check(ds.assign_coords(walk="plain")).verdict == "agrees"
    assert ds.R_outer_mean.max() <= d**0.5 * (L // 2) + 1e-9
    assert np.array_equal(ds.S_mean, computed(Sweep(d, 2, [1, 5, 40], 4000, 1, **keys)).S_mean)


def looking(territory, d, N, rng, a=0, b=0):
    row = np.array([a, b])
    territory.set(row, 7)
    x = territory.start(1)
    while territory.visit(x):
        territory.record("kept", territory.get(x[0]))
        territory.record("seen", territory.seen(row))
        x[0] = territory.neighbour(x[0], 1)  # up the first axis


@pytest.mark.slow
def test_a_row_is_the_site_with_those_coordinates():
    def kept(lattice, a, b):
        values = {"L": 5, "a": a, "b": b}
        ds = computed(Sweep(2, 1, "1..3", 1, lattice=lattice, walk=looking, parameters=values))
        return ds.kept_mean.values.ravel().tolist(), ds.seen_mean.values.ravel().tolist()

    for place in (("box", 1, 0), ("torus", 1, 0), ("torus", -4, 5), ("torus", 10**15 + 1, -10)):
        assert kept(*place) == ([0, 7, 0], [0, 1, 1])
    assert kept("box", -2, 2) == kept("torus", 1, 1) == ([0, 0, 0], [0, 0, 0])
    for a, b in ((3, 0), (0, -3)):
        with pytest.raises(ValueError, match=r"line \d+: these coordinates lie outside the box"):
            kept("box", a, b)


@pytest.mark.slow
def test_rows_take_no_start_and_never_overlap_by_wrapping():
    with pytest.raises(ValueError, match=r"never calls territory\.start, so start = spread"):
        Sweep(2, 1, 1, 1, lattice="torus", walk="knight", start="spread")
    keys = {"lattice": "torus", "walk": "exclusion", "parameters": {"L": 3}}
    assert walkers.simulate(2, 9, [0, 9], **keys).tolist() == [[9, 9]]
    with pytest.raises(ValueError, match="reach around this torus"):
        walkers.simulate(2, 10, 1, **keys)


@pytest.mark.slow
def test_a_snapshot_of_rows_on_a_torus_is_wrapped():
    keys = {"lattice": "torus", "walk": "knight", "parameters": {"L": 5}, "seed": 1}
    ds = analysis.snapshot(2, 2, 300, **keys)
    assert ds.sizes["site"] == 25
    assert abs(ds.position).max() == 2
