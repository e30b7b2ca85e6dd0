import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np

import walkers
from walkers.jit.cache import kernel

CALLER = """
from walkers.jit.cache import kernel
from callee import value

@kernel
def answer(x):
    return x + value()

print(answer(0))
"""
CALLEE = "from walkers.jit.options import inlined\n@inlined\ndef value(): return {}"


def test_neither_an_edited_callee_nor_a_damaged_cache_gives_old_code(tmp_path):
    def answer():
        return subprocess.check_output([sys.executable, "-B", "caller.py"], cwd=tmp_path).strip()

    (tmp_path / "caller.py").write_text(CALLER)
    for value in (1, 2):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        assert answer() == b"%d" % value
    cached = list(tmp_path.rglob("*.nb?"))
    assert cached
    for path in cached:
        path.write_bytes(b"\0" * 9)
    assert answer() == b"2"


@kernel
def _signal_and_count(flags, rounds):
    flags[0] = 1
    for i in range(rounds):
        flags[1 + (i & 1)] = flags[2 - (i & 1)] * 1.0000001 + 1
    flags[0] = 2


def test_python_runs_while_a_kernel_does():
    flags, seen = np.zeros(3), set()
    thread = threading.Thread(target=_signal_and_count, args=(flags, 10**8))
    thread.start()
    while thread.is_alive():
        seen.add(flags[0])
    assert 1 in seen


def test_edited_compile_options_invalidate_kernels_in_other_folders(tmp_path):
    def cached():
        subprocess.check_output([sys.executable, "-B", "mine/caller.py"], cwd=tmp_path, env=env)
        return list(tmp_path.glob("mine/**/*.nbi"))

    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    source, skipped = Path(walkers.__file__).parent, shutil.ignore_patterns("__pycache__")
    shutil.copytree(source, tmp_path / "walkers", ignore=skipped)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/caller.py").write_text(CALLER)
    (tmp_path / "mine/callee.py").write_text(CALLEE.format(1))
    assert len(cached()) == len(cached()) == 1
    options = tmp_path / "walkers/jit/options.py"
    options.write_text(options.read_text().replace('"numpy"', '"python"'))
    assert len(cached()) == 2
