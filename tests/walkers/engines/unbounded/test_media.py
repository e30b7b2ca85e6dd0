import itertools
import random
from collections import deque

import numpy as np
import pytest

import analysis
import walkers
from tests import costs
from tests.engines import on_medium
from tests.oracles import LIMIT, mean_pull, reference, two_sample_pull
from walkers.engines.unbounded import byte_map, few, sampler
from walkers.media import neighbourhoods
from walkers.media.catalogue import MEDIA
from walkers.media.percolation import CRITICAL
from walkers.media.sites import coordinates
from walkers.rows.quantities import RADIUS_SCALE, Readings
from walkers.spec import Cell

ENGINES = {"singles": 0, "crowd": 2**62, "handover": 12}
FIXED = [("triangular", 2), ("honeycomb", 2), ("bcc", 3), ("fcc", 3), ("sierpinski", 2)]
FIXED += [("sierpinski", 3)]


def label(row):
    return "-".join(str(row[key]) for key in ("lattice", "d", "N", "t"))


@pytest.mark.parametrize(("lattice", "d"), [*FIXED, ("sierpinski", 1)])
def test_each_site_has_distinct_neighbours_a_bond_away_that_have_it_too(lattice, d):
    medium = MEDIA[lattice]
    rule, z = medium.rule(d, {}), medium.directions(d)
    sites = np.concatenate(list(itertools.islice(neighbourhoods.shells(rule, z, lambda x: x), 10)))
    others = neighbourhoods.neighbours(rule, z, sites)
    bonds = (coordinates(others) - coordinates(sites)[:, None]) @ medium.basis(d)
    assert np.allclose(np.linalg.norm(bonds, axis=-1), 1)
    assert (np.diff(np.sort(others)) != 0).all()
    back = neighbourhoods.neighbours(rule, z, others.ravel())
    assert (back == np.repeat(sites, z)[:, None]).any(axis=1).all()


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("media_mean"), ids=label)
def test_the_mean_is_the_reference(row):
    d, N, t = (row[key] for key in "dNt")
    cost = costs.on_lattice(row["lattice"], d, N, t)
    S = walkers.simulate(d, N, t, int(np.clip(0.03 / cost, 30, 5000)), 1, lattice=row["lattice"])
    assert abs(mean_pull(S, row["mean"])) < LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("lattice", "d"), FIXED)
def test_every_engine_has_the_exact_mean_radius_and_passage_time(lattice, d, engine):
    N, t, r = 300, 27, 4
    ask = {"observables": ("S", "R_outer"), "passage_radii": (r,)}
    S, R, time, late = on_medium(lattice, d, N, [t], 1000, ENGINES[engine], **ask).T
    assert not late.any()
    assert abs(mean_pull(S, analysis.exact_mean(d, N, t, lattice=lattice))) < LIMIT
    assert abs(mean_pull(S, analysis.exact_mean(d, 2 * N, t, lattice=lattice))) > LIMIT
    R = R / RADIUS_SCALE
    assert abs(mean_pull(R, analysis.exact_outer_radius(d, N, t, lattice=lattice))) < LIMIT
    assert abs(mean_pull(time, analysis.exact_passage_time(d, N, r, lattice=lattice))) < LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("N", [1, 50, 2**52])
def test_the_gasket_in_one_dimension_is_the_line(N):
    exact = analysis.exact_mean(1, N, 150)
    assert analysis.exact_mean(1, N, 150, lattice="sierpinski") == pytest.approx(exact, rel=1e-9)
    assert abs(mean_pull(walkers.simulate(1, N, 150, 500, 1, lattice="sierpinski"), exact)) < LIMIT


def blind_ants(d, N, t, p, least, rng):
    """S and the largest distance in hops, on a medium in a dict."""
    origin = (0,) * d
    steps = [tuple(sign * (axis == k) for k in range(d)) for axis in range(d) for sign in (-1, 1)]

    def reached(site, step):
        other = tuple(map(sum, zip(site, step, strict=True)))
        return other if is_open.setdefault(other, rng.random() < p) else site

    def search(enough):
        while queue and not enough():
            site = queue.popleft()
            for other in (reached(site, step) for step in steps):
                if other not in hops:
                    hops[other] = hops[site] + 1
                    queue.append(other)

    hops = {}
    while len(hops) < least:
        is_open, hops, queue = {origin: True}, {origin: 0}, deque([origin])
        search(lambda: len(hops) >= least)  # noqa: B023
    seen = {origin}
    for _ in range(N):
        site = origin
        for _ in range(t):
            seen.add(site := reached(site, rng.choice(steps)))
    search(lambda: seen <= hops.keys())
    return len(seen), max(hops[site] for site in seen)


@pytest.mark.slow
@pytest.mark.parametrize(("d", "p"), [(2, CRITICAL[2]), (2, 0.75), (3, CRITICAL[3]), (3, 0.5)])
def test_percolation_is_that_of_a_plain_walker_on_a_dict(d, p):
    rng, ask = random.Random(1), {"observables": ("S", "R_outer")}
    plain = np.array([blind_ants(d, 12, 30, p, 40, rng) for _ in range(500)])
    for engine in ENGINES.values():
        values = {"p": p, "min_cluster": 40}
        ours = on_medium("percolation", d, 12, [30], 5000, engine, values, **ask) / [
            1,
            RADIUS_SCALE,
        ]
        assert abs(two_sample_pull(ours, plain)).max() < LIMIT
        spreads = ((x - x.mean(axis=0)) ** 2 for x in (ours, plain))
        assert abs(two_sample_pull(*spreads)).max() < LIMIT
    values = {"p": p, "min_cluster": 1}
    if p == CRITICAL[d]:  # small clusters count now
        other = walkers.simulate(d, 12, 30, 5000, 1, lattice="percolation", parameters=values)
        assert abs(two_sample_pull(other, plain[:, :1])) > LIMIT


@pytest.mark.slow
@pytest.mark.parametrize(("d", "N", "t"), [(2, 8, 50), (2, 2**30, 30), (3, 1024, 20)])
def test_percolation_with_every_site_open_is_the_hypercubic_lattice(d, N, t):
    values = {"p": 1, "min_cluster": 10}
    S = walkers.simulate(d, N, t, 300, 1, lattice="percolation", parameters=values)
    assert abs(mean_pull(S, analysis.exact_mean(d, N, t))) < LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("N", [3, 700, 2**40])
@pytest.mark.parametrize("lattice", ["triangular", "sierpinski", "percolation"])
def test_times_observables_room_and_other_trials_change_no_trial(lattice, N):
    whole = on_medium(lattice, 2, N, range(41), 5)
    ask = {"observables": ("S", "R_outer"), "passage_radii": (4,)}
    alone = on_medium(lattice, 2, N, [3, 17], 2, first=3, nodes=4, **ask)
    assert np.array_equal(alone[:, :2], whole[3:, [3, 17]])
    shot = analysis.snapshot(2, N, 17, 1, 4, lattice=lattice)
    assert [int((shot.first_visit <= t).sum()) for t in range(18)] == whole[4, :18].tolist()
    assert (shot.walker_count.sum(), shot.R_outer) == (N, alone[1, 3] / RADIUS_SCALE)


def test_a_parameter_at_its_default_gives_the_same_trials_and_another_value_others():
    def S(**values):
        return walkers.simulate(2, 9, 50, 20, 1, lattice="percolation", parameters=values).tolist()

    assert S() == S(p=CRITICAL[2], min_cluster=10_000) != S(min_cluster=9_999)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"lattice": "hexagonal"}, "triangular for six neighbours, or honeycomb"),
        ({"lattice": "triangle"}, "Did you mean triangular"),
        ({"lattice": "fcc", "d": 2}, "no d = 2 for the fcc lattice, which has d = 3"),
        ({"lattice": "sierpinski", "d": None}, "d must be given"),
        ({"lattice": "percolation", "parameters": {"p": 1.2}}, "from 0 to 1, not 1.2"),
        ({"lattice": "percolation", "parameters": {"P": 0.7}}, "unknown parameter 'P'. Did you"),
        ({"lattice": "honeycomb", "parameters": {"p": 0.7}}, "honeycomb lattice has none"),
        ({"lattice": "percolation", "parameters": {"p": 0.4}}, "no cluster of min_cluster"),
        ({"lattice": "percolation", "parameters": {"p": 0}}, "no cluster of min_cluster"),
        ({"lattice": "percolation", "parameters": {"min_cluster": 2.5}}, "whole number"),
        (
            {"lattice": "honeycomb", "walk": "knight"},
            "rows of coordinates serve the hypercubic lattice, the torus and the box only",
        ),
    ],
)
def test_bad_input_is_refused_by_its_cause(keys, cause):
    with pytest.raises(ValueError, match=cause):
        walkers.simulate(**{"d": 2, "N": 1, "t": 1} | keys)


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["triangular", "honeycomb", "bcc", "fcc"])
@pytest.mark.parametrize("N", [1, 13, 290])
@pytest.mark.parametrize("times", [range(301), (0,), (2,), (1, 8, 9, 299)])
@pytest.mark.parametrize("half_width", [1, 0], ids=["a grid that must grow", "tiles"])
def test_a_grid_and_tiles_give_the_trials_of_the_table(lattice, N, times, half_width):
    medium = MEDIA[lattice]
    cell, readings = Cell(medium.d, N), Readings(tuple(times))
    on_grid = few.FewSampler(medium, cell, readings, 1, half_width).rows(5, 20)
    assert np.array_equal(on_grid, on_medium(lattice, medium.d, N, times, 20, first=5))


@pytest.mark.slow
@pytest.mark.parametrize(("lattice", "half_width"), [("honeycomb", 1), ("fcc", 0)])
@pytest.mark.parametrize(("N", "t"), [(1, 200_000), (7, 3000), (3000, 150)])
def test_few_walkers_have_the_radii_of_the_table(lattice, half_width, N, t):
    cell = Cell(MEDIA[lattice].d, N)
    readings = Readings((0, 1, 2, 8, 9, t // 2, t), ("S", "R_outer"), (1, 2, 5, 20, 90, 10**4))
    found = few.FewSampler(MEDIA[lattice], cell, readings, 1, half_width)
    found._shape = found._shape.with_room(0, 0)  # so that tiles must grow too
    found._allocate()
    table = sampler.UnboundedSampler(MEDIA[lattice], cell, readings, 1)
    assert np.array_equal(found.rows(0, 3), table.rows(0, 3))


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["triangular", "honeycomb"])
def test_leaps_over_deep_sites_miss_no_visit(lattice):
    cell, readings = Cell(2, 9000), Readings(tuple(range(400)))
    leaping = sampler.UnboundedSampler(MEDIA[lattice], cell, readings, 1)
    stepping = few.FewSampler(MEDIA[lattice], cell, readings, 1, half_width=90)
    assert np.array_equal(leaping.rows(0, 5), stepping.rows(0, 5))
    assert (leaping.byte_map.kinds == byte_map.DEEP).sum() > 1000
