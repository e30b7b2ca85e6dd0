import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import walkers
from tests.commands import in_private_mounts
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.fixture
def cached(tmp_path):
    """A folder with a kernel that has been compiled."""
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert "data saved" in cache_log(tmp_path)
    return tmp_path


def cache_log(folder):
    env = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    return subprocess.check_output([sys.executable, "caller.py"], cwd=folder, env=env, text=True)


@pytest.mark.slow
def test_an_emptied_file_is_mended(cached):
    for pattern in ("*.nbi", "*.nbc"):
        next(cached.rglob(pattern)).write_bytes(b"")
        assert "data saved" in cache_log(cached)
        assert "saved" not in cache_log(cached)


@pytest.mark.slow
def test_machine_code_with_a_zeroed_block_is_never_run(cached):
    path = next(cached.rglob("*.nbc"))
    data = path.read_bytes()
    code = data.index(b"\x7fELF") + 64  # the instructions follow the object file's header
    path.write_bytes(data[:code] + bytes(512) + data[code + 512 :])
    log = cache_log(cached)
    assert "data saved" in log and "data loaded" not in log and log.endswith("1\n")
    assert "saved" not in cache_log(cached)


@pytest.mark.slow
def test_with_no_writable_folder_the_cache_beside_the_install_still_serves(cached):
    script = 'mount --bind -o ro "$1" "$1"; cd "$1"; '
    script += 'XDG_CACHE_HOME="$1/home" NUMBA_DEBUG_CACHE=1 "$2" caller.py'
    log = in_private_mounts(script, cached, sys.executable).stdout
    assert "data loaded" in log and log.endswith("1\n")


@pytest.mark.slow
def test_a_read_only_install_uses_the_cache_beside_it(cached, tmp_path_factory):
    script = 'mount --bind -o ro "$1" "$1"; cd "$1"; '
    script += 'XDG_CACHE_HOME="$3" NUMBA_DEBUG_CACHE=1 "$2" caller.py'
    log = in_private_mounts(script, cached, sys.executable, tmp_path_factory.mktemp("home")).stdout
    assert "data loaded" in log
    assert "saved" not in log


@pytest.mark.slow
def test_of_processes_that_start_together_one_compiles(cached):
    (cached / "callee.py").write_text(CALLEE.format(2))
    with ThreadPoolExecutor(3) as pool:
        logs = list(pool.map(cache_log, [cached] * 3))
    assert sorted("data saved" in log for log in logs) == [False, False, True]
    assert all(log.endswith("2\n") for log in logs)
