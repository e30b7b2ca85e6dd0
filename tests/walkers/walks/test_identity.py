"""The walk that runs is the walk that was written, and two different ones are never pooled."""

import functools
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import sweeps
import walkers
from sweeps import Sweep
from tests.commands import call
from tests.stores import interrupted
from tests.walkers.walks import plain
from tests.walkers.walks.as_written import dropped_cast
from tests.walkers.walks.files import written
from walkers.user_code.walk import Walk

PLAIN = Path(plain.__file__).read_text()
CAST = Path(dropped_cast.__file__).read_text()
READS = Path(dropped_cast.__file__).with_name("reads_a_file.py")


def trials(walk, d=1):
    return walkers.simulate(d, 2, 50, 20, 1, walk=walk).tolist()


@pytest.mark.slow
def test_a_signature_is_honoured_however_it_is_given(tmp_path):
    bare = CAST.replace('@njit("int64(float64)")\n', "")
    texts = [
        CAST.replace("import njit", "import njit as fast").replace("@njit", "@fast"),
        bare + "import numba as nb\ncoin = nb.jit(nb.int64(nb.float64), cache=True)(coin)\n",
        bare.replace(
            "def coin", "import numba\n@njit(locals={'k': numba.int64})\ndef coin"
        ).replace("return 2 * u", "k = 2 * u\n    return k"),
    ]
    walks = [dropped_cast.walk, *(written(tmp_path, text) for text in texts)]
    assert [trials(walk) for walk in walks] == [trials(plain.walk)] * 4


def test_what_can_change_a_value_counts_and_nothing_else(tmp_path):
    first = written(tmp_path, CAST + "A = 1\n")
    for same in (CAST + "A: int = 1\nB: float\n", CAST.replace(')")', ')", cache=True)') + "A = 1"):
        assert written(tmp_path, same) == first
    for old, new in (('"int64(', '"float64('), (')")', ')", fastmath=True)')):
        assert written(tmp_path, CAST.replace(old, new) + "A = 1\n") != first


def test_a_table_counts_by_its_values_but_not_by_their_last_bits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = READS.read_text().replace('int(np.loadtxt("jump.txt"))', 'np.load("table.npy")')
    table, walks = np.exp(np.linspace(0, 1, 50)), []
    for values in (table, np.nextafter(table, 9), table * (1 + 1e-8)):
        np.save("table.npy", values)
        walks.append(written(tmp_path, text))
    assert walks[0] == walks[1] != walks[2]


@pytest.mark.slow
def test_changed_data_are_refused_on_a_resume_and_in_a_merge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for jump in "10":
        Path("jump.txt").write_text(jump)
        interrupted(Sweep(1, 1, 9, 20, int(jump), walk=Walk.of_file(READS)), jump, range(5))
    for words in (("run", "--walk", READS, "-o", "1"), ("merge", "0", "1", "-o", "both")):
        assert "the value of JUMP" in call(*words, status=2).stderr


def test_a_function_whose_file_was_edited_is_refused_unless_it_is_the_same(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (path := tmp_path / "edited.py").write_text(PLAIN)
    walk = importlib.import_module("edited").walk
    path.write_text(PLAIN.replace("2 * d *", "d * 1 *") + "\n")
    with pytest.raises(ValueError, match="was edited after walk was imported"):
        Walk.of_function(walk)
    path.write_text("# a comment\n\n" + PLAIN)
    assert Walk.of_function(walk) == Walk.of_function(plain.walk)


def twice_as_many(function):
    @functools.wraps(function)
    def wrapper(territory, d, N, rng):
        function(territory, d, 2 * N, rng)

    return wrapper


@pytest.mark.slow
def test_a_wrapper_runs_or_is_refused():
    @twice_as_many
    def spread_out(territory, d, N, rng):
        while territory.visit(np.arange(N).reshape(N, 1)):
            pass

    assert walkers.simulate(1, 5, 3, walk=spread_out) == 10

    @functools.wraps(plain.walk)
    def anything(*args):
        return plain.walk(*args)

    with pytest.raises(ValueError, match=r"So must a wrapper|may import only"):
        Walk.of_function(anything)


SIGNS = np.array([-1, 1])


@numba.njit
def sign(rng, signs=SIGNS):
    return signs[int(2 * rng.random())]


@pytest.mark.slow
def test_a_helper_may_have_an_array_for_a_default():
    def walk(territory, d, N, rng):
        x = np.zeros((N, d), np.int64)
        while territory.visit(x):
            for i in range(N):
                x[i, 0] += sign(rng)

    assert trials(walk) == trials(plain.walk)


NOTEBOOK = """
import sys
from IPython.core.interactiveshell import InteractiveShell
from walkers.user_code.walk import Walk

shell, text = InteractiveShell.instance(), open(sys.argv[1]).read()
for magic in ("", "%%time\\n", "%%capture\\n"):
    shell.run_cell(magic + text, store_history=True).raise_error()
    assert Walk.of_function(shell.user_ns.pop("walk")) == Walk.of_file(sys.argv[1]), magic
"""


def test_a_function_may_be_defined_in_a_cell_under_a_magic(tmp_path):
    command = [sys.executable, "-c", NOTEBOOK, plain.__file__]
    subprocess.run(command, env=os.environ | {"IPYTHONDIR": str(tmp_path)}, check=True)


COUNTING = """
import sys
from numba.core import event
import walkers
from walkers.user_code.walk import Walk

with event.install_recorder("numba:compile") as compiled:
    walks = map(Walk.of_file, sys.argv[1:])
    S = [walkers.simulate(2, N, 40, 5, 1, walk=walk) for walk in walks for N in (2, 3)]
names = [each.data["dispatcher"].py_func.__name__ for _, each in compiled.buffer]
print(len(names), names.count("walk"), *(each.sum() for each in S))
"""


@pytest.mark.slow
def test_a_walk_compiles_once_for_many_processes_and_never_runs_anothers_code(tmp_path):
    for name, text in {"a.py": PLAIN, "b.py": PLAIN.replace("% 2) - 1", "% 2) - 2")}.items():
        (tmp_path / name).write_text(text)

    def started(*names):
        options = {
            "cwd": tmp_path,
            "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        }
        return subprocess.Popen([sys.executable, "-c", COUNTING, *names], stdout=-1, **options)

    a, again, b = (x.communicate()[0].split() for x in list(map(started, ["a.py", "a.py", "b.py"])))
    # Any of the three may compile a piece of the runtime, which all walks share.
    assert sorted(int(each[1]) > 0 for each in (a, again)) == [False, True]
    assert a[2:] == again[2:] != b[2:]
    assert started("a.py", "b.py").communicate()[0].split() == [b"0", b"0", *a[2:], *b[2:]]


CHOSEN = """
import math
import numpy as np

def slow(x):
    return 1.0

def fast(x):
    return 2.0

def calling(f):
    return lambda x: f(x)

mode = int(open("mode.txt").read())
{choice}

def walk(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        x[0, 0] += rule(0.0) > 1.5
"""
CHOICES = [
    "rule = [slow, fast][mode]",
    "rule = calling([slow, fast][mode])",
    "rule = [lambda x: 1.0, lambda x: 2.0][mode]",
    "rule = (lambda k: [lambda x: 1.0, lambda x: 2.0][k])(mode)",
    "if mode:\n    def rule(x): return 2.0\nelse:\n    def rule(x): return 1.0",
    "def rule(x, f=[slow, fast][mode]): return f(x)",
    "both = (slow, fast)[:: 1 - 2 * mode]\ndef rule(x): return both[0](x)",
    "rule = [np.sin, np.arccos][mode]",
    "library = [math, np][mode]\ndef rule(x): return library.exp(x)",
    "kind = [np.int8, np.int64][mode]\ndef rule(x): return kind(256)",
    "rule = [None, fast][mode]",
    "rule = [3, fast][mode]",
]


def chosen(folder, choice, mode, head=""):
    (folder / "mode.txt").write_text(str(mode))
    return written(folder, head + CHOSEN.format(choice=choice))


@pytest.mark.parametrize("choice", CHOICES)
def test_what_a_name_stands_for_is_part_of_a_walk(tmp_path, monkeypatch, choice):
    monkeypatch.chdir(tmp_path)
    first = chosen(tmp_path, choice, 0)
    assert first == chosen(tmp_path, choice.replace(", ", ",  "), 0, "# a comment\n\n")
    assert first != chosen(tmp_path, choice, 1)


@pytest.mark.slow
def test_a_name_that_is_bound_to_another_helper_runs_it_and_is_not_pooled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for mode in (0, 1):
        walk = chosen(tmp_path, CHOICES[0], mode)
        store = interrupted(Sweep(1, 1, 5, 3, mode, walk=walk), str(mode), range(3))
        assert sweeps.open(store).S_mean.item() == 1 + 5 * mode
    assert "what rule stands for" in call("merge", "0", "1", "-o", "both", status=2).stderr
    with pytest.raises(ValueError, match="what rule stands for is not what it was"):
        walk = chosen(tmp_path, CHOICES[0] + "\nrule = [rule][0]", 0)
        Path("mode.txt").write_text("1")
        walkers.simulate(1, 1, 5, walk=walk)


@pytest.mark.parametrize("module", ["random_walks", "randomised", "numba_walks"])
def test_a_walk_may_come_from_a_module_of_any_name(tmp_path, monkeypatch, module):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / f"{module}.py").write_text(PLAIN)
    assert Walk.of_function(importlib.import_module(module).walk) == Walk.of_function(plain.walk)


def test_the_generator_may_be_called_random(tmp_path):
    text = PLAIN.replace("    x =", "    random = rng\n    x =", 1).replace("rng.ran", "random.ran")
    assert "random.random()" in written(tmp_path, text).source.text
