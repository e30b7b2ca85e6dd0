"""Every trial's values: blocks appended to one file, of which the record commits a length."""

import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sweeps.errors import StoreError
from sweeps.store.folder import SAMPLES, Store, reopening
from sweeps.store.record import Record, Source
from walkers.spec import Cell


def _fields(parameters: int) -> struct.Struct:
    """The format of a block's header, which is followed by the header's own CRC.

    d, N, seed, stream version, first trial, trials, payload bytes, payload CRC, the parameters.
    """
    return struct.Struct(f"<7QI{parameters}d")


class Block(NamedTuple):
    cell: Cell
    source: Source
    trials: range
    offset: int
    size: int
    crc: int


def encode(cell: Cell, source: Source, trials: range, payload: bytes) -> bytes:
    numbers = cell.d, cell.N, *source, trials.start, len(trials), len(payload), zlib.crc32(payload)
    fields = _fields(len(cell.parameters)).pack(*numbers, *dict(cell.parameters).values())
    return fields + struct.pack("<I", zlib.crc32(fields)) + payload


def damaged(store: Store) -> StoreError:
    return StoreError(
        f"{store} is damaged: {SAMPLES} is missing, cut short or altered. Restore it from a "
        "backup, or run the sweep into a new store. The means and variances are unharmed, and "
        "xarray.open_zarr still shows the samples last published."
    )


def blocks(store: Store, record: Record) -> Iterator[Block]:
    offset, names = 0, sorted(record.spec.parameters)
    fields = _fields(len(names))
    while offset < record.sample_bytes:
        header = _read(store, offset, fields.size + 4)
        if header[-4:] != struct.pack("<I", zlib.crc32(header[:-4])):
            raise damaged(store)
        d, N, seed, version, first, count, size, crc, *values = fields.unpack(header[:-4])
        offset += len(header)
        cell = Cell(d, N, tuple(zip(names, values, strict=True)))
        yield Block(cell, Source(seed, version), range(first, first + count), offset, size, crc)
        offset += size


def payload(store: Store, block: Block) -> bytes:
    data = _read(store, block.offset, block.size)
    if zlib.crc32(data) != block.crc:
        raise damaged(store)
    return data


def _read(store: Store, offset: int, size: int) -> bytes:
    def read() -> bytes:
        with (store.path / SAMPLES).open("rb") as file:
            file.seek(offset)
            return file.read(size)

    try:
        data = reopening(read)
    except FileNotFoundError:
        raise damaged(store) from None
    if len(data) < size:
        raise damaged(store)
    return data


class Samples:
    """One quantity over the grid, trial and its own axis. It reads slices from the file on demand.

    A cell's trials stand in the order of source and trial number, with NaN after the last.
    """

    dtype = np.dtype(np.float64)

    def __init__(self, store: Store, record: Record, name: str) -> None:
        self._layout, self._name = record.layout, name
        self._store, self._record, grid = store, record, record.grid
        self._cells = np.fromiter(grid.cells, object).reshape(grid.shape)
        most = max(stored.done for stored in record.cells.values())
        self.shape = (*grid.shape, most, self._layout.quantities[name].size)
        self.ndim = len(self.shape)

    def __getitem__(self, index: tuple[int | slice, ...]) -> np.ndarray:
        kept = tuple(slice(None) if isinstance(at, slice) else 0 for at in index)
        *place, trials, times = (at if isinstance(at, slice) else slice(at, at + 1) for at in index)
        cells, rows = self._cells[tuple(place)], range(self.shape[-2])[trials]
        window = range(min(rows, default=0), max(rows, default=-1) + 1)
        out = np.full((*cells.shape, len(window), self.shape[-1]), np.nan)
        for at, cell in np.ndenumerate(cells):
            self._fill(out[at], cell, window)
        return out[..., :: rows.step, times][kept]

    @cached_property
    def _blocks(self) -> dict[tuple[Cell, Source], list[Block]]:
        found = defaultdict(list)
        for block in blocks(self._store, self._record):
            found[block.cell, block.source].append(block)
        return found

    def _fill(self, out: np.ndarray, cell: Cell, rows: range) -> None:
        """Write these rows of a cell's samples into `out`."""
        if cell not in self._record.cells:
            return
        row = 0
        for span in self._record.cells[cell].spans:
            shift = row - span.first - rows.start  # from a trial's number to its row of `out`
            for block in self._blocks[cell, span.source]:
                low = max(block.trials.start, span.first, -shift)
                high = min(block.trials.stop, span.end, len(rows) - shift)
                if low < high:
                    kept = np.frombuffer(zlib.decompress(payload(self._store, block)), "<i8")
                    kept = kept.reshape(len(block.trials), -1)[low - block.trials.start :]
                    values = self._layout.from_samples(kept[: high - low], self._name)
                    out[low + shift : high + shift] = values
            row += span.sums.trials
