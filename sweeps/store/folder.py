"""A store's folder: recognising it, and reading its record."""

import json
import logging
import os
from typing import Any

from cluster.paths import expanded
from sweeps.errors import StoreError
from sweeps.store import ledger_format
from sweeps.store.ledger import Ledger

log = logging.getLogger(__name__)

ROOT = "zarr.json"
RECORD = "record"
LEDGER = "record/ledger"
SPARE = "record/ledger.spare"  # a copy from the last time that a run ended
SAMPLES = "record/samples"
MANIFEST = "record/published"
LOCK = "record/lock"
PENDING = "record/pending"  # every file is written here, and then renamed

LATTICE = "hypercubic, unbounded"

Json = dict[str, Any]  # an object as a JSON file holds it
Location = str | os.PathLike[str]


class Store:
    def __init__(self, location: Location) -> None:
        self.name = os.fspath(location)
        if not self.name or "://" in self.name:
            raise ValueError(f"A store is a folder on a file system, which {self.name!r} is not.")
        self.path = expanded(location).absolute()

    def __str__(self) -> str:
        return self.name

    def root_metadata(self) -> Json:
        """The Zarr group's metadata, or nothing if it is missing or damaged."""
        try:
            root = json.loads((self.path / ROOT).read_bytes())
            return root if isinstance(root["attributes"], dict) else {}
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def read_if_begun(self) -> Ledger | None:
        """The ledger, or None where a new store may be made. Any other folder is refused."""
        # Blank first: a writer may finish creating the store between any two looks.
        if self._blank():
            return None
        attributes = self.root_metadata().get("attributes", {})
        ours = attributes.get("lattice") == LATTICE
        try:
            if ours and isinstance(version := attributes.get("format_version"), int):
                ledger_format.require_known(version)
            ledger = self._first_sound_ledger()
        except ValueError as error:
            raise ValueError(f"Cannot open {self}: {error}") from None
        if ledger:
            return ledger
        if ours or (self.path / LEDGER).is_file() or (self.path / SPARE).is_file():
            raise StoreError(
                f"{self} is damaged: neither {LEDGER} nor its spare can be read. Restore one from "
                "a backup. Without it, xarray.open_zarr still shows the values last published."
            )
        raise ValueError(
            f"{self} exists and is not a territory store, so it is left alone. Give another path."
        )

    def read(self) -> Ledger:
        ledger = self.read_if_begun()
        if ledger is None:
            raise ValueError(f"There is no store at {self}. territory run makes one.")
        return ledger

    def _first_sound_ledger(self) -> Ledger | None:
        for name in (LEDGER, SPARE):
            try:
                ledger = ledger_format.decode((self.path / name).read_bytes())
            except (FileNotFoundError, NotADirectoryError, ledger_format.Damaged):
                continue
            if name == SPARE:
                log.warning(
                    "%s: %s is damaged or missing, so its spare from the end of the last run is "
                    "used. territory run repairs it, and computes any later trials again.",
                    *(self, LEDGER),
                )
            return ledger
        return None

    def _blank(self) -> bool:
        """Whether the folder holds nothing, or only what precedes a store's first commit."""
        if not self.path.is_dir():
            return not self.path.exists()
        if any(entry.name != RECORD or not entry.is_dir() for entry in self.path.iterdir()):
            return False
        found = {f"{RECORD}/{entry.name}" for entry in self.path.glob(f"{RECORD}/*")}
        return not found or (LOCK in found and found <= {LOCK, PENDING, SAMPLES})
