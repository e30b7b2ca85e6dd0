import numpy as np
import pytest
from scipy import special

import analysis
import walkers
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT, enumerate_S, reference
from walkers.rare.traps.workspace import TrapWorkspace
from walkers.spec import Cell


def annealed(d, N, t, c, trials, **keys):
    return computed(Sweep(d, N, t, trials, 1, traps=c, **keys)).squeeze()


def pull(ds, expected, error=0):
    assert ds.reliable.all()
    return abs((ds.ln_survival - expected) / np.hypot(ds.ln_survival_sem, error)).max()


def test_the_exact_survival_is_the_reference():
    rows = reference("survival_1d")
    found = [analysis.exact_ln_survival(row["N"], row["t"], row["c"]) for row in rows]
    assert found == pytest.approx([row["ln_survival"] for row in rows], rel=1e-8)


def test_at_a_tiny_density_the_exact_survival_follows_from_the_mean():
    expected = -1e-6 * (analysis.exact_mean(1, 30, 200) - 1)
    assert analysis.exact_ln_survival(30, 200, 1e-6) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("N", [1, pytest.param(100, marks=pytest.mark.slow)])
def test_the_line_has_the_reference_survival(N):
    ds = annealed(1, N, [10, 1000], [0.05, 0.5], 40)
    exact = [row["ln_survival"] for row in reference("survival_1d") if row["N"] == N]
    assert pull(ds, np.reshape(exact, (2, 2))) < LIMIT
    assert ds.ln_survival_sem.max() < 0.3
    assert pull(ds, 1.05 * np.reshape(exact, (2, 2))) > LIMIT


@pytest.mark.parametrize("case", [(1, 2, 6), (2, 1, 7), (2, 3, 3), (3, 1, 5), (3, 2, 3)])
def test_tiny_walks_have_the_survival_of_all_paths(case):
    S, chances = np.transpose([*enumerate_S(*case).items()])
    exact = [np.log(chances @ (1 - c) ** (S - 1)) for c in (0.3, 0.9)]
    ds = annealed(*case, [0.3, 0.9], 2000)
    assert pull(ds, exact) < LIMIT < pull(ds, np.multiply(exact, 1.02))


def ln_mean(logs):
    """With its error."""
    values = np.exp(logs - logs.max())
    error = values.std(ddof=1) / values.mean() / len(logs) ** 0.5
    return special.logsumexp(logs) - np.log(len(logs)), error


@pytest.mark.parametrize("d", [2, 3])
def test_a_small_density_gives_what_plain_samples_do(d):
    S = walkers.simulate(d, 10, 60, 200_000, 1)[:, 0]
    assert pull(annealed(d, 10, 60, 0.04, 300), *ln_mean((S - 1) * np.log(0.96))) < LIMIT


def ln_survival_in_fields(d, N, t, c, fields, rng):
    """ln of the exact survival in each of some fields of traps, which no walker can leave."""
    free = rng.random((fields, *[2 * t + 1] * d), np.float32) >= c
    origin = (slice(None), *[t] * d)
    free[origin], P = True, np.zeros(free.shape, np.float32)
    P[origin] = 1
    for _ in range(t):
        P = free * sum(np.roll(P, k, axis + 1) for axis in range(d) for k in (-1, 1)) / (2 * d)
    with np.errstate(divide="ignore"):
        return N * np.log(P.reshape(fields, -1).sum(axis=1, dtype=float))


@pytest.mark.slow
@pytest.mark.parametrize(("d", "N", "t", "c"), [(2, 6, 14, 0.2), (3, 4, 6, 0.25)])
def test_a_moderate_density_gives_the_average_over_fields_of_traps(d, N, t, c):
    expected = ln_mean(ln_survival_in_fields(d, N, t, c, 10_000, np.random.default_rng(1)))
    assert expected[1] < 0.1
    assert pull(annealed(d, N, t, c, 1000), *expected) < LIMIT


def test_too_few_moves_are_marked_and_the_moves_named_are_enough():
    ds = annealed(2, 8, 100, [0.001, 0.3], 60, moves=30)
    assert ds.reliable.values.tolist() == [True, False]
    assert annealed(2, 8, 100, [0.001, 0.3], 60, moves=int(ds.moves_needed.max())).reliable.all()


def test_a_box_that_is_too_small_grows_and_changes_no_value():
    cramped, roomy = (TrapWorkspace(Cell(2, 3), 40, [0.1, 0.2], 500, 1, reach) for reach in (2, 40))
    assert [cramped.run(k).tolist() for k in range(9)] == [roomy.run(k).tolist() for k in range(9)]
    assert cramped.reach > 2


def test_without_time_or_traps_all_survive():
    ds = annealed(2, 3, [0, 5], [0, 0.2], 20)
    assert (ds.ln_survival == 0).values.tolist() == [[True, True], [True, False]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"traps": 1}, "from 0 to below 1, not 1"),
        ({"traps": [-0.1, 0.5]}, "from 0 to below 1, not -0.1"),
        ({"t": "0..200"}, r"t has 201. The limit is 100 times"),
        ({"N": 2**20, "t": 10**6}, r"would take about [\d,.e+]+ days"),
        ({"d": 4}, "no d = 4 for trapping"),
        ({"rel_error": 0.1}, "rel_error does not go with trapping"),
        ({"samples": True}, "samples does not go"),
        ({"observables": "R_outer"}, "observables does not go"),
        ({"d": None, "graph": "regular"}, "need one medium"),
        ({"traps": None, "moves": 100}, "needs traps"),
    ],
)
def test_bad_input_is_refused_by_its_cause(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(**{"d": 2, "N": 8, "t": 100, "trials": 10, "traps": 0.1} | keys)
