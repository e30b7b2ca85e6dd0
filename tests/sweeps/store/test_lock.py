"""Writers that are really paused or killed. "Another host" shares this kernel's file locks, so
a paused writer there looks just like a crashed host whose lock an NFS server still holds."""

import contextlib
import fcntl
import json
import os
import signal
import subprocess
import sys

import pytest

import sweeps
from sweeps import StoreError, Sweep
from sweeps.store import goals, lock
from sweeps.store.folder import LEDGER, LOCK, PENDING, Store
from sweeps.store.record import Record
from sweeps.store.writer import Writer

WRITER = """
import socket, sys
from sweeps.store import lock
from sweeps.store.folder import Store
from sweeps.store.writer import Writer
lock.BEAT_SECONDS, store = 0.02, Store(sys.argv[1])
if sys.argv[2]:
    socket.gethostname = lambda: sys.argv[2]
with Writer(store) as writer:
    ledger = store.read()
    print(flush=True)
    input()
    writer.commit(ledger)
"""


def ask(writer, trials):
    record = Record.new(sweep := Sweep(1, 2, 9, trials, seed=1))
    goals.ask(record, sweep)
    writer.begin(record)


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.02)
    with Writer(Store(tmp_path)) as writer:
        ask(writer, 10)
    return Store(tmp_path)


@contextlib.contextmanager
def other_writer(store, host=""):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", WRITER, store.path, host]
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            assert process.stdout.readline()
            yield process
        finally:
            process.kill()


def pause(process):
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)


def wake(process):
    process.send_signal(signal.SIGCONT)
    return process.communicate("\n")[1]


def rewrite_claim(store, **changes):
    claim = json.loads((store.path / LOCK).read_bytes())
    (store.path / LOCK).write_text(json.dumps(claim | changes))


@pytest.mark.slow
def test_another_hosts_lock_is_taken_over_once_it_stops_beating_and_it_never_commits(
    store, monkeypatch
):
    with other_writer(store, "far-away") as process:
        with monkeypatch.context() as patient:
            patient.setattr(lock, "SILENT_BEATS", 5000)
            with pytest.raises(StoreError, match=f"process {process.pid} on far-away"):
                Writer(store)
        pause(process)
        (store.path / PENDING).write_bytes(b"a commit that it was about to rename")
        with Writer(store) as writer:
            assert not (store.path / PENDING).exists()
            with (store.path / LOCK).open() as file, pytest.raises(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            ask(writer, 99)
        committed = (store.path / LEDGER).read_bytes()
        assert "was taken over" in wake(process)  # although its successor has left
    assert (store.path / LEDGER).read_bytes() == committed
    assert lock.holder(store) is None


@pytest.mark.slow
def test_a_paused_writer_on_this_host_keeps_the_store(store, monkeypatch):
    def unsupported(*_):
        raise OSError("no locks on this file system")

    with other_writer(store) as process:
        pause(process)
        rewrite_claim(store, beat=json.loads((store.path / LOCK).read_bytes())["beat"] - 3600)
        status = sweeps.status(store.path)
        assert status.status == "running"
        assert status.writer.startswith(f"process {process.pid} on")
        assert status.writer.endswith("now paused")
        for flock in (fcntl.flock, unsupported):
            monkeypatch.setattr(fcntl, "flock", flock)
            with pytest.raises(StoreError, match=f"process {process.pid} on"):
                Writer(store)
        assert wake(process) == ""
        assert process.returncode == 0


def test_a_dead_writers_number_in_other_hands_holds_nothing(store):
    with Writer(store):
        claim = (store.path / LOCK).read_bytes()
    (store.path / LOCK).write_bytes(claim)
    rewrite_claim(store, pid=os.getppid(), beat=0)
    assert lock.holder(store) is None
    with Writer(store) as writer:
        ask(writer, 99)
    assert store.read().sweep_keys["trials"] == 99
