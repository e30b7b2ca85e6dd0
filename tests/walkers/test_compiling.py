import subprocess
import sys
import threading

import numpy as np

from walkers.compiling import kernel

CALLER = """
from walkers.compiling import kernel
from callee import value

@kernel
def answer(x):
    return x + value()

print(answer(0))
"""
CALLEE = "from walkers.compiling import inlined\n@inlined\ndef value(): return {}"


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
