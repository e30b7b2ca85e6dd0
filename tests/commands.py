"""Running the real command, and watching what it leaves."""

import contextlib
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr
from typer.testing import CliRunner

import sweeps
from sweeps.cli.app import app

TERRITORY = str(Path(sys.executable).with_name("territory"))


def territory(*args, **options):
    command = [TERRITORY, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


@contextlib.contextmanager
def started(*args, prefix=(), **options):
    command = [*prefix, TERRITORY, *map(str, args)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def until(condition, seconds=120):
    """Wait for a true value. The limit only keeps a broken test from hanging."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "the condition never came true"
        time.sleep(0.05)
    return value


def committed(store):
    try:
        return int(sweeps.status(store).trials.sum())
    except ValueError:  # not begun
        return 0


def children(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(process.pid).children(recursive=True)
    return []


def gone(processes):
    def alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(alive, processes))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_same(store, expected):
    """Both readers see exactly this dataset."""
    xr.testing.assert_identical(sweeps.open(store), expected)
    xr.testing.assert_identical(xr.open_zarr(store), expected)


def assert_opens_whole(store):
    """A released store still has every value that it published."""
    ds, published = sweeps.open(store), xr.open_zarr(store)
    for name, values in published.variables.items():
        quantity = re.sub("_(mean|var_sem|var|sem|reliable)$", "", name)
        if f"{quantity}_given_mean" in ds:  # which is what the release called the mean
            name = name.replace(quantity, f"{quantity}_given", 1)
        assert ds[name].variable.equals(values), name
    changed = {"format_version", "walk_source", "graph_source", "graph_data", "sweep", "status"}
    for name in published.attrs.keys() - changed:
        assert ds.attrs[name] == published.attrs[name], name


def call(*args, status=0):
    """The command in this process."""
    done = CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def in_private_mounts(script, *args):
    unshare = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("needs mount namespaces")
    done = subprocess.run(
        [*unshare, "bash", "-ec", script, "-", *args], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done
