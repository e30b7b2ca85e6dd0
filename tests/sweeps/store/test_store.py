import errno
import fcntl
import itertools
import json
import os
import shutil
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr

import sweeps
from sweeps import StoreError, Sweep
from sweeps.store import durable_writes, goals, lock
from sweeps.store.folder import LEDGER, LOCK, SAMPLES, SPARE, Store
from sweeps.store.writer import Writer
from tests.commands import TERRITORY, assert_same, contents, in_private_mounts

SWEEP = Sweep(d=1, N=[2, 8], t=[0, 9], trials=20, seed=1, samples=True)
LARGER = replace(SWEEP, N=[2, 4, 8], trials=30)


@pytest.fixture
def store(client, tmp_path):
    sweeps.run(SWEEP, tmp_path / "store", client=client)
    return tmp_path / "store"


@pytest.mark.parametrize("name", ["notes.txt", "record/notes.txt", "record/samples", "zarr.json"])
def test_a_folder_that_is_no_store_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("{}")
    for path in (tmp_path, tmp_path / name):
        with pytest.raises(ValueError, match="not a territory store"):
            sweeps.run(SWEEP, path)
    assert contents(tmp_path) == {tmp_path / name: b"{}"}


class Killed(BaseException):
    """After it, as after SIGKILL, no write takes place."""


def fail_from(turn, fault, patch):
    """Of the renames, and of the syncs up to the last commit, make all from this one on fail."""
    calls, syncs = itertools.count(), itertools.count()

    def failing(real, counts):
        def call(*args):
            if counts() and next(calls) >= turn:
                raise fault(errno.ENOSPC, "No space left on device")
            return real(*args)

        return call

    patch.setattr(os, "fsync", failing(os.fsync, lambda: next(syncs) < 14))
    patch.setattr(os, "replace", failing(os.replace, lambda: True))


@pytest.mark.slow
@pytest.mark.parametrize(("growing", "fault"), [(False, Killed), (True, OSError)])
def test_each_write_may_fail_in_turn(client, store, tmp_path, monkeypatch, growing, fault):
    sweep = replace(LARGER, samples=growing)
    expected = sweeps.run(sweep, tmp_path / "expected", client=client)
    complete = [expected, *([sweeps.open(store)] if growing else [])]
    for turn in itertools.count():
        path = tmp_path / str(turn)
        if growing:
            shutil.copytree(store, path)
        with monkeypatch.context() as patch:
            fail_from(turn, fault, patch)
            try:
                sweeps.run(sweep, path, client=client)
                break
            except (Killed, StoreError) as error:
                assert fault is Killed or "No space left on device" in str(error)
        if Store(path).read_if_begun():
            ds = sweeps.open(path)
            assert not growing or (ds.trials.sel(N=[2, 8]) >= 20).all()
            assert not growing or (ds.S_samples.count("trial") == ds.trials).all()
        if Store(path).root_metadata().get("attributes", {}).get("status") == "complete":
            assert any(xr.open_zarr(path).identical(ds) for ds in complete)
        sweeps.run(sweep, path, client=client)
        assert_same(path, expected)
    assert turn > 25


def test_a_commit_is_synced_before_and_after_it_takes_effect(store, monkeypatch):
    record, events = Store(store).read(), []
    with Writer(Store(store)) as writer:
        writer.append_samples(record, b"block")
        real = os.replace
        monkeypatch.setattr(os, "replace", lambda a, b: (events.append("rename"), real(a, b)))
        monkeypatch.setattr(os, "fsync", lambda fd: events.append(os.fstat(fd).st_ino))
        writer.commit(record)
    samples, file, folder = ((store / name).stat().st_ino for name in (SAMPLES, LEDGER, "record"))
    beats = (store / LOCK).stat().st_ino
    assert [event for event in events if event != beats] == [samples, file, "rename", folder]


@pytest.mark.slow
@pytest.mark.parametrize("harm", [os.remove, lambda path: path.write_bytes(path.read_bytes()[:-1])])
def test_any_damaged_file_is_repaired(store, harm):
    expected, before = sweeps.open(store).load(), contents(store)
    for path in sorted(before.keys() - {store / SAMPLES, store / LOCK}):
        harm(path)
        xr.testing.assert_identical(sweeps.open(store), expected)
        assert sweeps.status(store).stale_files == [str(path.relative_to(store))]
        sweeps.run(None, store)
        assert contents(store) == before


def test_a_lost_chunk_never_reads_as_zeros(store):
    for name in ("S_mean", "trials"):
        shutil.rmtree(store / name / "c")
    plain = xr.open_zarr(store)
    assert plain.S_mean.isnull().all()
    assert (plain.trials == -1).all()


def test_damage_that_cannot_be_repaired_is_reported(store):
    data = bytearray((store / SAMPLES).read_bytes())
    data[-3] ^= 1
    (store / SAMPLES).write_bytes(data)
    with pytest.raises(StoreError, match="record/samples"):
        sweeps.open(store).S_samples.load()
    with pytest.raises(StoreError, match="record/samples"):
        sweeps.run(LARGER, store)
    assert xr.open_zarr(store).S_samples.notnull().all()
    for name in (LEDGER, SPARE):
        (store / name).unlink()
    for use in (sweeps.open, lambda path: sweeps.run(SWEEP, path)):
        with pytest.raises(StoreError, match="damaged"):
            use(store)


@pytest.mark.parametrize(
    ("name", "old"), [(LEDGER, b"ledger 5\n"), ("zarr.json", b'"format_version": 5')]
)
def test_a_newer_format_is_refused_by_name(store, name, old):
    (store / name).write_bytes((store / name).read_bytes().replace(old, old.replace(b"5", b"6")))
    with pytest.raises(ValueError, match=r"store format 6.*Upgrade"):
        sweeps.open(store)


def test_a_second_writer_is_refused_by_name_while_readers_go_on(store):
    with Writer(Store(store)):
        with pytest.raises(StoreError, match=f"process {os.getpid()} on"):
            sweeps.run(LARGER, store)
        assert sweeps.status(store).status == "running"
        assert sweeps.open(store).trials.sum() == 40
    assert sweeps.status(store).status == "complete"


@pytest.mark.slow
def test_without_file_locks_the_heartbeat_tells_the_living_from_the_dead(store, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.3)
    with Writer(Store(store)):
        claim = json.loads((store / LOCK).read_bytes())
        with pytest.raises(StoreError, match="is being written"):
            Writer(Store(store))
    (store / LOCK).write_text(json.dumps(claim | {"host": "another-node"}))
    with Writer(Store(store)) as writer:
        writer.commit(Store(store).read())


def test_a_writer_that_was_taken_for_dead_writes_no_more(store):
    with Writer(Store(store)) as writer:
        claim = json.loads((store / LOCK).read_bytes())
        (store / LOCK).write_text(json.dumps(claim | {"host": "another-node", "token": "theirs"}))
        with pytest.raises(StoreError, match="another-node"):
            writer.commit(Store(store).read())


@pytest.mark.slow
def test_a_read_only_store_can_be_read_and_found_finished(store):
    code = "import sweeps, sys, analysis; s = sys.argv[1]; analysis.fit(sweeps.run(None, s)); "
    code += "print(sweeps.status(s).status)"
    script = 'mount --bind -o ro "$1" "$1"; test ! -w "$1"; "$2" -c "$3" "$1"'
    assert in_private_mounts(script, store, sys.executable, code).stdout == "complete\n"


@pytest.mark.slow
def test_a_full_disk_gives_a_clear_error_and_a_store_that_resumes(client, tmp_path):
    (tmp_path / "disk").mkdir()
    script = """
        cd "$1"; mount -t tmpfs -o size=64k none disk
        "$2" run -d 1 -N 4 -t 0..99 --trials 9000 --seed 1 --samples -o disk/s || echo $?
        cp -r disk/s rescued
    """
    done = in_private_mounts(script, tmp_path, TERRITORY)
    assert done.stdout == "1\n"
    assert "No space left on device" in done.stderr
    assert "Traceback" not in done.stderr
    sweeps.run(None, tmp_path / "rescued", client=client)
    sweep = Sweep(1, 4, "0..99", 9000, seed=1, samples=True)
    assert_same(tmp_path / "rescued", sweeps.run(sweep, tmp_path / "straight", client=client))


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", ".gitkeep", "record/._lock"])
def test_a_folder_with_only_litter_counts_as_empty(client, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("litter")
    assert_same(tmp_path, sweeps.run(SWEEP, tmp_path, client=client))
    assert (tmp_path / name).read_text() == "litter"


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP])
def test_a_file_system_without_fsync_will_do(client, store, tmp_path, monkeypatch, code):
    def refuse(descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", refuse)
    sweeps.run(SWEEP, tmp_path / "new/store", client=client)
    assert_same(tmp_path / "new/store", sweeps.open(store))


@pytest.mark.parametrize("supported", [True, False])
def test_a_full_sync_is_used_where_the_system_has_one(monkeypatch, supported):
    """With a stand-in for macOS's call, which a network mount refuses."""
    calls = []

    def control(descriptor, command):
        calls.append(command)
        if not supported:
            raise OSError(errno.ENOTTY, "not for this device")

    monkeypatch.setattr(durable_writes, "fcntl", SimpleNamespace(F_FULLFSYNC=51, fcntl=control))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    durable_writes.fsync(0)
    assert calls == [51] + ["fsync"] * (not supported)


def test_a_writer_that_is_taken_over_in_the_middle_of_a_commit_changes_nothing(store, monkeypatch):
    record, before = Store(store).read(), (store / LEDGER).read_bytes()
    goals.ask(record, LARGER)
    with Writer(Store(store)) as writer:
        monkeypatch.setattr(os, "fsync", lambda _: (store / LOCK).write_text(""))
        with pytest.raises(StoreError, match="taken over"):
            writer.commit(record)
    assert (store / LEDGER).read_bytes() == before


def test_a_reader_that_meets_a_stale_handle_opens_the_file_again(store, monkeypatch, caplog):
    expected, opened, usual = sweeps.open(store), Counter(), Path.open

    def stale_at_first(path, *args, **options):
        opened[path] += 1
        if opened[path] % 3:
            raise OSError(errno.ESTALE, "Stale file handle")
        return usual(path, *args, **options)

    monkeypatch.setattr(Path, "open", stale_at_first)
    assert sweeps.status(store).stale_files == []
    xr.testing.assert_identical(sweeps.open(store), expected)
    assert not caplog.text
