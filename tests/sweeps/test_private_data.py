"""Results hold nothing private, and no command harms a file that it did not write."""

from pathlib import Path

import networkx as nx
import pytest
import xarray as xr

import analysis
import sweeps
from sweeps import Sweep
from tests.commands import call, contents
from tests.datasets import computed
from tests.walkers.walks import plain

pytestmark = pytest.mark.slow

EDGES = "source,target\nHome,Patient1\nPatient1,Patient2\nPatient2,Home\nPatient2,Patient3\n"
REST = """
TOKEN = "SECRET"

def upload(results):
    print(TOKEN, results)

if __name__ == "__main__":
    upload("SECRET")
"""


@pytest.fixture
def published(client, tmp_path, monkeypatch):
    """Runs a sweep, and gives the bytes of all that a user would hand on."""
    monkeypatch.chdir(tmp_path)

    def run(*flags):
        call(
            "run",
            *flags,
            "--trials=200",
            "--seed=1",
            "-os",
            "--scheduler",
            client.scheduler.address,
        )
        for name in ("out/a.nc", "out/a.csv"):
            call("export", "s", "-o", name)
        call("report", "s", "-o", "out")
        sweeps.open("s").to_netcdf("out/own.nc")
        xr.open_zarr("s").drop_encoding().to_zarr("out/copy", consolidated=False)
        return b"".join(contents("out").values())

    return run


def test_no_result_holds_a_graph_and_check_can_be_given_it(published):
    Path("edges.csv").write_text(EDGES)
    assert b"Patient" not in published("--graph=edges.csv", "--start=Home", "-N1", "--cover=1")
    ds, exported = sweeps.open("s"), sweeps.open("out/a.nc")
    assert max(map(len, map(str, ds.attrs.values()))) < 300
    for own in (ds, ds.sel(N=1), ds.squeeze()):
        assert analysis.check(own).verdict == "agrees"
    assert "graph=" in analysis.check(exported).no_exact_value
    graph = nx.parse_edgelist(EDGES.splitlines()[1:], delimiter=",")
    for given in ("edges.csv", graph):
        xr.testing.assert_identical(analysis.check(exported, graph=given), analysis.check(ds))
    renamed = nx.relabel_nodes(graph, {"Home": "A", "Patient1": "Home"})
    for other, cause in (
        (nx.path_graph(["Home", 1]), "not the dataset's"),
        (renamed, "other names"),
    ):
        with pytest.raises(ValueError, match=cause):
            analysis.check(exported, graph=other)


def test_of_a_walk_and_a_family_only_what_they_use_is_kept(published):
    walk = "def walk(territory, d, N, rng):\n while territory.visit(territory.start(N)):\n  pass\n"
    Path("mine.py").write_text(walk + REST)
    Path("ring.py").write_text(
        "import numpy as np\ndef graph():\n    return np.array([[0, 1]])\n" + REST
    )
    said = published("--walk=mine.py", "--graph=ring.py", "-N1", "-t3")
    assert b"territory.start" in said and b"SECRET" not in said + b"".join(contents("s").values())


def test_a_report_replaces_only_the_figures_that_it_lists(tmp_path):
    ds = computed(Sweep(1, 1, [1, 9], 50, 1, walk=plain.walk))
    page = analysis.report(ds, tmp_path / "a")
    figure = next(page.parent.glob("*.png"))
    (page.parent / "mine.png").write_text("mine")
    before = contents(page.parent)
    analysis.report(ds, page.parent)
    assert contents(page.parent) == before
    for name in (figure.name, "index.html"):
        (folder := tmp_path / name).mkdir()
        (folder / name).write_text("mine")
        with pytest.raises(ValueError, match=f"{name} is in the way"):
            analysis.report(ds, folder)
        assert contents(folder) == {folder / name: b"mine"}
        analysis.report(ds, folder, overwrite=True)
        assert (folder / name).read_bytes() == before[page.with_name(name)]
    page.write_text(page.read_text("utf-8").replace(f'href="{figure.name}"', ""), "utf-8")
    with pytest.raises(ValueError, match=f"{figure.name} is in the way"):
        analysis.report(ds, page.parent)


@pytest.mark.parametrize("name", ["a.png", "a.pdf", "a.svg"])
def test_a_snapshot_replaces_only_a_snapshot(tmp_path, name):
    (path := tmp_path / name).write_text("mine")
    words = "snapshot", "-d2", "-N1", "-t9", "-o", path
    assert "in the way" in call(*words, status=2).stderr and path.read_text() == "mine"
    call(*words, "--overwrite")
    call(*words)
    assert path.stat().st_size > 1000
