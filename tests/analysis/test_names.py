"""A walk's parameters and recorded names are never taken for the dataset's own."""

import numpy as np
import pytest

import analysis
import sweeps
from analysis.datasets import gridded
from analysis.presentation.sections.recorded import distributions
from sweeps import Sweep
from tests.commands import call

pytestmark = pytest.mark.slow  # its walk takes half a minute to compile


def walk(territory, d, N, rng, share=0.5, start=1, sites=3, L=5, ln_survival=0.5, verdict=1):
    x = territory.start(N)
    territory.result("y_samples", share + rng.random())
    while territory.visit(x):
        territory.record("x_samples", share + rng.random())
        territory.record("t_cover_x", share + rng.random())
        for i in range(N):
            x[i] = territory.step(x[i], rng)


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("names") / "s"
    parameters = {"share": [0.2, 0.4]}
    sweep = Sweep(2, 1, "0..6", 30, 1, samples=True, walk=walk, parameters=parameters)
    sweeps.run(sweep, path, client=client)
    return path


def test_a_walk_with_the_names_of_other_models_gets_its_report_and_its_tables(store, tmp_path):
    page = analysis.report(sweeps.open(store), tmp_path).read_text(encoding="utf-8")
    figures = "recorded_y_samples_share_d2", "distribution_x_samples_d2", "mean_share_d2"
    assert [name for name in figures if f"{name}.pdf" not in page] == []
    assert len(call("export", store, "-o", tmp_path / "a.csv").stdout.split()) == 4
    assert '"verdict": "unchecked"' in call("check", store, "--json").stdout


@pytest.mark.filterwarnings("ignore:At .* points rare compact trials")
@pytest.mark.parametrize(
    "name",
    [
        "drift",
        "cells",
        "exponent",
        "exact",
        "w",
        "least",
        "ln_survival_sem",
        "t_cover_samples",
        "data_vars",
        "x_samples_bin",
    ],
)
def test_no_analysis_depends_on_what_a_parameter_is_called(store, name):
    ds = sweeps.open(store)
    renamed = ds.rename(share=name)
    analyses = {
        "exponent": analysis.local_exponent,
        "survival": lambda ds: analysis.survival(ds, 0.1),
        "drift": analysis.check,
    }
    for variable, function in analyses.items():
        found = function(renamed)
        np.testing.assert_array_equal(found[variable], function(ds)[variable])
        assert found[f"{name}_" if f"{name}_" in found.dims else name].values.tolist() == [0.2, 0.4]
    legend = analysis.plot_family(renamed).get_legend().get_texts()
    assert legend[0].get_text().strip("$") == f"{name} = 0.2"


def test_a_record_may_have_the_name_of_trappings_variable(store):
    ds = sweeps.open(store)
    names = {x: str(x).replace("t_cover_x", "ln_survival") for x in ds.data_vars}
    found = analysis.local_exponent(ds.rename(names), "ln_survival")
    assert found.equals(analysis.local_exponent(ds, "t_cover_x"))


def test_a_finite_medium_with_a_parameter_called_cell_has_its_distributions(client, tmp_path):
    sweep = Sweep(1, 1, 9, 30, 1, samples=True, lattice="torus")
    ds = sweeps.run(sweep, tmp_path, client=client).expand_dims(cell=[0.5])
    (section,) = distributions(gridded(ds, "S_var", "S_samples"))
    assert [figure.name for figure in section.figures] == ["distribution_S_d1"]
