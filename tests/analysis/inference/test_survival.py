"""A survival that is marked reliable lies within its error of the truth."""

import numpy as np
import pytest
import xarray as xr

import analysis
import walkers
from analysis.inference.survival import in_logarithms, pareto_shape
from analysis.presentation.annealing import caution
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT


def sampled(d, N, t, trials, seed):
    S = walkers.simulate(d, N, t, trials, seed)[None, None].astype(float)
    variables = {"S_samples": (("d", "N", "trial", "t"), S), "trials": (("d", "N"), [[trials]])}
    return xr.Dataset(variables, {"d": [d], "N": [N], "t": [t]})


@pytest.mark.parametrize("k", [0.2, 0.9])
def test_the_shape_of_a_pareto_law_is_found(k):
    S = np.floor(10**6 - 1000 * np.random.default_rng(1).exponential(k, 10**6))
    assert pareto_shape(S, 1e-3) == pytest.approx(k, abs=LIMIT * (1 + k) / 3000**0.5)


def test_a_sample_that_lacks_its_tail_is_unreliable():
    found = in_logarithms(sampled(3, 1, 1000, 10**5, 1), [0.01, 0.09]).squeeze()
    assert found.reliable.values.tolist() == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "N", "t", "densities"),
    [
        (1, 1, 1000, [0.01, 0.1, 0.3]),
        (1, 30, 200, [0.03, 0.15, 0.5]),
        (3, 1, 300, [0.01, 0.1, 0.2]),
    ],
)
def test_over_many_seeds_reliable_estimates_scatter_as_their_errors_say(d, N, t, densities):
    if d == 1:
        exact, error = analysis.exact_ln_survival(N, t, densities), 0
    else:
        annealed = computed(Sweep(d, N, t, 6000, 1, traps=densities)).squeeze(drop=True)
        exact, error = annealed.ln_survival, annealed.ln_survival_sem
    each = (in_logarithms(sampled(d, N, t, 4000, seed), densities) for seed in range(20))
    found = xr.concat(each, "seed").squeeze(drop=True)
    pulls = ((found.ln_survival - exact) / np.hypot(found.ln_survival_sem, error)).where(
        found.reliable
    )
    assert found.reliable.isel(c=0).all()
    assert not found.reliable.isel(c=-1).any()
    assert abs(pulls).max() < LIMIT
    scatter = ((found.ln_survival - found.ln_survival.mean("seed")) / found.ln_survival_sem).where(
        found.reliable
    )
    assert abs(np.sqrt((scatter**2).mean()) - 1) < LIMIT / np.sqrt(2 * 19)


def test_a_sample_in_which_S_never_varies_still_has_an_error():
    exact = analysis.exact_ln_survival(300, 5, 0.1)
    annealed = computed(Sweep(1, 300, 5, 50, 1, traps=0.1))
    for found in (annealed, in_logarithms(sampled(1, 300, 5, 50, 1), 0.1)):
        assert found.ln_survival_sem.item() == pytest.approx(1 / 9 / 50)
        assert 0 < abs(found.ln_survival.item() - exact) < found.ln_survival_sem.item()
    assert analysis.check(annealed).verdict == "agrees"
    assert (
        analysis.check(annealed.assign(ln_survival=annealed.ln_survival - 0.1)).verdict
        == "disagrees"
    )


def test_each_cell_gets_its_own_advice_and_moves_only_on_enough_trials():
    keys = {"traps": 0.3, "moves": 30}
    few = computed(Sweep(2, 8, 100, 4, 1, **keys))
    assert "Run more trials for d = 2, N = 8." in caution(few)
    assert "--moves" not in caution(few)
    both = xr.concat(
        [computed(Sweep(2, 8, 100, 30, 1, **keys)), few.assign_coords(N=[9])], "N", data_vars="all"
    )
    assert "Run more trials for d = 2, N = 9." in caution(both)
    assert "new store: d = 2, N = 8 with --moves" in caution(both)
