"""One writer per store.

On one host the kernel's file lock decides, and goes when its holder dies. Between hosts it may be
missing, or outlive a host that crashed. So the holder also rewrites the lock file every few
seconds, and another host's claim is watched, and taken over if it stands still. A writer that
finds anything but its own claim in the file writes no more.
"""

import contextlib
import fcntl
import json
import logging
import os
import secrets
import socket
import threading
import time

import psutil

from sweeps.errors import StoreError
from sweeps.store.durable_writes import fsync
from sweeps.store.folder import LOCK, PENDING, Json, Store, reopening

log = logging.getLogger(__name__)

BEAT_SECONDS = 2.0
SILENT_BEATS = 5  # a holder that misses this many heartbeats counts as dead
_CLAIM_BYTES = 512  # fixed, so that a heartbeat overwrites in place and needs no free space


def _claim(store: Store) -> Json:
    try:
        # The file is opened anew each time, which makes NFS fetch its current content.
        claim = json.loads(reopening((store.path / LOCK).read_bytes))
        return claim if {"host", "pid", "token", "since", "beat"} <= set(claim) else {}
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _lives_here(store: Store, claim: Json) -> bool:
    """Whether the claim's own process, not a later one with its pid, still exists on this host."""
    if claim["host"] != socket.gethostname():
        return False
    try:
        process = psutil.Process(claim["pid"])
        try:
            files = process.open_files()
        except psutil.AccessDenied:  # another user's
            return (
                process.status() != psutil.STATUS_ZOMBIE and process.create_time() < claim["beat"]
            )
    except psutil.Error:
        return False
    return any(os.path.realpath(store.path / LOCK) == file.path for file in files)


def _describe(claim: Json) -> str:
    if not claim:
        return "another process"
    job = f", Slurm job {claim['job']}" if claim.get("job") else ""
    return f"process {claim['pid']} on {claim['host']}{job}, since {claim['since']}"


def holder(store: Store) -> str | None:
    """Who seems to be writing the store. This only looks, and so never disturbs a writer."""
    try:
        claim = _claim(store)
    except OSError:
        return None
    if not claim:
        return None
    beating = time.time() - claim["beat"] <= 3 * SILENT_BEATS * BEAT_SECONDS
    elsewhere = claim["host"] != socket.gethostname()
    if beating and (elsewhere or psutil.pid_exists(claim["pid"])):
        return _describe(claim)
    return f"{_describe(claim)}, now paused" if _lives_here(store, claim) else None


def in_use(store: Store, who: str) -> StoreError:
    return StoreError(
        f"{store} is being written by {who}. Wait for that run or stop it, or write to another "
        "store and merge the two."
    )


def _flock(file: int) -> bool | None:
    """Whether the kernel gave its lock, or None where the file system has no such locks."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


class Lock:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._released = threading.Event()
        self._mine = {
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "job": os.environ.get("SLURM_JOB_ID"),
            "since": time.strftime("%Y-%m-%d %H:%M:%S %Z"),
            "token": secrets.token_hex(8),
        }
        self._writing = threading.Lock()  # so that a check never reads a half-written claim
        self._heart = threading.Thread(target=self._keep_beating, name="lock", daemon=True)
        self._file = self._acquire()
        self._heart.start()

    def verify(self) -> None:
        """Make sure that no other process has taken over the lock, as it may after a long pause."""
        if self._usurped():
            raise StoreError(
                f"{self._store} was taken over by {_describe(_claim(self._store))} while this run "
                "stood still, or its lock file was removed. This run writes no more. See territory "
                "status for what is left to do."
            )

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        with contextlib.suppress(OSError):
            if not self._usurped():
                os.ftruncate(self._file, 0)
        with contextlib.suppress(OSError):  # NFS may call a replaced file stale
            os.close(self._file)

    def _acquire(self) -> int:
        """The open lock file, with this process's claim in it."""
        # Look for a holder before opening the file, or this very process would look like one.
        if (claim := _claim(self._store)) and _lives_here(self._store, claim):
            raise in_use(self._store, holder(self._store) or _describe(claim))
        with contextlib.ExitStack() as undo:
            file = os.open(self._store.path / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
            undo.callback(os.close, file)
            locked, claim = _flock(file), _claim(self._store)
            here = not claim or claim["host"] == self._mine["host"]
            if here and locked is False:
                raise in_use(self._store, _describe(claim))
            if claim and not (here and locked):
                self._watch(claim)
                undo.close()
                file, locked = self._fresh_file(), None
                undo.callback(os.close, file)
            os.ftruncate(file, _CLAIM_BYTES)
            self._beat(file)
            if not locked:  # if two writers start together, the later claim wins
                time.sleep(BEAT_SECONDS / 2)
            if self._usurped():
                raise in_use(self._store, _describe(_claim(self._store)))
            undo.pop_all()
        return file

    def _watch(self, claim: Json) -> None:
        log.info("Checking whether %s still writes %s.", _describe(claim), self._store)
        for _ in range(4 * SILENT_BEATS):
            time.sleep(BEAT_SECONDS / 4)
            if (later := _claim(self._store)) and later != claim:
                raise in_use(self._store, _describe(later))

    def _fresh_file(self) -> int:
        """Replace the lock file.

        The old holder's kernel lock and late heartbeats stay with the old file.
        """
        pending = self._store.path / PENDING
        pending.unlink(missing_ok=True)  # a commit that the old holder had begun
        pending.touch()
        pending.replace(self._store.path / LOCK)
        file = os.open(self._store.path / LOCK, os.O_RDWR)
        if _flock(file) is False:
            os.close(file)
            raise in_use(self._store, _describe(_claim(self._store)))
        return file

    def _usurped(self) -> bool:
        # An empty file also means a takeover, since the new holder may have finished by now.
        with self._writing:
            return _claim(self._store).get("token") != self._mine["token"]

    def _beat(self, file: int) -> None:
        claim = json.dumps(self._mine | {"beat": time.time()})
        with self._writing:
            os.pwrite(file, claim.ljust(_CLAIM_BYTES).encode(), 0)
        fsync(file)

    def _keep_beating(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with contextlib.suppress(OSError):
                if self._usurped():
                    return
                self._beat(self._file)
