"""A store's folder: recognising it, and reading its record."""

import errno
import json
import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from sweeps.errors import StoreError
from sweeps.spec.sweep_file import presets
from sweeps.store import ledger_format
from sweeps.store.record import Record
from walkers.names import Json
from walkers.spec import Spec
from walkers.user_text import expanded

log = logging.getLogger(__name__)

ROOT = "zarr.json"
RECORD = "record"
LEDGER = "record/ledger"
SPARE = "record/ledger.spare"  # a copy from the last time that a run ended
SAMPLES = "record/samples"
GRAPH = "record/graph.npz"
MANIFEST = "record/published"
LOCK = "record/lock"
PENDING = "record/pending"  # every file is written here, and then renamed

# The endings of the attribute `lattice`, by which a store is recognised.
UNBOUNDED, FINITE = ", unbounded", ", finite"

Location = str | os.PathLike[str]
T = TypeVar("T")

_REOPENINGS = 5


# What file managers, version control, notebooks and file systems leave in an empty folder.
_LITTER = re.compile(
    r"\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\.directory|\.(git)?keep|\.gitignore"
    r"|\.ipynb_checkpoints|lost\+found|\.nfs[0-9a-f]+|\.snapshots?",
    re.IGNORECASE,
)


def reopening(read: Callable[[], T]) -> T:
    """Read a file, and open it again if its handle is stale.

    On NFS that happens when another host has just replaced the file.
    """
    for _ in range(_REOPENINGS):
        try:
            return read()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
    return read()


def node_metadata(folder: Path) -> Json:
    """The metadata of a Zarr group or array, or nothing if it is missing or damaged."""
    try:
        node = json.loads(reopening((folder / ROOT).read_bytes))
        return node if isinstance(node["attributes"], dict) else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _entries(folder: Path) -> set[str]:
    return {entry.name for entry in folder.iterdir() if not _LITTER.fullmatch(entry.name)}


class Store:
    def __init__(self, location: Location) -> None:
        if not isinstance(location, str | os.PathLike):
            raise ValueError(f"A store is given by its path, not as {type(location).__name__}.")
        self.name = os.fspath(location)
        if not self.name or "://" in self.name:
            raise ValueError(f"A store is a folder on a file system, which {self.name!r} is not.")
        self.path = expanded(location).absolute()

    def __str__(self) -> str:
        return self.name

    def root_metadata(self) -> Json:
        """The Zarr group's metadata, or nothing if it is missing or damaged."""
        return node_metadata(self.path)

    def ignores_case(self) -> bool:
        """Whether the disk takes `t` and `T` for one name. The record's folder must exist."""
        record, shouted = self.path / RECORD, self.path / RECORD.upper()
        return shouted.exists() and shouted.samefile(record)

    def spec_if_begun(self) -> Spec | None:
        record = self.read_if_begun()
        return record.spec if record else None

    def read_if_begun(self) -> Record | None:
        """The record, or None where a new store may be made. Any other folder is refused."""
        # Test for a blank folder first, since a writer may finish creating the store between two
        # tests.
        if self._blank():
            return None
        if self.is_copy():
            raise ValueError(
                f"{self} holds results without a store's record, as a copy by xarray or an export "
                "does. fit, check, report and export can read it. For anything else use the store "
                "itself, or a copy of its whole folder."
            )
        attributes = self.root_metadata().get("attributes", {})
        ours = str(attributes.get("lattice")).endswith((UNBOUNDED, FINITE))
        try:
            if ours and isinstance(version := attributes.get("format_version"), int):
                ledger_format.require_known(version)
            record = self._first_sound_ledger()
        except ValueError as error:
            raise ValueError(f"Cannot open {self}: {error}") from None
        if record:
            return record
        if ours or (self.path / LEDGER).is_file() or (self.path / SPARE).is_file():
            raise StoreError(
                f"{self} is damaged: neither {LEDGER} nor its spare can be read. Restore one from "
                "a backup. Without it, xarray.open_zarr still shows the values last published."
            )
        raise ValueError(
            f"{self} exists and is not a territory store, so it is left alone. Give another path."
        )

    def is_copy(self) -> bool:
        """Whether this is a netCDF file, or Zarr arrays of results that never had a record."""
        if self.path.is_file():
            with self.path.open("rb") as file:
                return file.read(4).startswith((b"\x89HDF", b"CDF"))
        listed = (self.root_metadata().get("consolidated_metadata") or {}).get("metadata", ())
        had_record = RECORD in listed or (self.path / RECORD).exists()
        return not had_record and any((self.path / name).is_dir() for name in ("S_mean", "trials"))

    def read(self) -> Record:
        record = self.read_if_begun()
        if record is None:
            raise ValueError(f"There is no store at {self}. territory run makes one.")
        return record

    def _first_sound_ledger(self) -> Record | None:
        for name in (LEDGER, SPARE):
            try:
                data = reopening((self.path / name).read_bytes)
                record = ledger_format.decode(data, self.path / GRAPH)
            except (FileNotFoundError, NotADirectoryError, ledger_format.Damaged):
                continue
            if name == SPARE:
                log.warning(
                    "%s: %s is damaged or missing, so its spare from the end of the last run is "
                    "used. territory run repairs it, and computes any later trials again.",
                    *(self, LEDGER),
                )
            return record
        return None

    def _blank(self) -> bool:
        """Whether the folder holds nothing, or only what precedes a store's first commit."""
        if not self.path.is_dir():
            return not self.path.exists()
        if not (names := _entries(self.path)):
            return True
        if names != {RECORD} or not (self.path / RECORD).is_dir():
            return False
        found = {f"{RECORD}/{name}" for name in _entries(self.path / RECORD)}
        return not found or (LOCK in found and found <= {LOCK, PENDING, SAMPLES, GRAPH})


def is_store(source: Location) -> bool:
    """Whether what was given as a sweep is a store, or a copy of one."""
    if os.fspath(source) in presets():
        return False
    return expanded(source).is_dir() or Store(source).is_copy()
