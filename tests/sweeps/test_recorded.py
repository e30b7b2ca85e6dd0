"""What a walk records: exact sums, format 3, and each command."""

import shutil
import statistics
import zlib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import analysis
import sweeps
from sweeps import Sweep
from tests.commands import assert_opens_whole, assert_same, call
from tests.datasets import computed, real_statistics, real_sums_of
from tests.kills import grown_under_kills
from tests.oracles import LIMIT
from tests.stores import merged_from_batches
from tests.walkers.walks import ruin
from tests.walkers.walks.files import written
from walkers.rows.layout import REAL_FIELDS
from walkers.user_code.walk import Walk

RUIN = Walk.of_file(ruin.__file__)
SWEEP = Sweep(
    *(1, [1, 2], [0, 3, 12], 30, 1),
    **{"observables": "R_outer", "passage_radii": 2, "samples": True},
    walk=RUIN,
    parameters={"edge": [2, 5]},
)


sizes = st.floats(1e-30, 1e30)
counts = st.integers(-9, 2**15).map(float) | st.integers(0, 2**54).map(float)
reals = st.one_of(
    counts, sizes, sizes.map(lambda x: -x), st.sampled_from([0.0, 1e30, -1e30, 1e-30])
)


@given(st.lists(reals, min_size=2, max_size=30), st.integers(0, 30))
def test_sums_of_reals_are_those_of_exact_arithmetic_in_any_grouping(values, cut):
    whole = real_sums_of([*values, np.nan])
    assert (
        real_sums_of([np.nan, *values[cut:]]) + real_sums_of(values[:cut][::-1])
    ).packed == whole.packed
    ((count, found),), exact = real_statistics(whole), list(map(Fraction, values))
    assert count == len(values)
    assert found[:2] == (float(statistics.mean(exact)), float(statistics.variance(exact)))


def test_every_field_of_many_real_columns_is_exact_where_carries_run_far(monkeypatch):
    monkeypatch.setattr("walkers.stats.sums._PIECE_BYTES", 100)
    rng, full = np.random.default_rng(1), 2.0**53 - 1  # whose digits are all 1
    table = rng.choice([full, -full, 2.0**52, 1, 0, 3, np.nan], (300, 24))
    table[:, 8:] *= 2.0 ** rng.integers(-152, 46, (300, 16))
    sums = real_sums_of(table[:99]) + real_sums_of(table[99:])
    expected = []
    for column in table.T:
        units = [int(Fraction(x) * 2**152) for x in column[~np.isnan(column)]]
        for power, words in REAL_FIELDS.items():
            terms = [abs(x) ** abs(power) for x in units if power % 2 == 0 or x * power > 0]
            expected.append(sum(terms).to_bytes(8 * words, "little"))
    assert zlib.decompress(sums.packed) == b"".join(expected)
    assert [n for n, _ in real_statistics(sums, 24, slice(3, None))] == [
        *np.isfinite(table).sum(axis=0)[3:]
    ]


def test_a_value_below_the_range_is_rounded_to_its_last_bit():
    for value in (3e-40, -7e-46):
        ((_, found),) = real_statistics(real_sums_of([value]))
        assert abs(found.mean - value) <= 2.0**-153


def far_apart(territory, d, N, rng):
    while territory.visit(territory.start(N)):
        territory.record("tiny", 1e-20 * rng.normal())
        territory.record("huge", -1e20 * rng.random())
    territory.result("narrow", 10**9 + 2 * int(2 * rng.random()) - 1)


@pytest.mark.slow
def test_recorded_values_of_any_size_have_the_statistics_of_their_samples(client, tmp_path):
    sweep = Sweep(1, 1, 2, 500, 1, samples=True, walk=far_apart)
    ds = sweeps.run(sweep, tmp_path, client=client).squeeze()
    for name in ("tiny", "huge", "narrow"):
        exact = list(map(Fraction, ds[f"{name}_samples"].values))
        assert ds[f"{name}_mean"] == float(statistics.mean(exact))
        assert ds[f"{name}_var"] == float(statistics.variance(exact))
    assert ds.narrow_var == pytest.approx(1, abs=0.02)
    assert ds.narrow_var_sem < 0.01


@pytest.mark.slow
def test_the_gamblers_ruin_has_its_mean_duration_and_a_stopped_territory_stays():
    sweep = Sweep(1, 1, [0, 4, 5, 10**8, 10**9], 20_000, 1, walk=RUIN, observables="R_outer")
    ds = computed(sweep).squeeze()
    assert abs(ds.duration_mean - 4**2) < LIMIT * ds.duration_sem < 0.5
    assert abs(ds.x_count[2] - 20_000 * 7 / 8) < LIMIT * np.sqrt(20_000 * 7 / 64)
    assert ds.x_count.values[[0, 1, 3]].tolist() == [0, 20_000, 0]
    assert ds.x_mean.isnull().values.tolist() == [True, False, True, True, True]
    assert ds.x_given_mean.isnull().values.tolist() == [True, False, False, True, True]
    assert ds.S_mean[-1] == ds.S_mean[-2] > 5
    assert ds.R_outer_mean[-1] == 4


@pytest.fixture(scope="module")
def straight(client, tmp_path_factory):
    store = tmp_path_factory.mktemp("recorded") / "s"
    sweeps.run(SWEEP, store, client=client)
    return store


@pytest.mark.slow
@settings(max_examples=8)
@given(st.lists(st.integers(1, 29), min_size=2, max_size=6, unique=True), st.randoms())
def test_any_batching_and_merge_give_the_same_bits(straight, tmp_path_factory, cuts, random):
    merged = merged_from_batches(SWEEP, tmp_path_factory.mktemp("parts"), cuts, random)
    assert_same(merged, sweeps.open(straight))


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_bits(client, tmp_path):
    flags = ["--walk=displacement", "--lattice=triangular", "-N3,40", "-t0..40", "--seed=1"]
    trials = grown_under_kills([*flags, "--samples"], tmp_path / "killed", 5000)
    keys = {"lattice": "triangular", "walk": "displacement", "samples": True}
    sweep = Sweep(2, [3, 40], "0..40", trials, 1, **keys)
    assert_same(tmp_path / "killed", sweeps.run(sweep, tmp_path / "calm", client=client))


@pytest.mark.slow
def test_the_kept_store_of_format_3_opens_whole_and_extends(straight, client, tmp_path):
    store = shutil.copytree(Path(__file__).parents[1] / "format3/recorded.zarr", tmp_path / "s")
    kept = sweeps.open(store)
    assert_opens_whole(store)
    xr.testing.assert_equal(kept, sweeps.open(straight))
    more = [
        sweeps.run(replace(SWEEP, trials=35), x, client=client) for x in (store, tmp_path / "t")
    ]
    xr.testing.assert_equal(*more)


@pytest.mark.slow
def test_every_command_takes_the_store(straight, tmp_path):
    ds = sweeps.open(straight)
    missing = int((ds.trials - ds.duration_count).sum())
    assert ds.duration_samples.isnull().sum() == missing > 0
    done = call("run", "-o", straight)
    assert "duration_mean is NaN" in done.stderr
    assert "records x, duration" in call("status", straight).stdout
    call("export", straight, "-o", tmp_path / "a.nc")
    xr.testing.assert_identical(sweeps.open(tmp_path / "a.nc"), ds)
    files = call("export", straight, "-o", tmp_path / "a.csv").stdout.split()
    tables = {"": "x_var", ".results": "duration_given_mean", ".samples": "x_samples"}
    tables |= {".results.samples": "duration_samples", ".passage": "t_passage_censored"}
    assert sorted(files) == sorted(str(tmp_path / f"a{infix}.csv") for infix in tables)
    for infix, name in tables.items():
        table = pd.read_csv(
            tmp_path / f"a{infix}.csv", converters={name: lambda text: float(text or "nan")}
        )
        back = table.set_index(list(ds[name].dims))[name].dropna()
        assert back.to_dict() == ds[name].to_series().dropna().to_dict()
    page = analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    words = (
        "recorded_x_t_d1",
        "recorded_duration_given_edge_d1",
        f"{missing} of 120 trials gave none",
    )
    assert [text for text in words if text not in page] == []
    ax = analysis.plot_family(ds, variable="duration_given", N=1)
    assert ax.lines[0].get_ydata().tolist() == ds.duration_given_mean.sel(d=1, N=1).values.tolist()
    assert analysis.plot_family(ds, variable="x_var").get_ylabel() == "variance of x"


@pytest.mark.parametrize("name", ["S", "t", "edge", "trials", "S_var", "x_var"])
def test_a_recorded_name_may_not_clash(tmp_path, name):
    walk = written(tmp_path, Path(ruin.__file__).read_text().replace('"duration"', repr(name)))
    with pytest.raises(ValueError, match=f"records '{name}', and .* uses the name"):
        Sweep(1, 1, 1, 1, walk=walk)
