"""Walks as people write them give the right value, or an error that names the line."""

import logging
import shutil
from pathlib import Path

import numpy as np
import pytest

import analysis
import walkers
from sweeps import Sweep
from tests.oracles import LIMIT, mean_pull
from tests.walkers.walks import plain
from tests.walkers.walks.files import line_with, written
from walkers.user_code.walk import SHIPPED, Walk
from walkers.walks import model, try_out

FOLDER = Path(__file__).with_name("as_written")
PLAIN = Path(plain.__file__).read_text()


@pytest.fixture
def warnings_of(monkeypatch, caplog):
    monkeypatch.setattr(try_out.log, "handlers", [caplog.handler])
    monkeypatch.setattr(try_out.log, "propagate", False)

    def tried_out(walk, d=2, N=1, t=100, **keys):
        sweep = Sweep(d, N, t, 1, walk=walk, **keys)
        sweep.model.try_out(sweep.asked)
        said = [each.getMessage() for each in caplog.records if each.levelno == logging.WARNING]
        return [text for text in said if "Still trying" not in text]  # a busy machine causes that

    return tried_out


@pytest.mark.slow
def test_a_slow_try_out_names_both_causes_once_and_goes_on(warnings_of, monkeypatch, caplog):
    monkeypatch.setattr("walkers.walks.try_out._QUIET_SECONDS", 0)
    monkeypatch.setattr(model, "_tried_out", {})
    assert warnings_of("knight") == []
    (said,) = [each.getMessage() for each in caplog.records if each.levelno == logging.WARNING]
    assert "compiling" in said and "endless loop" in said


SOUND = """
import numpy as np

def walk(territory, d, N, rng, alpha=-2):
    x, angles, alive = np.zeros((N, d)), np.empty(N), N
    angles[:] = 0
    while territory.visit(np.rint(x[0:alive]).astype(int)):
        alive -= alive > 0 and rng.random() < 2.0**alpha
        for i in range(alive):
            angles[i] += rng.normal(0, 0.3) + rng.uniform(-0.1, 0.1) * rng.integers(2)
            length = rng.exponential() + rng.poisson(1.5) + rng.gamma(2.0) + rng.geometric(0.5)
            x[i] += length * np.array([np.cos(angles[i]), np.sin(angles[i])])
        territory.record("spread", np.sqrt((x**2).sum()))
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sound", "dropped_cast", "dtype_int", *SHIPPED])
def test_a_sound_walk_passes_the_try_out(warnings_of, tmp_path, name):
    walk = written(tmp_path, SOUND) if name == "sound" else name
    walk = Walk.of_file(path) if (path := FOLDER / f"{name}.py").exists() else walk
    keys = {"bins": {"tau": 1, "wait": 1}} if name == "discovery" else {"N": [1, 12]}
    assert warnings_of(walk, **keys) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "d"),
    [
        ("dropped_cast", 1),
        ("rng_choice", 1),
        ("dtype_int", 2),
        *(
            pytest.param(x, 2, marks=pytest.mark.slow)
            for x in ("integers_one_argument", "global_list")
        ),
    ],
)
def test_everyday_idioms_give_the_plain_walk(name, d):
    S = walkers.simulate(d, 1, 100, 4000, 1, walk=Walk.of_file(FOLDER / f"{name}.py"))
    assert abs(mean_pull(S, analysis.exact_mean(d, 1, 100))) < LIMIT


def test_an_import_for_annotations_is_passed_over():
    assert walkers.simulate(2, 1, 100, walk=Walk.of_file(FOLDER / "generator_hint.py")) == 101


@pytest.mark.slow
def test_steps_that_are_drawn_beforehand_can_last_to_the_last_t(tmp_path):
    text = (FOLDER / "predrawn.py").read_text().replace("=n_steps", "=territory.last_t + 1")
    S = walkers.simulate(2, 1, 5000, 2000, 1, walk=written(tmp_path, text))
    assert abs(mean_pull(S, analysis.exact_mean(2, 1, 5000))) < LIMIT


CHOICES = """
import numpy as np

MOVES = [(1, 0), (0, 1), (-1, -1)]

def walk(territory, d, N, rng):
    x = np.zeros((N, 2), int)
    while territory.visit(x):
        x[0] += rng.choice(MOVES, p=[0.5, 0.2, 0.3]) * rng.choice(3)
        x[:, 0] += rng.choice((-1, 4), size=N) + rng.choice(2, N, p=np.array([0.9, 0.1]))
        territory.record("sum", x.sum())
"""


@pytest.mark.slow
def test_choice_takes_lists_and_names_the_way_to_draw_without_replacement(tmp_path):
    assert walkers.simulate(2, 5, 9, walk=written(tmp_path, CHOICES)) > 5
    wrong = written(tmp_path, CHOICES.replace("size=N", "size=2, replace=False"))
    with pytest.raises(ValueError, match=r"write rng\.permutation"):
        walkers.simulate(2, 2, 9, walk=wrong)


def test_data_that_a_walk_reads_are_checked_where_it_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jump.txt").write_text("7")  # which no other test has left compiled in this process
    walk = Walk.of_file(shutil.copy(FOLDER / "reads_a_file.py", tmp_path))
    Path("jump.txt").write_text("0")
    with pytest.raises(ValueError, match="the value of JUMP is not what it was"):
        walkers.simulate(1, 1, 9, walk=walk)
    assert np.all(walkers.simulate(1, 1, 9, 5, walk=Walk.of_file("reads_a_file.py")) == 1)


@pytest.mark.parametrize(
    "write",
    ["y = T; y += 1", *(pytest.param(x, marks=pytest.mark.slow) for x in ("T[0] = 1", "T.sort()"))],
)
def test_a_write_to_a_global_array_names_the_line_and_the_cause(tmp_path, write):
    walk = written(tmp_path, f"{PLAIN}        {write}\nT = np.zeros(3)\n")
    line = line_with(tmp_path / "mine.py", write)
    with pytest.raises(ValueError, match=f"line {line}: .*outside the walk cannot be changed"):
        walkers.simulate(1, 1, 3, walk=walk)
