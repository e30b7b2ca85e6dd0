"""The ledger as bytes. docs/formats.md specifies them."""

import hashlib
import io
import json
import re
from pathlib import Path
from typing import Any

from sweeps.store import migration
from sweeps.store.migration import FORMAT
from sweeps.store.record import CellTrials, Record, Source, Span
from walkers import choose
from walkers.names import Json
from walkers.rows.quantities import Readings
from walkers.spec import Cell

_MAGIC = b"lattice-territory ledger "
_DIGEST_BYTES = 32


class Damaged(Exception):
    """The bytes are not those that were written."""


def require_known(version: int) -> None:
    if version > FORMAT:
        raise ValueError(
            f"it has store format {version}, and this lattice-territory reads up to format "
            f"{FORMAT}. Upgrade lattice-territory."
        )


def encode(record: Record) -> bytes:
    cells = sorted(record.cells.items())
    header = {
        "model": record.spec.as_json,
        "seed": record.seed,
        "readings": vars(record.readings),
        "named": sorted(record.named),
        "cells": [_cell_entry(cell, stored) for cell, stored in cells],
        "software": record.software,
        "sample_bytes": record.sample_bytes,
        "wrong_results": record.wrong_results,
    }
    lines = b"%b%d\n%b\n" % (_MAGIC, FORMAT, json.dumps(header).encode())
    body = b"".join([lines, *(span.sums.packed for _, stored in cells for span in stored.spans)])
    return body + hashlib.sha256(body).digest()


def _cell_entry(cell: Cell, stored: CellTrials) -> Json:
    entry = vars(stored) | {"spans": [_entry(span) for span in stored.spans]}
    entry |= {"d": cell.d, "N": cell.N}
    if cell.parameters:
        entry["parameters"] = dict(cell.parameters)
    return entry


def _entry(span: Span) -> list[int]:
    return [*span.source, span.first, span.sums.trials, len(span.sums.packed)]


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def decode(data: bytes, graph_file: Path | None = None) -> Record:
    stream = io.BytesIO(data)
    magic = re.fullmatch(_MAGIC + rb"([0-9]{1,6})\n", stream.readline())
    if magic:
        require_known(int(magic[1]))
    if not magic or hashlib.sha256(data[:-_DIGEST_BYTES]).digest() != data[-_DIGEST_BYTES:]:
        raise Damaged
    version, header = int(magic[1]), json.loads(stream.readline())
    if version < FORMAT:
        header = migration.migrated_header(header)
    readings = Readings(**{key: _as_tuples(value) for key, value in header["readings"].items()})
    spec = choose.from_json(header["model"], graph_file=graph_file).reading(readings)
    facts = {key: header[key] for key in ("seed", "software", "sample_bytes", "wrong_results")}
    record = Record(spec, named=set(header["named"]), **facts)
    stats = record.model.stats
    for entry in header["cells"]:
        cell = Cell(entry.pop("d"), entry.pop("N"), tuple(entry.pop("parameters", {}).items()))
        entry["spans"] = [
            Span(Source(seed, stream_version), first, stats(trials, stream.read(size)))
            for seed, stream_version, first, trials, size in entry["spans"]
        ]
        record.cells[cell] = CellTrials(**entry)
    if version < FORMAT:
        migration.migrate(record, version, header)
    return record
