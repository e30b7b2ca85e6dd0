"""A change within Numba or NumPy gives the same trials, or an error that names the versions."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numba
import numpy as np
import pytest

import walkers
from walkers.jit import numba_internals, options
from walkers.walks.rng import generator


def test_no_later_numba_than_was_tested_can_be_installed():
    project = tomllib.loads((Path(walkers.__file__).parents[1] / "pyproject.toml").read_text())
    (needed,) = [x for x in project["project"]["dependencies"] if x.startswith("numba")]
    major, minor = numba_internals.NEWEST_TESTED
    assert needed.endswith(f",<{major}.{minor + 1}")


@pytest.mark.slow
def test_without_the_private_pipeline_the_trials_are_the_same(tmp_path):
    code = (
        "import numba.core.cpu, numba.core.codegen as codegen\n"
        "numba.core.registry.cpu_target.target_context\n"
        "del codegen.JITCodeLibrary\n"
        "import walkers, walkers.jit.options as options\n"
        "print('pipeline_class' in options.INLINE, walkers.simulate(2, 3, 50, 4, 1).tolist())"
    )
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-c", code], env=env, text=True)
    assert said == f"False {walkers.simulate(2, 3, 50, 4, 1).tolist()}\n"


def test_a_caller_gets_none_of_the_addresses_that_were_rewritten_for_machine_code():
    @numba.njit(**options.ALLOCATING)
    def lower(x, k):
        if x[k] > 0:
            print(k)
            x[k] -= 1

    lower(np.zeros(3), 1)
    (compiled,) = lower.overloads.values()
    assert "sunkaddr" in compiled.library.get_llvm_str()  # as LLVM names them
    assert "sunkaddr" not in str(compiled.library._get_module_for_linking())


def test_a_missing_interface_gives_an_error_that_names_the_versions(monkeypatch):
    monkeypatch.delattr("numba.core.typeinfer.register_dispatcher")
    with pytest.raises(RuntimeError, match=f"signature with numba {numba.__version__}"):
        numba_internals.compile_on_first_use(numba.njit(lambda x: x), [])


def test_the_inlined_generator_is_numpys():
    assert generator.require_numpys_numbers.__wrapped__() is None


@pytest.mark.slow
def test_a_generator_with_another_layout_is_refused(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(walkers.__file__).parent, tmp_path / "walkers", ignore=ignored)
    path = copy / "walks/rng/generator.py"
    path.write_text(path.read_text().replace("_SPARE = 4", "_SPARE = 3"))
    code = "import walkers; walkers.simulate(2, 1, 5, walk='knight')"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert f"cannot draw NumPy's random numbers with numba {numba.__version__}" in done.stderr
