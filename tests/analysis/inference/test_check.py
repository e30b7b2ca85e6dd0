import numpy as np
import pytest

import analysis
import sweeps
from sweeps import Sweep
from tests.commands import call
from tests.datasets import computed


def failed(result):
    return result.quantity.values[result.failed.values].tolist()


def test_a_sound_store_agrees_in_every_quantity(full):
    result = analysis.check(full)
    assert result.verdict == "agrees"
    assert len(result.quantity) == 5
    assert (result.compared > 20).all()
    cell = full.sel(d=2, N=64, t=24)
    plain = (cell.S_mean - analysis.exact_mean(2, 64, 24)) / cell.S_sem
    assert result.S_mean_pull.sel(d=2, N=64, t=24) == pytest.approx(float(plain), rel=0.06)


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("S_mean", 1.001),
        ("S_mean", 0.999),
        ("S_var", 1.1),
        ("S_var", 0.9),
        ("R_outer_mean", 1.005),
        ("S_plus_mean", 1.02),
        ("t_passage_mean", 1.02),
    ],
)
def test_a_store_that_is_slightly_off_fails(full, name, factor):
    assert failed(analysis.check(full.assign({name: full[name] * factor}))) == [name]


def test_small_errors_that_only_add_up_across_cells_fail(full):
    last = full.sel(t=[24])
    result = analysis.check(last.assign(S_mean=last.S_mean + 1.5 * last.S_sem))
    assert abs(result.S_mean_pull).max() < result.threshold
    assert failed(result) == ["S_mean"]


@pytest.mark.slow
def test_a_hundred_seeds_raise_at_most_two_false_alarms():
    sweeps = (Sweep([1, 2, 3], [1, 16, 256, 4096], "0..12", 200, seed) for seed in range(100))
    verdicts = [analysis.check(computed(sweep)).verdict for sweep in sweeps]
    assert verdicts.count("agrees") >= 98


@pytest.mark.slow
def test_no_variance_in_regime_one_is_no_alarm():
    ds = computed(Sweep(2, 2**14, "0..8", 100, seed=1))
    result = analysis.check(ds)
    assert ((ds.S_var == 0) & (result.S_mean_exact != ds.S_mean)).any()
    assert result.verdict == "agrees"


def test_it_says_what_it_skipped_and_does_not_pass_what_it_never_compared(full):
    result = analysis.check(full, budget=1e-9)
    assert result.verdict == "unchecked"
    assert "S_mean in d = 2: left out 264 of the values" in " ".join(result.skipped)
    assert np.isnan(result.S_mean_pull).all()


@pytest.mark.slow
def test_a_store_of_cover_times_gets_only_advice_that_can_be_followed(tmp_path):
    def sweep(L):
        return Sweep(1, 1, None, 30, 1, lattice="torus", cover=1, parameters={"L": L})

    ds = sweeps.run(sweep(17), tmp_path / "s")
    cause = "the exact mean of t_cover is known on up to 16 sites only"
    line = f"There is nothing to check, since {cause}."
    result = call("check", tmp_path / "s")
    assert (result.stdout, result.stderr) == (line + "\n", "")
    page = analysis.report(ds, tmp_path / "report").read_text(encoding="utf-8")
    assert f"<p>{line}</p>" in page
    assert "Not compared" not in page
    both = computed(sweep([5, 17]))
    assert analysis.check(both).verdict == "agrees"
    assert "to save time" not in " ".join(analysis.check(both).skipped)
    assert analysis.check(both, 1e-9).remedy.startswith("Raise the budget")
