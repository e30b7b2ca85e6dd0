"""One writer per store.

The kernel's file lock decides, and goes when its holder dies. Some cluster file systems lack it,
or confine it to one node. So the holder also rewrites the lock file every few seconds, and a
claim that the kernel cannot vouch against is watched until it is seen to stand still.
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
from sweeps.store.folder import LOCK, Json, Store

log = logging.getLogger(__name__)

BEAT_SECONDS = 2.0
SILENT_BEATS = 5  # after so many, a holder counts as dead
_CLAIM_BYTES = 512  # fixed, so that a beat overwrites in place and needs no free space


def _claim(store: Store) -> Json:
    try:
        # Opened anew each time, which is what makes NFS fetch it.
        claim = json.loads((store.path / LOCK).read_bytes())
        return claim if {"host", "pid", "token", "since", "beat"} <= set(claim) else {}
    except (OSError, ValueError, TypeError):
        return {}


def _describe(claim: Json) -> str:
    if not claim:
        return "another process"
    job = f", Slurm job {claim['job']}" if claim.get("job") else ""
    return f"process {claim['pid']} on {claim['host']}{job}, since {claim['since']}"


def holder(store: Store) -> str | None:
    """Who seems to be writing the store. This only looks, and so never disturbs a writer."""
    claim = _claim(store)
    if not claim or time.time() - claim["beat"] > 3 * SILENT_BEATS * BEAT_SECONDS:
        return None
    if claim["host"] == socket.gethostname() and not psutil.pid_exists(claim["pid"]):
        return None
    return _describe(claim)


def in_use(store: Store, who: str) -> StoreError:
    return StoreError(
        f"{store} is being written by {who}. Wait for that run or stop it, or write to another "
        "store and merge the two."
    )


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
        self._heart = threading.Thread(target=self._keep_beating, name="lock", daemon=True)
        self._file = os.open(store.path / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            self._acquire()
        except BaseException:
            os.close(self._file)
            raise
        self._heart.start()

    def verify(self) -> None:
        """Make sure that no other process took this one for dead, as it may after a long freeze."""
        if self._usurped():
            raise in_use(self._store, _describe(_claim(self._store)))

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        with contextlib.suppress(OSError):
            if not self._usurped():
                os.ftruncate(self._file, 0)
        os.close(self._file)

    def _acquire(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            by_kernel = True
        except BlockingIOError:
            raise in_use(self._store, _describe(_claim(self._store))) from None
        except OSError:
            by_kernel = False
        claim = _claim(self._store)
        if claim and not (by_kernel and claim["host"] == self._mine["host"]):
            log.info("Checking whether %s still writes %s.", _describe(claim), self._store)
            for _ in range(4 * SILENT_BEATS):
                time.sleep(BEAT_SECONDS / 4)
                if (later := _claim(self._store)) and later != claim:
                    raise in_use(self._store, _describe(later))
        os.ftruncate(self._file, _CLAIM_BYTES)
        self._beat()
        if not by_kernel:  # of two that start together, the later claim stands
            time.sleep(BEAT_SECONDS / 2)
            self.verify()

    def _usurped(self) -> bool:
        return _claim(self._store).get("token", self._mine["token"]) != self._mine["token"]

    def _beat(self) -> None:
        claim = json.dumps(self._mine | {"beat": time.time()})
        os.pwrite(self._file, claim.ljust(_CLAIM_BYTES).encode(), 0)
        os.fsync(self._file)

    def _keep_beating(self) -> None:
        while not self._released.wait(BEAT_SECONDS) and not self._usurped():
            with contextlib.suppress(OSError):
                self._beat()
