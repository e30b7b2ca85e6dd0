import json
import os
import subprocess
import sys

import numpy as np
import pytest

import walkers


def test_simulate_gives_int64_over_trials_and_the_times_as_asked():
    S = walkers.simulate(d=np.int8(2), N=1e3, t=[9, 0, 4, 9], trials=np.int64(6), seed=1)
    assert (S.dtype, S.shape) == (np.int64, (6, 4))
    assert np.array_equal(S, walkers.simulate(2, 1000, np.arange(10), 6, 1)[:, [9, 0, 4, 9]])
    assert set(S[:, 1]) == {1}


def test_a_vast_crowd_fills_the_diamond():
    t = np.arange(8)
    diamonds = [2 * t + 1, 2 * t**2 + 2 * t + 1, (2 * t + 1) * (2 * t**2 + 2 * t + 3) // 3]
    for d, expected in enumerate(diamonds, 1):
        assert np.array_equal(walkers.simulate(d, 2**52, t, seed=1)[0], expected)


def test_without_a_seed_trials_differ():
    assert not np.array_equal(*(walkers.simulate(2, 8, 100, 20) for _ in range(2)))


@pytest.mark.parametrize(
    "bad",
    [{"d": 6}, {"d": True}, {"N": 0}, {"N": 1.5}, {"N": 2**53}, {"t": -1}, {"t": []}, {"seed": -1}],
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        walkers.simulate(**{"d": 2, "N": 1, "t": 1} | bad)


def test_a_cell_beyond_the_memory_is_refused_with_its_estimate():
    with pytest.raises(ValueError, match=r"needs about [\d,.]+ GB"):
        walkers.simulate(3, 2**50, 10**7)


def python(code, **environment):
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_a_generic_cpu_without_a_writable_cache_gives_the_same_values():
    cells = [(3, 5), (3, 9000), (3, 2**18), (3, 2**45)]
    code = f"import walkers; print([walkers.simulate(*c, 20, 2, 5).tolist() for c in {cells}])"
    # Permissions do not bind root, so Numba is left a single place, which cannot be a folder.
    nowhere = {
        "NUMBA_CACHE_DIR": os.devnull,
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    found = json.loads(python(code, NUMBA_CPU_NAME="generic", **nowhere))
    assert found == [walkers.simulate(*cell, 20, 2, 5).tolist() for cell in cells]


@pytest.mark.slow
def test_a_second_process_loads_the_kernel_and_does_not_compile():
    walkers.simulate(2, 4000, 1)
    log = python("import walkers; walkers.simulate(2, 5000, 50)", NUMBA_DEBUG_CACHE="1")
    assert "data loaded" in log
    assert "saved" not in log


def test_more_than_fits_is_refused_before_it_is_expanded():
    code = """if True:
        import itertools, resource, walkers
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        many = range(10**9), range(10**30), itertools.repeat(1)
        for asked in (*({"t": t} for t in many), {"t": 1, "trials": 10**12}):
            try:
                walkers.simulate(2, 1, **asked)
            except ValueError as error:
                print(*str(error).split()[:2])
    """
    assert python(code).splitlines() == ["t lists"] * 3 + ["An array"]


def test_what_a_walk_records_is_no_part_of_S(monkeypatch):
    monkeypatch.setattr("walkers.sampler._VALUES_PER_CALL", 20)
    S = walkers.simulate(1, 1, [0, 1, 2], 50, 1, walk="displacement")
    assert S.shape == (50, 3)
    assert {*map(tuple, S.tolist())} == {(1, 2, 2), (1, 2, 3)}
    assert np.array_equal(walkers.simulate(1, 1, [2, 0], 50, 1, walk="displacement"), S[:, [2, 0]])


@pytest.mark.parametrize("key", ["traps", "moves", "cover", "samples", "observables", "seeed"])
def test_a_key_that_only_a_sweep_has_is_refused(key):
    with pytest.raises(ValueError, match=f"simulate takes no {key}.*sweeps.run"):
        walkers.simulate(2, 1, 5, **{key: (0.5,)})
