import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import analysis
import sweeps
from analysis.presentation.tables import with_error
from sweeps.cli import printing
from tests.commands import call, territory
from tests.datasets import paper_means


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "verdict"), [(1, "agrees"), (1.01, "DISAGREES")])
def test_fit_opens_with_a_verdict_from_the_finite_fit_alone(monkeypatch, factor, verdict):
    ds = paper_means(3).assign_attrs(status="complete")
    monkeypatch.setattr(sweeps, "open", lambda _: ds.assign(S_mean=ds.S_mean * factor))
    fit = json.loads(call("fit", "s", "--json").stdout)
    kappa, error = (fit[name][0] / fit["A_theory"][0] for name in ("A_finite", "A_finite_err"))
    *start, series, expected = call("fit", "s").stdout.splitlines()[2].split()
    assert " ".join(start) == f"d = 3, t = 200 {with_error(kappa, error)} {verdict}"
    assert float(series) == pytest.approx(fit["A"][0] / fit["A_theory"][0], abs=1e-3)
    assert float(expected) == pytest.approx(1.12, abs=0.005)


def test_fit_takes_several_times_and_some_dimensions_and_names_its_order(full_store):
    one = json.loads(call("fit", full_store, "-t24", "--order=3", "--json").stdout)
    several = json.loads(call("fit", full_store, "-t20,24", "-d2", "--order=3", "--json").stdout)
    assert (one["t"], one["dims"]["A"], one["fit_order"], one["order"]) == (
        24,
        ["d"],
        3,
        [0, 1, 2, 3],
    )
    assert (several["d"], several["t"], several["dims"]["A"]) == ([2], [20, 24], ["d", "t"])
    assert several["A"][0][1] == one["A"][1]


def test_tables_fit_eighty_columns_and_lose_no_value(full_store):
    theory = "theory", "-d1,5", "-N3,2^14,10^100", "-t200,10^9", "--order=6", "--budget=0.01"
    fit = "fit", full_store, "-d2", "--order=4"
    texts = [call(*words).stdout for words in (theory, fit, ("check", full_store))]
    assert max(len(line) for text in texts for line in text.splitlines()) <= 80
    values = json.loads(call(*theory, "--json").stdout)
    for name in ("finite_time_mean", "order6", "sastry_agmon"):
        assert f"{values[name][0][1][0]:.7g}" in texts[0].split()


def test_a_dumb_terminal_gets_every_digit(monkeypatch, capsys):
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setenv("FORCE_COLOR", "1")  # makes Rich take the capture for a terminal
    printing.table("", ["S"] * 20, [["31866.21"] * 20])
    assert capsys.readouterr().out.count("31866.21") == 20


def test_a_check_of_nothing_exits_0_and_says_so_loudly(full_store):
    assert "NOTHING WAS CHECKED" in call("check", full_store, "--budget=1e-9").stdout
    assert "nothing was checked" in call("check", full_store, "--budget=1e-9", "--json").stderr
    assert "nothing" not in call("check", full_store).stderr


@pytest.mark.slow
def test_the_report_needs_no_latex_and_no_backend_and_takes_a_tilde_as_it_is(client, tmp_path):
    sweeps.run(sweeps.Sweep(1, 1, 0, 1, seed=1), tmp_path / "s", client=client)
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nfont.family: Absent\n")
    env = os.environ | {"PATH": "", "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    done = territory("report", "s", "-o", "~a.zarr", cwd=tmp_path, env=env)
    assert (done.returncode, done.stderr) == (0, "Figure 1 of 1: figure1\n")
    assert (tmp_path / "~a.zarr" / "figure1.pdf").exists()
    done = territory("snapshot", "-d2", "-N2", "-t2", "-o", "a.png", cwd=tmp_path, env=env)
    said = [line for line in done.stderr.splitlines() if not line.endswith("compiles.")]
    assert (done.returncode, said) == (0, [])


@pytest.mark.slow
def test_results_of_every_kind_can_be_saved_to_netcdf(full, full_store, tmp_path):
    results = analysis.fit(full), analysis.check(full), sweeps.plan(full_store)
    for k, ds in enumerate(results):
        ds.to_netcdf(tmp_path / f"{k}.nc")
        xr.testing.assert_equal(xr.load_dataset(tmp_path / f"{k}.nc"), ds)


def test_formulas_and_choices_accept_rounding_noise(full):
    noisy = np.geomspace(1, 1024, 11)
    assert (noisy % 1).any()
    found = analysis.exact_mean(2, noisy, 9)
    assert found.sel(N=8) == pytest.approx(analysis.exact_mean(2, 8, 9), rel=1e-12)
    assert analysis.fit(full, t=np.exp(np.log(24.0))).t == 24


def test_a_backend_that_is_installed_is_kept():
    code = "import analysis.figures, matplotlib; print(matplotlib.get_backend())"
    env = os.environ | {"MPLBACKEND": "svg"}
    assert subprocess.check_output([sys.executable, "-c", code], env=env).strip() == b"svg"
