import os
import re
import signal
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import analysis
import sweeps
from analysis.datasets import with_every_variable
from analysis.figures import files
from analysis.figures.snapshot import save_snapshots
from analysis.presentation.sections.contents import sections
from sweeps import Sweep
from tests.commands import children, gone, started, until
from tests.datasets import PAPER_N, computed, of_means, paper_means
from tests.stores import interrupted


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
def test_the_report_is_self_contained_and_keeps_markup_as_text(full, tmp_path):
    markup = '<script>alert("$x")</script>{{ 7*7 }}'
    ds = full.sel(d=[2]).assign_attrs({"sweep": markup, "<iframe>": 1})
    page = Page(analysis.report(ds, tmp_path, title=markup))
    assert not page.tags & {"script", "iframe"}
    assert page.text.count(markup) == 3
    assert all(words in page.text for words in ("agrees", "fit / theory", "Provenance", "Trapping"))
    order = ["A_finite/theory", "A is the amplitude", "A pull is", "worst", "Δ = 1 − S/Ŝ", "Δ:"]
    assert sorted(order, key=page.text.index) == order
    files = {link for link in page.links if not re.match("data:|#", link)}
    assert files == {path.name for path in tmp_path.iterdir()} - {"index.html"}
    assert {f"figure{n}.{kind}" for n in "234" for kind in ("pdf", "png")} <= files


@pytest.mark.slow
@pytest.mark.parametrize(
    "sweep",
    [
        Sweep(1, 1, 0, 1),
        Sweep(3, 200, 9, 2, seed=1),
        Sweep(1, [1, 2**40], "0..3", 5, passage_radii=3),
    ],
    ids=repr,
)
def test_a_thin_store_gets_the_report_that_it_allows(sweep, tmp_path):
    assert "No fit" in Page(analysis.report(computed(sweep), tmp_path)).text


@pytest.mark.slow
@pytest.mark.parametrize("trials", [[], [range(3)]])
def test_an_unfinished_store_says_so(tmp_path, trials):
    sweep = Sweep(1, [4, 200], 9, 50, seed=1, samples=True, passage_radii=2)
    ds = sweeps.open(interrupted(sweep, tmp_path / "s", *trials))
    assert "unfinished" in Page(analysis.report(ds, tmp_path / "report")).text


def test_the_sections_follow_the_data(full):
    def titles(ds):
        ds = ds.sel(d=[2], t=[24])
        return {section.title for section in sections(ds, analysis.fit(ds))}

    plain = full[["S_mean", "S_var", "S_sem", "S_var_sem", "trials"]]
    more = {"Geometry", "Snapshots", "First passage", "Distributions", "Trapping"}
    assert titles(full) - titles(plain) == more


def test_a_walks_report_leads_with_its_records_and_one_that_stops_has_no_S_against_t():
    ds = computed(Sweep(1, [1, 2], "1..8", 30, 1))
    for end in ("mean", "var", "sem"):
        ds[f"steps_{end}"] = ds[f"S_{end}"].isel(t=-1, drop=True)
    ds = ds.assign(steps_count=ds.trials).assign_coords(walk="mine.py")

    def figures(source):
        found = sections(with_every_variable(ds.assign_attrs(walk_source=source)), None)
        return {figure.name: figure for section in found for figure in section.figures}

    going = figures("def walk(territory, d, N, rng): pass  # no territory.stop()")
    assert list(going)[:3] == ["recorded_steps_N_d1", "mean_t_d1", "mean_N_d1"]
    stopping = figures("def walk(territory, d, N, rng): territory.stop()")
    assert list(stopping) == ["recorded_steps_N_d1", "mean_N_d1"]
    for found, has_plain_walk in ((going, True), (stopping, False)):
        legend = found["mean_N_d1"].draw().axes[0].get_legend().get_texts()
        assert ("plain walk" in legend[-1].get_text()) == has_plain_walk


@pytest.mark.slow
def test_a_refused_dataset_leaves_an_older_report_whole(tmp_path):
    older, newer = (
        computed(Sweep(1, 4, 5, 30, seed, observables="R_outer", lattice="sierpinski"))
        for seed in (1, 2)
    )
    analysis.report(older, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(before) > 3
    with pytest.raises(ValueError, match="no R_outer_var"):
        analysis.report(newer.drop_vars("R_outer_var"), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_someone_elses_page_is_left_alone(full, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(ValueError, match="not a report"):
        analysis.report(full, tmp_path)
    assert (tmp_path / "index.html").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in analysis.__all__ if name.startswith("plot_")])
def test_a_figure_draws_on_the_given_axes_or_on_new_ones(full, name):
    first = {
        "plot_integrand": lambda: [20],
        "plot_amplitude": lambda: analysis.fit(full, [23, 24], d=2),
        "plot_collapse": lambda: analysis.fit(full.assign_coords(lattice="sierpinski")),
        "plot_exponent": lambda: analysis.fit(full.assign_coords(lattice="sierpinski")),
        "plot_cover": lambda: computed(Sweep(1, [1, 2], trials=9, lattice="torus", cover=0.1)),
        "plot_tails": lambda: sweeps.open(Path(__file__).parents[2] / "format4" / "tails.zarr"),
        "plot_delta": lambda: analysis.fit(full),
        "plot_residuals": lambda: analysis.fit(full),
        "plot_snapshot": lambda: analysis.snapshot(1, 9, 30),
    }.get(name, lambda: full)()
    mine = pyplot.subplots()[1]
    assert getattr(analysis, name)(first, ax=mine) is mine
    new = getattr(analysis, name)(first)
    assert all([new is not mine, new.get_xlabel(), new.get_ylabel(), new.has_data()])
    pyplot.close("all")


def test_figure_four_plots_the_papers_ordinate(full):
    x, y = analysis.plot_scaling(full.sel(d=2)).containers[0].lines[0].get_data()
    L, S = np.log(full.N.values[3:]), full.S_mean.sel(d=2, t=24).values[3:]
    assert np.allclose(np.array([x, y], float), [1 / L, S / (np.pi * 24 * L) / 2])
    pyplot.close("all")


def test_where_the_exact_mean_is_too_costly_the_curve_stands_in():
    N = 2 ** np.arange(7, 51)
    S = analysis.finite_time_mean(3, N, 10**6).values
    ds = of_means(3, N, 10**6, S, 1e-4 * S)
    ax = analysis.plot_scaling(ds)
    rings = next(line for line in ax.lines if line.get_marker() == "D")
    dots = ax.containers[0].lines[0]
    assert np.allclose(rings.get_xydata(), dots.get_xydata()[dots.get_markevery()])
    ax.figure.draw_without_rendering()
    gaps = np.diff(ax.transData.transform(rings.get_xydata())[:, 0]) * 72 / ax.figure.dpi
    assert abs(gaps).min() > rings.get_markersize()
    assert "curve" in analysis.plot_residuals(analysis.fit(ds)).get_ylabel()
    pyplot.close("all")


def test_the_points_and_not_the_diverging_series_set_the_scale_of_delta():
    N = np.concatenate([[8], PAPER_N])
    S = analysis.exact_mean(3, N, 200).values
    fit = analysis.fit(of_means(3, N, 200, S, 1e-4 * S))
    assert np.ptp(analysis.plot_delta(fit).get_ylim()) < 1.5 * np.ptp(fit.delta.values)
    pyplot.close("all")


def test_the_amplitude_figure_shows_both_fits_over_theory():
    fit = analysis.fit(paper_means(3))
    shown = [bars.lines[0].get_ydata()[0] for bars in analysis.plot_amplitude(fit).containers]
    assert shown == [fit.A_finite / fit.A_theory, fit.A / fit.A_theory]
    pyplot.close("all")


@pytest.mark.slow
def test_a_saved_snapshot_ignores_the_users_style_and_leaves_it_in_place(tmp_path):
    shots = [analysis.snapshot(1, 9, 30)]
    save_snapshots(shots, tmp_path / "plain.png")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 40}):
        save_snapshots(shots, tmp_path / "styled.png")
        assert matplotlib.rcParams["text.usetex"]
    assert (tmp_path / "styled.png").read_bytes() == (tmp_path / "plain.png").read_bytes()


@pytest.mark.slow
def test_a_figure_is_the_same_from_a_writer_and_its_failure_has_its_cause(tmp_path):
    draw = partial(files.alone, analysis.plot_integrand, (5, 4))
    files.save(draw, tmp_path / "here.png")
    with files.writers() as writers:
        (there,) = writers.submit(files.rendered, files.drawn(draw), ["png"]).result()
        with pytest.raises(ValueError, match="'doc' is not supported"):
            writers.submit(files.rendered, files.drawn(draw), ["doc"]).result()
    assert (tmp_path / "here.png").read_bytes() == there


@pytest.mark.slow
def test_a_report_that_is_terminated_leaves_no_file_and_no_process(full_store, tmp_path):
    env = os.environ | {"TMPDIR": str(tmp_path)}
    with started("report", full_store, "-o", tmp_path / "report", env=env) as process:
        assert any("Figure 2 of" in line for line in process.stderr)
        writers = children(process)
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert writers
    until(lambda: gone(writers))
    assert [path.name for path in tmp_path.rglob("*")] == []
