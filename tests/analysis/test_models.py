"""The table of what is known, and what a model gets that has no row in it."""

from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import analysis
from analysis import models
from analysis.exact.expected import WAYS
from sweeps import Sweep
from tests.datasets import computed
from walkers.media import lattices
from walkers.media.catalogue import MEDIA
from walkers.media.medium import Medium
from walkers.names import GRAPH
from walkers.user_code.walk import WITH_PLAIN_WALKERS


class Stretched(Medium):
    """A new medium with a parameter. It borrows its bonds, and so shares their compiled code."""

    name = "stretched"
    title = "the stretched plane"
    dimensions = range(2, 3)
    functions = lattices.TRIANGULAR.functions
    is_tilted = True

    def defaults(self, d):
        return {"strain": 0.0}

    def directions(self, d):
        return 6

    def rule(self, d, parameters):
        return lattices.TRIANGULAR.rule(d, {})

    def basis(self, d):
        return lattices.TRIANGULAR.basis(d)

    def sites(self, d, N, t, parameters):
        return lattices.TRIANGULAR.sites(d, N, t, {})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("medium", "parameters", "figure"),
    [
        (Stretched(), {"strain": [0, 0.5]}, "mean_strain_d2"),
        (replace(lattices.TRIANGULAR, name="new", title="the new lattice"), {}, "mean_t_d2"),
    ],
    ids=["with a parameter", "regular"],
)
def test_a_new_medium_needs_only_its_catalogue_entry(
    medium, parameters, figure, monkeypatch, tmp_path
):
    monkeypatch.setitem(MEDIA, medium.name, medium)
    keys = {"lattice": medium.name, "parameters": parameters, "passage_radii": 2}
    ds = computed(Sweep(2, 16, [5, 20], 20, 1, observables="R_outer", **keys))
    checked = analysis.check(ds)
    assert checked.verdict == "unchecked"
    assert checked.skipped == [f"No exact value exists on {medium.title}."]
    assert "no budget or further trials will help" in checked.remedy
    page = analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    assert f"{medium.title}, for which there is no theory" in page
    drawn = {path.stem for path in tmp_path.glob("*.png")}
    assert {figure, "variance_d2", "radius_d2", "passage_d2", "snapshot_1"} <= drawn
    with pytest.raises(ValueError, match=f"the dataset holds {medium.title}"):
        analysis.fit(ds)
    with pytest.raises(ValueError, match=f"no such formula on {medium.name}"):
        analysis.exact_mean(2, 16, 5, lattice=medium.name)


@pytest.mark.parametrize("label", [{"lattice": "sierpinski"}, {"walk": "resetting"}], ids=str)
def test_the_exact_survival_is_not_held_against_another_model(label):
    ds = computed(Sweep(1, 1, [5, 10], 40, 1, traps=0.1))
    assert analysis.check(ds).verdict == "agrees"
    other = ds.assign_coords(label)
    assert analysis.check(other).verdict == "unchecked"
    ax = analysis.plot_survival(other, ax=Figure().add_subplot())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$N = 1$"]


def test_the_table_names_only_models_that_exist_and_values_that_can_be_computed():
    assert models._ON_MEDIUM.keys() <= {*MEDIA, GRAPH}
    assert models._OF_WALK.keys() <= {*WITH_PLAIN_WALKERS, models.CTRW}
    rows = [*models._ON_MEDIUM.values(), *models._OF_WALK.values()]
    others = {"S_var", "ln_survival", "ln_probability"}
    assert {name for row in rows for name in row.exact} == {*WAYS, *others}
