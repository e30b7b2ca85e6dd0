"""A reshaped dataset gives the clean result, or a ValueError that names the cause."""

import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import analysis

TIMES = [0, 12, 23, 24]


@pytest.fixture(scope="module")
def small(full_store):
    ds = xr.open_zarr(full_store).sel(N=[1, 128, 256, 512], t=TIMES, r=[2, 4])
    return ds.isel(trial=slice(40)).load()


def drawn(plot, ds, **options):
    """Every point of every line."""
    ax = plot(ds, ax=Figure().add_subplot(), **options)
    return xr.Dataset({"xy": (("point", "axis"), np.vstack([x.get_xydata() for x in ax.lines]))})


ANALYSES = {
    "fit": analysis.fit,
    "check": analysis.check,
    "geometry": analysis.geometry,
    "survival": partial(analysis.survival, c=0.001),
    **{
        name: partial(drawn, getattr(analysis, f"plot_{name.split()[0]}"))
        for name in ("scaling", "regimes", "variance", "geometry plot", "passage", "survival plot")
    },
}


def same(found, expected):
    xr.testing.assert_allclose(
        found.reset_coords(drop=True), expected.reset_coords(drop=True), 1e-9
    )


def some_axis(ds, rng):
    return rng.choice(
        [axis for axis in ("d", "N", "t", "r") if axis in ds.indexes and axis in ds.dims]
    )


def shuffled(ds, rng):
    return ds.isel({dim: rng.permutation(size) for dim, size in ds.sizes.items() if dim != "trial"})


def repeated(ds, rng):
    axis = some_axis(ds, rng)
    return xr.concat([ds, ds.isel({axis: [-1, 0]})], axis, data_vars="all")


def cut_and_joined(ds, rng):
    axis = some_axis(ds, rng)
    parts = [ds.isel({axis: slice(1, None)}), ds.isel({axis: slice(1)})]
    return xr.concat(parts, axis, data_vars=str(rng.choice(["all", "minimal"])))


def with_blank_copies(ds, rng):
    return xr.concat([ds.where(False), ds], some_axis(ds, rng), data_vars="all")


def as_floats(ds, rng):
    axis = some_axis(ds, rng)
    return ds.assign_coords({axis: np.exp(np.log(ds[axis].values + 1.0)) - 1})


def relabelled(ds, rng):
    axis = some_axis(ds, rng)
    return ds.assign_coords(label=(axis, np.arange(ds.sizes[axis]))).swap_dims({axis: "label"})


def stacked(ds, rng):
    return (
        ds.stack(cell=["d", "N"]) if ds.indexes["d"].is_unique and ds.indexes["N"].is_unique else ds
    )


HARMLESS = [
    shuffled,
    repeated,
    cut_and_joined,
    with_blank_copies,
    as_floats,
    lambda ds, rng: ds.transpose(*rng.permutation(list(ds.dims))),
    lambda ds, rng: ds.sortby("t", ascending=False),
    lambda ds, rng: ds.where(ds.t >= 0),
    lambda ds, rng: ds.expand_dims(seed=[7]),
    lambda ds, rng: ds.drop_attrs(),
    lambda ds, rng: ds.chunk({some_axis(ds, rng): 2}),
    lambda ds, rng: ds.assign(mine=("other", ["a", "b"])),
]


@pytest.fixture(scope="module")
def clean(small):
    return {name: run(small) for name, run in ANALYSES.items()}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_random_reshaping_changes_no_result(small, clean, seed):
    rng, ds = np.random.default_rng(seed), small
    for k in rng.permutation(len(HARMLESS))[:3]:
        ds = HARMLESS[k](ds, rng)
    ds = [relabelled, stacked, shuffled][seed % 3](ds, rng) if seed % 4 else ds
    for name in list(ANALYSES)[seed % 5 :: 5]:
        found = ANALYSES[name](ds)
        same(found.isel(seed=0) if "seed" in found.dims else found, clean[name])


@pytest.mark.parametrize(
    ("reshape", "cause"),
    [
        (lambda ds: xr.concat([ds, ds * 2], "N"), "different values where N is repeated"),
        (lambda ds: xr.concat([ds, ds * 2], "t", data_vars="all"), "where t is repeated"),
        (lambda ds: ds.sel(N=128, drop=True), "no coordinate N"),
        (lambda ds: ds.mean("d"), "no coordinate d"),
        (lambda ds: ds.drop_vars("t"), "no coordinate t"),
        (lambda ds: ds.drop_vars("trials"), "no trials"),
        (lambda ds: ds.dropna("t"), "no values of t"),
        (lambda ds: ds.assign_coords(N=np.log(ds.N + 1)), "N must hold whole numbers"),
        (lambda ds: ds.assign_coords(t=[0, 1, 2, np.nan]), "t must hold whole numbers"),
        (lambda ds: ds.assign_coords(d=["one", "two"]), "d must hold whole numbers"),
        (lambda ds: ds.stack(cell=["d", "N"]).reset_index("cell"), "d varies along cell"),
        (lambda ds: ds.isel(N=[1, 1]).stack(cell=["d", "N"]), "cell repeats a label"),
        (lambda ds: ds.S_mean, "not DataArray"),
        (lambda ds: ds[["S_mean"]].to_dataframe(), "to_xarray"),
    ],
)
def test_what_has_no_clean_result_is_refused_by_its_cause(small, tmp_path, reshape, cause):
    ds = reshape(small)
    for run in (*ANALYSES.values(), partial(analysis.report, folder=tmp_path / "report")):
        with pytest.raises(ValueError, match=cause):
            run(ds)
    assert not list(tmp_path.iterdir())


def test_stores_along_a_new_dimension_are_refused_by_its_name_or_taken_one_by_one(small, clean):
    both = xr.concat([small, small * 2], "seed")
    for name, run in ANALYSES.items():
        if name == "survival":
            same(run(both).isel(seed=0), clean[name])
        else:
            with pytest.raises(ValueError, match="extra dimension seed"):
                run(both)


@pytest.mark.parametrize("name", ["fit", "scaling", "geometry plot"])
def test_the_default_time_is_the_latest_with_values(small, name):
    run = ANALYSES[name]
    same(run(small.where(small.t < 24)), run(small, t=23))


def test_holes_are_left_out(small):
    small = small.sel(d=[2])
    holed, fewer = small.where(small.N != 256), small.drop_sel(N=256)
    expected = analysis.fit(fewer).drop_vars("notes")
    for ds in (
        holed,
        holed.fillna(0),
        small.assign(S_mean=holed.S_mean),
        fewer.reindex_like(small),
    ):
        same(analysis.fit(ds).drop_sel(N=256).drop_vars("notes"), expected)
    assert (analysis.check(holed).compared == analysis.check(fewer).compared).all()


def test_stores_joined_along_t_keep_their_own_trials(small):
    early, late = small.sel(t=[12]).drop_dims("r"), small.sel(t=[24]).drop_dims("r")
    early = early.assign(trials=early.trials // 4)
    pulls = analysis.check(xr.concat([late, early], "t", data_vars="all")).S_mean_pull
    for part in (early, late):
        xr.testing.assert_allclose(pulls.sel(t=part.t), analysis.check(part).S_mean_pull)


def test_scalar_selections_give_their_part_of_the_whole(small, clean):
    at = {"d": 2, "N": 256, "t": 24}
    one = small.sel(at | {"r": 4})
    for name in ("geometry", "survival"):
        same(ANALYSES[name](one).sel(at), clean[name].sel(at))
    assert analysis.check(one).t_passage_mean_pull.item() == pytest.approx(
        clean["check"].t_passage_mean_pull.sel(d=2, N=256, r=4).item()
    )


@pytest.mark.parametrize("trials", [slice(30), [3, 3, 7, 20, 3], 5], ids=str)
def test_survival_averages_the_trials_that_it_is_given(full, trials):
    ds = full.sel(d=2, N=2, t=[0, 24]).isel(trial=trials)
    S, found = np.atleast_1d(ds.S_samples.sel(t=24)), analysis.survival(ds, 0.01).squeeze()
    assert found.survival.values == pytest.approx([1, np.mean(0.99 ** (S - 1))])
    assert found.from_mean[1] == pytest.approx(0.99 ** (S.mean() - 1))
    if len(S) > 1:
        assert found.survival_sem[1] == pytest.approx(
            np.std(0.99 ** (S - 1), ddof=1) / len(S) ** 0.5
        )


def test_survival_refuses_samples_without_trials(small):
    for ds in (small.mean("trial"), small.isel(trial=slice(0))):
        with pytest.raises(ValueError, match="S_samples has no trials"):
            analysis.survival(ds, 0.1)


@pytest.mark.slow
def test_a_table_read_back_gets_its_fit_check_and_report(small, tmp_path):
    ds = small[["S_mean", "S_var", "S_sem", "S_var_sem", "trials"]].sel(d=[1], t=[0, 12])
    table = pd.read_csv(io.StringIO(ds.to_dataframe().to_csv()))
    back = table.set_index(["d", "N", "t"]).to_xarray()
    same(analysis.fit(back), analysis.fit(ds))
    same(analysis.check(back), analysis.check(ds))
    assert "agrees with the exact" in analysis.report(back, tmp_path).read_text(encoding="utf-8")
    with pytest.raises(ValueError, match=r"varies along index.*set_index"):
        analysis.fit(table.to_xarray())


def test_options_may_be_scalars_of_numpy_or_xarray(small, clean):
    wrap = xr.DataArray
    fit = analysis.fit(small, wrap(24), np.int8(2), wrap(["A"]), np.array(128.0), wrap(True))
    xr.testing.assert_identical(fit, clean["fit"])
    same(analysis.check(small, wrap(10)), clean["check"])
    options = {"c": wrap(0.1), "d": wrap(1), "N": wrap(128)}
    run = ANALYSES["survival plot"]
    same(run(small, **options), run(small, c=0.1, d=1, N=128))
    assert analysis.sastry_agmon(9, 9, wrap(2)) == analysis.sastry_agmon(9, 9, 2)


@pytest.mark.parametrize("options", [{"t": "24"}, {"t": []}, {"n_min": [1, 2]}, {"free": 3}])
def test_an_option_of_the_wrong_kind_is_refused_by_name(small, options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        analysis.fit(small, **options)


@pytest.fixture(scope="module")
def fit(small):
    return analysis.fit(small, [12, 24])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plot_delta", "plot_residuals", "plot_amplitude"])
def test_a_reshaped_fit_draws_the_same(small, fit, name):
    run = partial(drawn, getattr(analysis, name))
    expected = run(fit)
    twisted = shuffled(fit, np.random.default_rng(1)).transpose().drop_attrs().where(fit.d > 0)
    for reshaped in (twisted, fit.sel(d=2), xr.concat([fit, fit], "d")):
        same(run(reshaped), expected)
    with pytest.raises(ValueError, match=r"takes the result of analysis\.fit"):
        run(small)


def test_a_reshaped_snapshot_draws_the_same_or_is_refused():
    shot = analysis.snapshot(1, 9, 30)
    same(drawn(analysis.plot_snapshot, shot.transpose()), drawn(analysis.plot_snapshot, shot))
    for broken in (shot.drop_attrs(), shot.isel(axis=0), shot.where(shot.first_visit < 9)):
        with pytest.raises(ValueError, match="snapshot"):
            drawn(analysis.plot_snapshot, broken)


def test_columns_of_a_long_table_are_refused_at_once_and_work_as_a_dataset():
    table = pd.DataFrame({"d": 2, "N": np.arange(2, 9002), "t": 50})
    with pytest.raises(ValueError, match=r"9,000 d × 9,000 N × 9,000 t.*to_xarray"):
        analysis.expansion(table.d, table.N, table.t)
    rows = table.to_xarray()
    assert analysis.expansion(rows.d, rows.N, rows.t)[6] == analysis.expansion(2, 8, 50)
    with pytest.raises(ValueError, match="t has over"):
        analysis.expansion(2, 8, range(10**15))
