"""What the kernel is measured against."""

import functools
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

# With NUMBA_CPU_NAME=haswell, Numba and the C compiler both leave out AVX-512.
ARCHITECTURE = os.environ.get("NUMBA_CPU_NAME", "native")
_FOLDER = tempfile.TemporaryDirectory()


@functools.cache
def built(name):
    source, program = Path(__file__).with_name(f"{name}.c"), Path(_FOLDER.name, name)
    subprocess.run(["cc", "-O3", f"-march={ARCHITECTURE}", "-o", program, source], check=True)
    return program


def baseline(d, N, t=200, steps=2e7):
    """CPU seconds per trial of baseline.c, or of baseline-media.c if `d` names a medium."""
    trials = int(np.clip(steps / (N * t), 2, 65535))
    words = subprocess.check_output(
        [
            built("baseline-media" if isinstance(d, str) else "baseline"),
            *map(str, (d, N, t, trials)),
        ]
    ).split()
    return float(words[words.index(b"ns_per_step") + 1]) * 1e-9 * N * t


def multinomial(d, N, t=200):
    """CPU seconds for one trial in d = 2 with NumPy's multinomial on the occupied sites."""
    rng, began = np.random.default_rng(1), time.process_time()
    width = 2 * t + 3
    counts, visited = np.zeros(width**2, np.int64), np.zeros(width**2, bool)
    occupied, S = np.array([width**2 // 2]), []
    counts[occupied], visited[occupied] = N, True
    for _ in range(t):
        shares = rng.multinomial(counts[occupied], [0.25] * 4)
        counts[occupied] = 0
        for move, share in zip((1, -1, width, -width), shares.T, strict=True):
            counts[occupied + move] += share
        low, high = occupied[0] - width, occupied[-1] + width + 1
        occupied = low + np.flatnonzero(counts[low:high])
        visited[occupied] = True
        S.append(np.count_nonzero(visited))
    assert d == 2
    assert counts.sum() == N
    return time.process_time() - began
