import gc
import logging
import os
import re
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"

import dask
import pytest
from distributed import Client, LocalCluster
from hypothesis import settings

import sweeps
import walkers
from cluster.runtime import tuning

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # compiling makes millions of objects, and little garbage

# Under nohup or in the background these are ignored, which the commands under test would inherit.
# A handler is not inherited.
for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


# Each model compiles for 5 to 15 s, so the quick tests let a few stand for the rest.
_SELDOM = re.compile(r"\[.*(honeycomb|bcc|fcc|avoiding|exclusion)")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    met = set()
    for item in items:
        if _SELDOM.search(item.name):
            item.add_marker(pytest.mark.slow)
        elif item.path.parent.name == "walks" and hasattr(item, "callspec"):
            if item.function not in met:  # every case compiles a walk, so the first stands for all
                item.add_marker(pytest.mark.sample)
            met.add(item.function)


@pytest.fixture(scope="session", autouse=True)
def _share_the_compiling():
    """Each test process starts with another d, and finds the rest in the cache."""
    walkers.simulate(1 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 3, 1, 1)


@pytest.fixture(autouse=True)
def _logging_as_in_a_library():
    """A command that ran in this process has sent the log to stderr, and away from `caplog`."""
    for log in map(logging.getLogger, ("sweeps", "cluster", "walkers", "analysis")):
        log.handlers.clear()
        log.setLevel(logging.NOTSET)
        log.propagate = True


@pytest.fixture(autouse=True)
def _no_word_of_slow_work(monkeypatch):
    """How long work takes depends on the machine's load, and no test's log may."""
    monkeypatch.setattr("walkers.waiting._QUIET_SECONDS", 3600)


@pytest.fixture(scope="session")
def client():
    """Real Dask workers in this process, which spares most tests a cluster's start."""
    options = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set(tuning.CONFIG),
        LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def full_store(client, tmp_path_factory):
    """A finished store with every kind of variable. Tests must not change it."""
    store = tmp_path_factory.mktemp("full") / "full.zarr"
    sweep = sweeps.Sweep(
        d=[1, 2],
        N="2^0..2^10",
        t="0..24",
        trials=2000,
        seed=11,
        observables="R_outer, R_inner, S_plus",
        passage_radii=[2, 4, 12],
        samples=True,
    )
    sweeps.run(sweep, store, client=client)
    return store


@pytest.fixture
def full(full_store):
    return sweeps.open(full_store)
