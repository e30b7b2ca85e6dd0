"""Whether the pinned trials notice a change to the engines."""

import shutil
import subprocess
import sys
from pathlib import Path

import walkers
from tests import pinned

_PROGRAM = """
import sys, pinned
cases = [case for case in pinned.CASES if str(case) in sys.argv[1:]]
print(any(pinned.current(case) != pinned.released()[str(case)] for case in cases))
"""


def is_caught(folder, file, old, new, cases):
    """Whether any case gives other trials in a copy of `walkers` with one text replaced."""
    copy, ignored = folder / "walkers", shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(walkers.__file__).parent, copy, ignore=ignored)
    for path in (Path(pinned.__file__), pinned.FILE):
        shutil.copy(path, folder)
    text = (copy / file).read_text()
    assert text.count(old) == 1
    (copy / file).write_text(text.replace(old, new))
    command = [sys.executable, "-c", _PROGRAM, *map(str, cases)]
    return subprocess.check_output(command, cwd=folder) == b"True\n"
