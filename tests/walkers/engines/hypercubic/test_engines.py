from dataclasses import replace

import numpy as np
import pytest

from tests import costs
from tests.engines import CROWD, FLOCK, sampler_of, trials
from tests.oracles import (
    LIMIT,
    chi2_pull,
    enumerate_S,
    mean_pull,
    plain_walk,
    reference,
    variance_pull,
)
from walkers.engines.hypercubic import sizing
from walkers.engines.hypercubic.few import LARGE_GRID
from walkers.engines.hypercubic.sampler import HypercubicSampler
from walkers.limits import PROCESS_BYTES
from walkers.rows.quantities import OBSERVABLES, RADIUS_SCALE, Readings

ENGINES = {"flock": FLOCK, "crowd": CROWD, "handover": 1}


def exact(name, d, N, **at):
    return next(row for row in reference(name) if row.items() >= {"d": d, "N": N, **at}.items())


def label(row):
    return f"d{row['d']}-N{row['N']}-t{row['t']}"


@pytest.mark.parametrize("N", [1, 3, 16, 17, 65, 1000, 1025, 5000])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_single_walkers_are_the_plain_walk_step_for_step(d, N):
    assert trials(d, N, range(91), 1, FLOCK, first=4)[0].tolist() == plain_walk(d, N, 90, 1, 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "N", "t"), [(2, 200, 2500), (3, 20, 3000), (4, 3, 3000), (5, 100, 200)]
)
def test_long_walks_are_the_plain_walk_too(d, N, t):
    layout = sizing.sizes_for(d, N, t)
    assert layout.tiles or layout.coordinate_bytes > 2
    assert trials(d, N, range(t + 1), 1)[0].tolist() == plain_walk(d, N, t, 1, 0)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", [(1, 1, 9), (1, 3, 6), (2, 1, 6), (2, 3, 3), (3, 1, 5), (3, 2, 3)])
def test_the_distribution_is_that_of_all_paths(case, engine):
    expected = enumerate_S(*case)
    S = trials(*case, 20_000, ENGINES[engine])[:, 0]
    assert set(S) <= set(expected)
    assert chi2_pull([np.sum(size == S) for size in expected], list(expected.values())) < LIMIT


def test_another_distribution_is_noticed():
    wrong, S = enumerate_S(1, 1, 10), trials(1, 1, 9, 20_000)[:, 0]
    assert chi2_pull([np.sum(size == S) for size in wrong], list(wrong.values())) > LIMIT


def affordable(rows, trials):
    return [row for row in rows if costs.seconds(row["d"], row["N"], row["t"]) * trials < 2.5]


@pytest.mark.parametrize(
    "row",
    affordable([r for r in reference("mean") if 2 < r["t"] <= 200 > r["d"] * 50], 60),
    ids=label,
)
def test_the_mean_is_the_reference(row):
    count = int(np.clip(0.05 / costs.seconds(row["d"], row["N"], row["t"]), 60, 20_000))
    assert abs(mean_pull(trials(row["d"], row["N"], row["t"], count), row["mean"])) < LIMIT


@pytest.mark.slow
@pytest.mark.parametrize(("d", "N", "t"), [(4, 100, 10), (4, 2**30, 10), (5, 100, 10)])
def test_the_mean_is_the_reference_in_higher_dimensions(d, N, t):
    S = trials(d, N, t, 300, sparse=d == 5)
    assert abs(mean_pull(S, exact("mean", d, N, t=t)["mean"])) < LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("row", affordable(reference("variance"), 1000), ids=label)
def test_the_variance_is_the_reference(row):
    count = int(np.clip(0.2 / costs.seconds(row["d"], row["N"], row["t"]), 1000, 20_000))
    assert abs(variance_pull(trials(row["d"], row["N"], row["t"], count), row["variance"])) < LIMIT


@pytest.mark.parametrize("crowd_steps", [FLOCK, 7, CROWD])
@pytest.mark.parametrize(("d", "t"), [(1, 50), (2, 20), (3, 20)])
def test_every_engine_has_the_reference_variance(d, t, crowd_steps):
    S = trials(d, 1024, t, 2000, crowd_steps)
    assert abs(variance_pull(S, exact("variance", d, 1024, t=t)["variance"])) < LIMIT


@pytest.mark.parametrize("crowd_steps", [FLOCK, 7, CROWD])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_every_engine_has_the_reference_radius_and_passage_time(d, crowd_steps):
    (outer,), (passage,) = (
        [row for row in reference(name) if row["d"] == d]
        for name in ("outer_radius", "passage_time")
    )
    R = trials(d, outer["N"], outer["t"], 1500, crowd_steps, observables=("S", "R_outer"))[:, 1]
    assert abs(mean_pull(R / RADIUS_SCALE, outer["mean"])) < LIMIT
    t = {1: 200, 2: 120, 3: 60}[d]
    times = trials(d, passage["N"], t, 300, crowd_steps, radii=[passage["r"]])[:, 1]
    assert times.min() >= passage["r"]
    assert abs(mean_pull(times, passage["mean"])) < LIMIT


@pytest.mark.parametrize("engine", ENGINES)
def test_the_positive_side_holds_half_the_sites(engine):
    plus = trials(1, 100, 50, 20_000, ENGINES[engine], observables=("S", "S_plus"))[:, 1]
    assert abs(mean_pull(plus, (exact("mean", 1, 100, t=50)["mean"] - 1) / 2)) < LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("N", [1, 3, 5, 17, 32, 4000])
def test_both_engines_on_both_visited_sets_give_the_same_values(N):
    ask = {"observables": OBSERVABLES, "radii": [3, 9, 50]}
    first, *others = (
        trials(3, N, range(60), 9, FLOCK, tiled, engine=engine, **ask)
        for engine in ("flock", "few")
        for tiled in (False, True)
    )
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.slow
@pytest.mark.parametrize("observables", [OBSERVABLES[:2], OBSERVABLES[:3]])
@pytest.mark.parametrize("N", [1, 4, 16])
def test_single_walkers_have_the_flocks_radii_at_any_times(N, observables):
    times, ask = [1, 2, 9, 255, 256, 257, 700], {"observables": observables, "radii": [2, 30]}
    flock, *singles = (
        trials(3, N, times, 200, FLOCK, tiled, engine=engine, **ask)
        for engine, tiled in (("flock", False), ("few", False), ("trails", True))
    )
    assert all(np.array_equal(flock, each) for each in singles)


@pytest.mark.slow
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("N", [1, 3, 16, 20])
def test_single_walkers_read_the_same_whether_or_not_they_skip_times(N, sparse):
    times = [0, 7, 300, 301, 1500]
    every = np.array([plain_walk(2, N, 1500, 1, trial) for trial in (0, 299)])
    assert np.array_equal(trials(2, N, times, 300, sparse=sparse)[[0, 299]], every[:, times])


@pytest.mark.parametrize("N", [1, 17, 700])
def test_the_line_reads_the_same_whether_or_not_it_skips_times(N):
    times, radii = [0, 15, 16, 17, 100, 333], [2, 30]
    every = trials(1, N, range(334), 20, observables=OBSERVABLES)
    S, outer, inner, plus = every.reshape(20, 4, -1).transpose(1, 0, 2)
    assert np.array_equal(outer, np.maximum(plus, S - 1 - plus) * RADIUS_SCALE)
    assert np.array_equal(inner, (np.minimum(plus, S - 1 - plus) + 1) * RADIUS_SCALE)
    assert np.array_equal(trials(1, N, times, 20), S[:, times])
    arrivals = [(outer >= r * RADIUS_SCALE).argmax(axis=1) for r in radii]
    assert np.array_equal(trials(1, N, times, 20, radii=radii)[:, -4:-2].T, arrivals)


def test_a_grid_is_as_good_as_new_after_its_stamps_run_out():
    first = 2**16 - 20
    for N, count in ((2, first + 50), (70, 600)):
        late = trials(2, N, [3, 30], count)[-50:]
        assert np.array_equal(late, trials(2, N, [3, 30], 50, first=count - 50))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "N", "crowd_steps", "cramped"),
    [
        (1, 300, 9, {"crowd_reach": 1}),
        (2, 300, 9, {"reach": 2, "crowd_reach": 1, "core": 2}),
        (3, 300, FLOCK, {"tiles": 8, "core": 1}),
        (2, 30, FLOCK, {"reach": 2, "core": 1}),
        (3, 30, FLOCK, {"tiles": 2, "core": 1}),
    ],
)
def test_a_layout_that_is_too_small_grows_and_changes_no_value(d, N, crowd_steps, cramped):
    roomy = sizing.sizes_for(d, N, 40, crowd_steps)
    engine = "trails" if roomy.engine == "few" and "tiles" in cramped else roomy.engine
    spaces = [
        HypercubicSampler(x, 1, Readings(range(41), OBSERVABLES[:3]))
        for x in (roomy, replace(roomy, engine=engine, **cramped))
    ]
    assert np.array_equal(spaces[0].rows(0, 300), spaces[1].rows(0, 300))
    assert all(getattr(spaces[1].sizes, part) > size for part, size in cramped.items())


@pytest.mark.parametrize(("d", "N"), [(1, 400), (2, 3), (2, 2**14), (3, 2**18), (3, 2**40)])
def test_times_observables_and_other_trials_change_no_trial(d, N):
    whole = trials(d, N, range(31), 5)
    alone = trials(d, N, [3, 17], 2, first=3, observables=OBSERVABLES, radii=[4])
    assert np.array_equal(alone[:, :2], whole[3:, [3, 17]])


def test_memory_follows_the_sites_visited():
    short, long = (sizing.sizes_for(3, 16, t).memory for t in (10**5, 10**6))
    assert 7 < long / short < 11
    assert long + PROCESS_BYTES < 1e9


@pytest.mark.parametrize(("d", "t"), [(1, 700), (2, 700), (3, 300), (4, 23), (5, 8)])
@pytest.mark.parametrize("N", [1, 2, 8, 9, 23])
def test_few_walkers_on_a_grid_take_the_steps_of_the_other_engines(d, t, N):
    ask = {"observables": OBSERVABLES[:3], "radii": [2, 7]} if d > 1 else {}
    few = trials(d, N, range(t + 1), 30, engine="few", **ask)
    engine = {1: "line", 2: "flock", 3: "flock"}.get(d, "trails")
    other = trials(d, N, range(t + 1), 30, sparse=d > 3, engine=engine, **ask)
    assert np.array_equal(few, other)


@pytest.mark.slow
@pytest.mark.parametrize("N", [5, 16])
def test_few_walkers_on_a_large_grid_notice_its_walls_and_agree_with_trails(N):
    times, reach = (0, 7, 10**4, 10**4 + 1, 3 * 10**6), 2048
    assert (2 * reach) ** 2 >= LARGE_GRID
    layout = replace(sizing.sizes_for(2, N, times[-1]), engine="few", tiles=0, reach=reach)
    space = HypercubicSampler(layout, 1, Readings(times))
    assert np.array_equal(space.rows(0, 3), trials(2, N, times, 3, sparse=True, engine="trails"))
    assert space.sizes.reach > reach


@pytest.mark.parametrize("t", [50, 10**5])
def test_an_observable_of_d_1_leaves_no_unset_column_in_d_3(t):
    readings = Readings((1, t), ("S", "S_plus"))
    assert not sampler_of(readings, 3, 2).fill(0, np.full((3, 4), -7)).rows[:, 2:].any()
