import itertools
import math

import numpy as np
import pytest

import analysis
import walkers
from tests.oracles import LIMIT, enumerate_S


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "N", "t"),
    [(1, 7, 90), (2, 1000, 60), (2, 2**14, 45), (2, 2**40, 25), (3, 5000, 20), (3, 1, 0)],
)
def test_a_snapshot_is_the_sweeps_trial_and_its_radii_are_those_of_a_direct_search(d, N, t):
    shot = analysis.snapshot(d, N, t, seed=4, trial=2)
    history = walkers.simulate(d, N, range(t + 1), 3, seed=4)[2]
    assert [int((shot.first_visit <= time).sum()) for time in range(t + 1)] == history.tolist()
    visited = set(map(tuple, shot.position.values.tolist()))
    assert len(visited) == shot.S == history[-1]
    assert (abs(shot.position).sum("axis") <= shot.first_visit).all()

    assert shot.walker_count.sum() == N
    assert set(map(tuple, shot.walker_position.values.tolist())) <= visited
    assert (shot.walker_position.sum("axis") % 2 == t % 2).all()

    outer = max(math.hypot(*site) for site in visited)
    box = itertools.product(range(-int(outer) - 1, int(outer) + 2), repeat=d)
    inner = min(math.hypot(*site) for site in box if site not in visited)
    assert (float(shot.R_outer), float(shot.R_inner)) == pytest.approx((outer, inner), abs=1e-9)


def test_geometry_stands_beside_the_papers_estimates(full):
    shape, cell = analysis.geometry(full).sel(d=2, N=1024, t=24), full.sel(d=2, N=1024, t=24)
    R, delta = math.sqrt(24 * math.log(1024)), analysis.delta(2, 1024, 24)
    area = math.pi * (cell.R_outer_mean**2 + cell.R_outer_var)
    expected = {
        "R_outer": cell.R_outer_mean,
        "R_outer_estimate": R,
        "unvisited": 1 - cell.S_mean / area,
        "unvisited_estimate": delta,
        "corona": cell.R_outer_mean - cell.R_inner_mean,
        "corona_estimate": R * delta,
    }
    assert {name: float(shape[name]) for name in shape} == pytest.approx(
        {name: float(value) for name, value in expected.items()}
    )


def test_survival_is_the_average_over_all_paths(full):
    found = analysis.survival(full.sel(d=2, N=2, t=3), 0.3).squeeze()
    exact = sum(p * 0.7 ** (S - 1) for S, p in enumerate_S(2, 2, 3).items())
    assert abs(found.survival - exact) < LIMIT * found.survival_sem
    assert exact - found.from_mean > LIMIT * found.survival_sem
    assert abs(found.from_variance - exact) < abs(found.from_mean - exact) / 2


def test_survival_warns_when_few_trials_carry_it(full):
    with pytest.warns(UserWarning, match="carry the average"):
        found = analysis.survival(full.sel(d=2, N=1024), [0.001, 0.99])
    assert found.reliable.sel(t=24).values.ravel().tolist() == [True, False]
    assert np.isfinite(found.effective_trials).all()


@pytest.mark.parametrize("function", [analysis.geometry, lambda ds: analysis.survival(ds, 0.1)])
def test_missing_data_is_named(full, function):
    with pytest.raises(ValueError, match=r"has no (R_outer_mean|S_samples)"):
        function(full[["S_mean", "trials"]])
