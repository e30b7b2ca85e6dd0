import dataclasses

import numpy as np
import pytest

import sweeps
from sweeps import Sweep
from sweeps.spec.sweep import to_table
from sweeps.spec.sweep_file import PRESETS

TEXT = 'd = [1, 2]  # Böhm\nN = "2^0..2^3"\nt = "0..20"\ntrials = 10000\n'
CLEAN = Sweep(d=[1, 2], N=[1, 2, 4, 8], t=range(21), trials=10_000)


def load(tmp_path, data, **overrides):
    (tmp_path / "sweep.toml").write_bytes(data.encode() if isinstance(data, str) else data)
    return Sweep.load(tmp_path / "sweep.toml", **overrides)


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "latin-1")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("trials", "Trials").replace("N =", "n =").replace("t =", "T ="),
        TEXT.replace("10000", "1e4"),
        TEXT.replace("10000", "10_000"),
        TEXT.replace("10000", '"10000"'),
        TEXT.replace("..", " .. "),
        TEXT.replace("[1, 2]", '[2, "1", 2]'),
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_sweep(tmp_path, data):
    assert load(tmp_path, data) == CLEAN


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT + "seeds = 1", "Did you mean seed"),
        ("[sweep]\n" + TEXT, r"under the header \[sweep\]"),
        ("[[runs]]\n" + TEXT, r"under the header \[runs\]"),
        (TEXT.replace(" =", ":"), "looks like YAML"),
        ("---\n" + TEXT.replace(" =", ":"), "looks like YAML"),
        ('{"d": 2,\n "N": 4}', "looks like JSON"),
        (TEXT.replace("trials = 10000", "rel_error = 0.01"), "trials = 1000 in .* the most"),
        (TEXT.replace('"0..20"', "“0..20”"), "line 3 has '“', a curly quote"),
        (TEXT.replace(" = ", "\xa0=\xa0"), "line 1 has .*a no-break or wide space"),
        (TEXT.encode("utf-16-be"), "UTF-16 without its mark"),
        (TEXT + "n = 3", "N is given twice"),
        (TEXT + 'observables = ["R_outr"]', "Did you mean R_outer"),
        (TEXT + "rel_error = 0", "rel_error must be"),
        (TEXT + 'samples = "perhaps"', "true or false"),
        (TEXT.replace('"0..20"', "0..20"), "line 3.*quotes"),
        (TEXT.replace("trials = 10000", ""), "trials must be given"),
        (TEXT.replace("2^0..2^3", "1..9000"), "18,000 cells"),
        (TEXT.replace("2^3", "2^30").replace("..20", "..99999"), "fewer times"),
        (TEXT.replace("10000", "1e11") + "samples = true", "samples would keep"),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(tmp_path, text, cause):
    with pytest.raises(ValueError, match=f"sweep.toml: .*{cause}"):
        load(tmp_path, text)


def test_overrides_replace_keys(tmp_path):
    assert load(tmp_path, TEXT, trials="5") == dataclasses.replace(CLEAN, trials=5)


def test_the_paper_preset_is_the_papers_campaign():
    paper = Sweep.load("paper")
    assert (paper.d, paper.t, paper.trials) == ((1, 2, 3), tuple(range(201)), 10**4)
    assert tuple(2**m for m in range(15)) == paper.N


@pytest.mark.parametrize("name", sorted(path.stem for path in PRESETS.glob("*.toml")))
def test_a_preset_survives_its_own_table(name):
    assert Sweep(**to_table(Sweep.load(name))) == Sweep.load(name)


def test_an_unknown_preset_gets_a_suggestion():
    with pytest.raises(ValueError, match="Did you mean quick"):
        Sweep.load("quik")


def test_a_dict_is_taken_for_a_sweep():
    assert sweeps.plan({"d": 1, "N": 2, "t": 3, "Trials": 4}).trials.values.tolist() == [[4]]


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: sweeps.plan({"d": 1, "N": 2, "t": 3}), "trials must be given"),
        (lambda: sweeps.plan([1, 2]), "Give a Sweep"),
        (lambda: Sweep.load("quick", trails=3), "Did you mean trials"),
        (lambda: sweeps.run("quick", 7), "given by its path"),
        (lambda: sweeps.run("quick", "s", workers="2"), "workers must be"),
        (lambda: sweeps.run("quick", "s", batch_seconds="1"), "batch_seconds must be"),
        (lambda: sweeps.run("quick", "s", client="tcp://127.0.0.1:1"), "as scheduler"),
        (lambda: sweeps.status(CLEAN), "given by its path"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_a_value_error(attempt, cause):
    with pytest.raises(ValueError, match=cause):
        attempt()


@pytest.mark.parametrize("kind", [list, set, np.array, lambda names: dict.fromkeys(names).keys()])
def test_observables_may_be_any_collection_of_names(kind):
    sweep = Sweep(2, 1, 1, 1, observables=kind(["R_inner", "R_outer"]))
    assert sweep.observables == ("S", "R_outer", "R_inner")
