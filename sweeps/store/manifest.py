"""Checksums of a store's files as they were last published."""

import json
import zlib
from collections.abc import Iterable
from pathlib import Path

from sweeps.store.folder import MANIFEST, Store, reopening


def _checksum(path: Path) -> int | None:
    def read() -> int:
        crc = 0
        with path.open("rb") as file:
            while piece := file.read(2**22):
                crc = zlib.crc32(piece, crc)
        return crc

    try:
        return reopening(read)
    except OSError:
        return None


def encode(store: Store, names: Iterable[str]) -> bytes:
    return json.dumps({name: _checksum(store.path / name) for name in sorted(names)}).encode()


def stale_files(store: Store) -> list[str]:
    """The files that are missing or changed since they were published.

    If there are none, plain xarray sees the latest results.
    """
    try:
        listed = dict(json.loads(reopening((store.path / MANIFEST).read_bytes)))
    except (OSError, ValueError, TypeError):
        listed = {}
    changed = [name for name, crc in listed.items() if _checksum(store.path / name) != crc]
    return changed if listed else [MANIFEST]
