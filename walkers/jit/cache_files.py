"""The files in which Numba caches one compiled function.

Numba trusts its files, and machine code with a zeroed block crashes the process that loads it. So
a third file, the *seal*, holds their checksum. Files that do not match their seal are never loaded.
"""

import contextlib
import fcntl
import hashlib
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

_PATIENCE = 90  # seconds to wait for another process's compiling, which may be paused


@dataclass(frozen=True)
class CacheFiles:
    folder: Path
    name: str  # the function's, which no other compilation has

    @property
    def are_sound(self) -> bool:
        try:
            return bool(self._paths()) and self._seal.read_bytes() == self._checksum()
        except OSError:
            return False

    def seal(self) -> None:
        with contextlib.suppress(OSError):
            self._seal.write_bytes(self._checksum())

    def replace_by(self, others: "CacheFiles") -> None:
        """Remove these files, and copy the others if they are sound."""
        for path in self._paths():
            path.unlink(missing_ok=True)
        if others.are_sound:
            for path in [*others._paths(), others._seal]:
                shutil.copyfile(path, self.folder / path.name)

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Wait while another process compiles this function, where the file system has locks."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                lock = stack.enter_context((self.folder / f"{self.name}.lock").open("ab"))
                self._wait_for(lock.fileno())
            yield

    def _wait_for(self, lock: int) -> None:
        began = time.monotonic()
        while not self.are_sound and (waited := time.monotonic() - began) < _PATIENCE:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            except BlockingIOError:
                time.sleep(0.02 + waited / 30)

    @property
    def _seal(self) -> Path:
        return self.folder / f"{self.name}.seal"

    def _paths(self) -> list[Path]:
        """The index, which ends in .nbi, and the code, which ends in .nbc."""
        return sorted(self.folder.glob(f"*.{self.name}-*.nb[ic]"))

    def _checksum(self) -> bytes:
        return hashlib.sha256(b"".join(path.read_bytes() for path in self._paths())).digest()
