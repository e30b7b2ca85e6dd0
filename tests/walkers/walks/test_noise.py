"""The random numbers that belong to sites and bonds."""

import itertools

import numpy as np
import pytest
from scipy import stats

import sweeps
from sweeps import Sweep
from tests.engines import sampler_of
from tests.oracles import LIMIT, chi2_pull
from walkers import choose
from walkers.rows.quantities import Readings

slow = pytest.mark.slow
SITES = 2**16


def along_a_line(territory, d, N, rng, first=0, stride=1, axis=0):
    """Reads the noise of each site of a line, of its neighbours, and of the bonds to them."""
    x, here = np.zeros((1, d), np.int64), np.full(d, first * 2**9, np.int64)
    while territory.visit(x):
        here[axis] += stride
        across, onwards = here.copy(), here.copy()
        across[d - 1 - axis] += 1
        onwards[axis] += stride
        territory.record("site", territory.noise(here))
        territory.record("field", territory.noise(here, k=1))
        territory.record("far_field", territory.noise(here, -(2**40)))
        territory.record("across", territory.noise(across))
        territory.record("mirrored", territory.noise(-here))
        territory.record("bond", territory.bond_noise(here, onwards))
        territory.record("bond_across", territory.bond_noise(here, across))
        territory.record("bond_field", territory.bond_noise(here, onwards, 1))


def read(walk, d, t, realisation, trials=1, parameters=None, **keys):
    """Each record of a walk, over (trial, t)."""
    spec = choose.spec(walk=walk, has_realisations=realisation is not None, **keys)
    model = choose.model(spec.reading(Readings(tuple(range(1, t + 1)))))
    rows = model.sampler(choose.one_cell(spec, d, 1, parameters, realisation), 1).rows(0, trials)
    return {name: model.layout.part(rows, name) for name in spec.walk.recorded.records}


def pull_of_pairs(a, b):
    """Whether the pairs are uniform on the square, in their leading bits and in later ones."""
    counts = [
        np.histogram2d(a * scale % 1, b * scale % 1, 16, [(0, 1)] * 2)[0].ravel()
        for scale in (1, 2**20, 2**45)
    ]
    return max(abs(chi2_pull(each, np.full(256, 1 / 256))) for each in counts)


@pytest.mark.parametrize(
    ("first", "stride", "axis"), [(0, 1, 0), (0, 1, 1), (2**53, 1, 0), (-(2**52), 2**32, 1)]
)
def test_noise_is_uniform_and_independent(first, stride, axis):
    parameters = {"first": first, "stride": stride, "axis": axis}
    series = {name: x[0] for name, x in read(along_a_line, 2, SITES, 1, 1, parameters).items()}
    series["realisation"] = read(along_a_line, 2, SITES, 2, 1, parameters)["site"][0]
    series["trial 0"], series["trial 1"] = read(along_a_line, 2, SITES, None, 2, parameters)["site"]
    for name, values in series.items():
        assert 0 <= values.min() <= values.max() < 1
        assert stats.kstest(values, "uniform").pvalue > 1e-5, name
        assert pull_of_pairs(values[::2], values[1::2]) < LIMIT, name
    for one, other in itertools.combinations(series, 2):
        assert pull_of_pairs(series[one], series[other]) < LIMIT, (one, other)


def both_ways(territory, d, N, rng):
    """Follows one walker as a site and as a row, which on a torus is not wrapped."""
    x, row = territory.start(1), np.zeros(d, np.int64)
    while territory.visit(x):
        old, x[0] = x[0], territory.step(x[0], rng)
        for axis in range(d):
            row[axis] = int(territory.position(x[0], axis)) + 3 * territory.period
        territory.record("site", territory.noise(x[0]))
        territory.record("row", territory.noise(row, 0))
        territory.record("forth", territory.bond_noise(old, x[0]))
        territory.record("back", territory.bond_noise(row, old))
        territory.record("place", row[0] + 1000 * row[d - 1])


@pytest.mark.parametrize("lattice", ["hypercubic", pytest.param("torus", marks=slow)])
def test_a_site_keeps_its_noise_however_it_is_given(lattice):
    parameters = {"L": 5} if lattice == "torus" else None
    found = read(both_ways, 2, 300, 4, 3, parameters, lattice=lattice)
    assert (found["site"] == found["row"]).all()
    assert (found["forth"] == found["back"]).all()
    pairs = set(zip(found["place"].flat, found["site"].flat, strict=True))
    assert len(pairs) == len(set(found["place"].flat)) == len(set(found["site"].flat)) < 900


def plain(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)


def reading(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        if territory.noise(x[0]) < 1:
            x[0] = territory.step(x[0], rng)


@slow
def test_noise_takes_nothing_from_rng():
    rows = [sampler_of(Readings((50, 99)), 2, walk=x).rows(0, 20) for x in (plain, reading)]
    assert (rows[0] == rows[1]).all()


def with_a_real_field(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        territory.record("u", territory.noise(x[0], 0.5))


def of_no_site(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        territory.record("u", territory.bond_noise(x[0], 3))


@slow
@pytest.mark.parametrize(
    ("walk", "message"), [(with_a_real_field, "k must be one integer"), (of_no_site, "no site")]
)
def test_a_mistake_is_named_with_its_line(walk, message):
    with pytest.raises(ValueError, match=f"(?s)line .*{message}"):
        sweeps.run(Sweep(2, 1, 5, 2, walk=walk), workers=0)
