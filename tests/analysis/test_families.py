"""The analyses on a family of graphs."""

import networkx as nx
import pytest
from matplotlib import pyplot

import analysis
from analysis.figures.cover import plot_coverage
from analysis.models import model_of
from sweeps import Sweep
from tests.datasets import computed

USUAL = {"N": [1, 4], "t": [0, 5, 10**5], "cover": 1, "trials": 30, "seed": 1}


@pytest.fixture(scope="module")
def ds():
    parameters = {"nodes": [40, 50], "degree": [2, 3]}
    yield computed(Sweep(**USUAL, graph="erdos_renyi", component="largest", parameters=parameters))
    pyplot.close("all")


def square(L=3, sites=1):
    return nx.grid_2d_graph(L, L)


@pytest.mark.slow
def test_cover_times_are_drawn_against_a_size_on_logarithmic_axes(ds):
    squares = computed(Sweep(**USUAL, graph=square, parameters={"L": [3, 4]}))
    torus = computed(Sweep(2, **USUAL, lattice="torus", parameters={"L": [5, 6]}))
    for each, x in ((ds.sel(degree=3), "nodes"), (squares, "L"), (torus, "L")):
        for ax in (analysis.plot_family(each, x, "t_cover"), analysis.plot_cover(each, x)):
            assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
            points = ax.containers[0].lines[0].get_xydata()
            assert points[:, 0].tolist() == each[x].values.tolist()
            assert points[:, 1].tolist() == each.t_cover_mean.sel(N=1).values.ravel().tolist()


def test_coverage_is_the_share_of_the_nodes_that_were_kept(ds):
    curves = [bars.lines[0].get_ydata() for bars in plot_coverage(ds).containers]
    assert [curve[-1] for curve in curves] == [1] * 4
    assert (ds.size_mean < ds.nodes).all()


def test_check_says_that_nothing_is_exact_also_after_a_trip_through_a_table(ds):
    table = ds[["S_mean", "S_var", "S_var_sem", "trials"]].to_dataframe().to_xarray()
    for each in (ds, table):
        assert model_of(each).is_family
        checked = analysis.check(each)
        assert checked.verdict == "unchecked"
        assert "no exact value is known for a family of graphs" in checked.no_exact_value


@pytest.mark.slow
def test_the_report_has_the_sizes_the_cover_times_and_the_text(ds, tmp_path):
    page = analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    assert {"cover_nodes", "size_degree"} <= {path.stem for path in tmp_path.glob("*.pdf")}
    assert page.count("def graph(rng, nodes=1000, degree=6.0)") == 1
