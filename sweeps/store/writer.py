"""All writes to a store, in the order that makes any kill safe."""

import contextlib
import shutil
from collections import defaultdict
from collections.abc import Iterator
from typing import Self

import xarray as xr

from sweeps.errors import StoreError
from sweeps.store import dataset, durable_writes, ledger_format, manifest, samples
from sweeps.store.additions import Additions
from sweeps.store.folder import (
    GRAPH,
    LEDGER,
    MANIFEST,
    PENDING,
    RECORD,
    ROOT,
    SAMPLES,
    SPARE,
    Store,
    node_metadata,
)
from sweeps.store.formats import zarr_view
from sweeps.store.lock import Lock
from sweeps.store.record import Record, software
from walkers.graphs.graph import Graph

# A run that is told to stop has only seconds. With more samples than this, it does not copy them
# into Zarr.
PROMPT_SAMPLES = 2 * 10**7
_CELL_COST = 4000  # finding and reading a cell's samples takes as long as reading this many values


@contextlib.contextmanager
def _explained(store: Store) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"Cannot write to {store}: {error.strerror or error}. Whatever was committed is safe. "
            "Make room or mend the permissions, and run the same command again."
        ) from error


class Keeper:
    """Keeps the results of a run without a store. Its temporary folder gets only samples."""

    def __init__(self, store: Store) -> None:
        self.store = store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def begin(self, record: Record) -> None:
        if (versions := software(record.spec)) not in record.software:
            record.software.append(versions)

    def append_samples(self, record: Record, block: bytes) -> None:
        """Write a block after the record's last. It counts from the next commit."""
        path = self.store.path / SAMPLES
        with _explained(self.store):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("r+b" if record.sample_bytes else "wb") as file:
                file.seek(record.sample_bytes)
                file.write(block)
        record.sample_bytes += len(block)

    def commit(self, record: Record) -> None:
        pass

    def publish(self, record: Record, promptly: bool = False) -> xr.Dataset:
        return dataset.with_samples(dataset.summary(record), self.store, record)

    def publish_committed(self) -> None:
        """Do that for what was committed, after a failure."""


class Writer(Keeper):
    """The holder of a store's lock."""

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._unsynced = False
        with _explained(store):
            durable_writes.make_folder(store.path / RECORD)
            self._lock = Lock(store)
            with contextlib.suppress(OSError):
                (store.path / PENDING).unlink()  # left by a writer that was killed

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def begin(self, record: Record) -> None:
        """Commit new goals. First the status that plain xarray sees stops saying `complete`."""
        lattice = dataset.lattice_attribute(record)
        with _explained(self.store):
            self._require_distinct_folders(dataset.array_names(record) | {RECORD})
            if record.readings.samples:
                self._check_samples(record)
            if (self.store.path / ROOT).exists():
                self._replace(ROOT, zarr_view.unfinished_root(self.store, lattice))
            self.keep_graph(record.spec.graph)
            super().begin(record)
            self.commit(record)
            if not (self.store.path / ROOT).exists():
                self._replace(ROOT, zarr_view.unfinished_root(self.store, lattice))

    def keep_graph(self, graph: Graph | None) -> None:
        """Write the store's copy of a graph that comes from elsewhere."""
        if graph and graph.file != self.store.path / GRAPH:
            with _explained(self.store):
                self._replace(GRAPH, graph.arrays.encoded())

    def append_samples(self, record: Record, block: bytes) -> None:
        self._lock.verify()
        super().append_samples(record, block)
        self._unsynced = True

    def commit(self, record: Record) -> None:
        """Make the record durable, all at once."""
        with _explained(self.store):
            if self._unsynced:
                durable_writes.sync(self.store.path / SAMPLES)
                self._unsynced = False
            self._replace(LEDGER, ledger_format.encode(record))

    def publish(self, record: Record, promptly: bool = False) -> xr.Dataset:
        """Derive the Zarr arrays from the committed record."""
        summary = dataset.summary(record)
        ds = dataset.with_samples(summary, self.store, record)
        sampled = dataset.sample_names(record)
        size = sum(ds[name].size for name in sampled)
        deferred = promptly and size > 0 and size + _CELL_COST * len(record.cells) > PROMPT_SAMPLES
        shown = ds if size and not deferred else summary
        names = [LEDGER, SPARE] if deferred else [LEDGER, SPARE, SAMPLES]  # for the manifest
        if record.spec.graph:
            names.append(GRAPH)
        with _explained(self.store):
            added = Additions(self.store, record)
            shown = shown.drop_vars(shown.data_vars.keys() - added.own)
            added.unlist_outgrown({str(dim): size for dim, size in shown.sizes.items()})
            self._replace(SPARE, ledger_format.encode(record))
            self._clear_way(added.own, shown, sampled)
            for name, content in zarr_view.files(shown, added):
                self._replace(name, content)
                names.append(name)
            self._replace(MANIFEST, manifest.encode(self.store, names))
        return ds

    def publish_committed(self) -> None:
        with contextlib.suppress(StoreError):
            self.publish(self.store.read(), promptly=True)

    def _clear_way(self, own: set[str], shown: xr.Dataset, sampled: list[str]) -> None:
        """Remove arrays that are not shown, and chunks of another shape or of fewer dimensions."""
        for name in own:
            stale = self.store.path / name
            if name not in shown:
                shutil.rmtree(stale, ignore_errors=True)
            elif name in sampled or node_metadata(stale).get("shape") != [*shown[name].shape]:
                shutil.rmtree(stale / "c", ignore_errors=True)
                with contextlib.suppress(OSError):
                    (stale / "c").unlink()  # a scalar's one chunk

    def _require_distinct_folders(self, names: set[str]) -> None:
        """Each variable is a folder, and on a disk that ignores case `T` would overwrite `t`."""
        spellings = defaultdict(list)
        for name in sorted(names):
            spellings[name.casefold()].append(name)
        alike = next((each for each in spellings.values() if len(each) > 1), None)
        if alike and self.store.ignores_case():
            raise ValueError(
                f"The disk of {self.store} ignores letter case, so it cannot hold both "
                f"{' and '.join(alike)}. Rename yours in the walk, or use another disk."
            )

    def _check_samples(self, record: Record) -> None:
        """Find damage while the published copy still stands, and drop uncommitted blocks."""
        for block in samples.blocks(self.store, record):
            samples.payload(self.store, block)
        self._lock.verify()
        with (self.store.path / SAMPLES).open("ab") as file:
            file.truncate(record.sample_bytes)

    def _replace(self, name: str, content: bytes) -> None:
        self._lock.verify()
        target, pending = self.store.path / name, self.store.path / PENDING
        durable_writes.replace(target, content, pending, self._lock.verify)
