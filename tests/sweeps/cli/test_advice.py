"""What the commands advise: only what can help, and on a terminal only what to read first."""

import logging
import sys

import pytest

import analysis
import sweeps
from sweeps import Sweep
from sweeps.cli.commands.analysing import fit
from tests.datasets import computed


def test_an_unchecked_store_is_told_only_what_can_help():
    no_values = analysis.check(computed(Sweep(2, 2, 5, 9, 1, lattice="percolation"))).remedy
    assert "no budget or further trials will help" in no_values
    no_time = analysis.check(computed(Sweep(2, 2, 50, 99, 1)), 1e-9).remedy
    assert "budget" in no_time
    assert "trials" not in no_time


@pytest.mark.slow
@pytest.mark.parametrize(("times", "hinted"), [([7, 52], True), ([10, 50], False)])
def test_a_run_on_the_gasket_says_which_pair_of_times_it_lacks(tmp_path, caplog, times, hinted):
    with caplog.at_level(logging.INFO, "sweeps"):
        sweeps.run(Sweep(2, 2, times, 2, 1, lattice="sierpinski"), tmp_path / "a.zarr", workers=1)
    assert ("t = 10 and 50" in caplog.text) == hinted


@pytest.mark.slow
def test_fit_is_brief_on_a_terminal_and_whole_in_a_pipe(tmp_path, capsys, monkeypatch):
    store = tmp_path / "a.zarr"
    sweeps.run(Sweep(1, "2^7..2^10", 40, 100, 1), store, workers=1)

    def printed(**options):
        fit(str(store), **options)
        return capsys.readouterr().out

    piped = printed()
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    brief, detailed = printed(), printed(details=True)
    assert len(brief.splitlines()) < 15 < len(piped.splitlines())
    assert "Quote A_finite" in brief
    assert "The finite-t fit" in piped
    assert len(detailed.splitlines()) == len(piped.splitlines())
