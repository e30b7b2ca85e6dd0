"""A published seed gives the same trials for good."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import walkers
from tests import pinned
from walkers import models
from walkers.walks.model import SHIPPED


def marked(case):
    is_slow = case.is_costly or case.keys.get("walk") is pinned.exploring
    return pytest.param(case, id=str(case), marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize("case", list(map(marked, pinned.CASES)))
def test_released_trials_are_unchanged(case):
    assert pinned.current(case) == pinned.released()[str(case)]


def test_every_lattice_and_shipped_walk_is_pinned():
    named = {value for case in pinned.CASES for value in case.keys.values()}
    assert {*models.LATTICES[1:], *SHIPPED} <= named


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "case"),
    [
        ("walks/shipped/knight.py", "(1, 2), (2, 1),", "(2, 1), (1, 2),", "walk=knight"),
        ("media/singles.py", "6: 3,", "6: 2,", "lattice=triangular d=2 N=60"),
        ("finite/singles.py", "edges[w], words[w] =", "edges[w], _ =", "graph=ring(20000,4,2)"),
        ("finite/sizing.py", "min(8, 32 >>", "min(8, 64 >>", "graph=ring(115,0,16)"),
        ("finite/sizing.py", "= 4096", "= 4097", "lattice=torus d=1 N=4097"),
        ("media/sizing.py", "= 2**26  # more", "= 2**25  # more", "lattice=fcc d=3 N=67108864"),
    ],
)
def test_a_planted_change_is_caught(tmp_path, file, old, new, case):
    copy, ignored = tmp_path / "walkers", shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(walkers.__file__).parent, copy, ignore=ignored)
    for path in (Path(pinned.__file__), pinned.FILE):
        shutil.copy(path, tmp_path)
    assert old in (copy / file).read_text()
    (copy / file).write_text((copy / file).read_text().replace(old, new))
    code = (
        "import pinned\n"
        f"case = next(case for case in pinned.CASES if str(case).startswith({case!r}))\n"
        "print(pinned.current(case) == pinned.released()[str(case)])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) == b"False\n"
