"""Writes that outlast a kill or a loss of power, whole or not at all."""

import contextlib
import errno
import fcntl
import os
from collections.abc import Callable
from pathlib import Path

# How some network and FUSE mounts say that they have no fsync, most often for a folder.
_UNSUPPORTED = {
    errno.EINVAL,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.ENOSYS,
    errno.EBADF,
    errno.ENOTTY,
}


def _if_supported(call: Callable[[], object]) -> bool:
    try:
        call()
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        return False
    return True


def fsync(descriptor: int) -> None:
    """Sync where the file system can. Kills are safe without it, a loss of power is not."""
    # On macOS, fsync leaves the data in the drive's own cache, and F_FULLFSYNC does not.
    full = getattr(fcntl, "F_FULLFSYNC", None)
    if full is None or not _if_supported(lambda: fcntl.fcntl(descriptor, full)):
        _if_supported(lambda: os.fsync(descriptor))


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(path: Path) -> None:
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        with contextlib.suppress(PermissionError):  # a parent need not be readable
            sync(path.parent)


def replace(target: Path, content: bytes, pending: Path, check: Callable[[], None]) -> None:
    """Give `target` this content, by way of the new file `pending` on the same file system.

    `check` may raise, and is called at the last moment.
    """
    file = pending.open("xb")  # if it exists, it is another writer's
    try:
        with file:
            file.write(content)
            file.flush()
            fsync(file.fileno())
        make_folder(target.parent)
        check()
        pending.replace(target)
    except BaseException:
        pending.unlink(missing_ok=True)
        raise
    sync(target.parent)
