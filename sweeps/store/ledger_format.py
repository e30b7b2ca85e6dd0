"""The ledger as bytes. docs/formats.md specifies them."""

import hashlib
import io
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweeps.store import corrections, versions
from sweeps.store.cell_trials import CellTrials, Source, Span
from sweeps.store.ledger import Ledger
from sweeps.store.precision import TERRITORY
from sweeps.store.sums import KeptRows, Sums
from walkers import choose
from walkers.model import Cell
from walkers.names import Record
from walkers.rows.quantities import Readings

_MAGIC = b"lattice-territory ledger "
_DIGEST_BYTES = 32
# Marks the ledgers of writers that stop only on a reliable error bar. It stands in the model's
# record, where version 1.2.0 passes over it, and leaves it out of its own commits.
_STOPS_RELIABLE = "stops_reliable"
_FIRST_READINGS = ("t", "observables", "passage_radii", "samples")  # older formats lack the others


class Damaged(Exception):
    """The bytes are not those that were written."""


def require_known(version: int) -> None:
    if version > versions.NEWEST:
        raise ValueError(
            f"it has store format {version}, and this lattice-territory reads up to format "
            f"{versions.NEWEST}. Upgrade lattice-territory."
        )


def _awaits_reliable(ledger: Ledger) -> bool:
    """Whether `rel_error` judges a quantity whose error bar must be reliable."""
    judged = {ledger.judged(stored) for stored in ledger.cells.values() if stored.rel_error}
    return bool(judged - {TERRITORY})


def encode(ledger: Ledger) -> bytes:
    cells = sorted(ledger.cells.items())
    header = {
        "seed": ledger.seed,
        "readings": {
            key: x for key, x in vars(ledger.readings).items() if x or key in _FIRST_READINGS
        },
        "cells": [_cell_entry(cell, stored) for cell, stored in cells],
        "software": ledger.software,
        "sample_bytes": ledger.sample_bytes,
    }
    if (version := versions.format_of(ledger)) > 1:
        model = dict(ledger.model.record)
        if version > 2 and "walk" in model:
            model["format"] = version  # version 1.2.0 takes a walk's format from here
        if _awaits_reliable(ledger) and not ledger.stops_unreliable:
            model[_STOPS_RELIABLE] = True
        header |= {"model": model, "named": sorted(ledger.named)}
    lines = b"%b%d\n%b\n" % (_MAGIC, version, json.dumps(header).encode())
    body = b"".join([lines, *(span.sums.packed for _, stored in cells for span in stored.spans)])
    return body + hashlib.sha256(body).digest()


def _cell_entry(cell: Cell, stored: CellTrials) -> Record:
    entry = vars(stored) | {"spans": [_entry(span) for span in stored.spans]}
    entry |= {"d": cell.d, "N": cell.N}
    if cell.parameters:
        entry["parameters"] = dict(cell.parameters)
    if stored.rel_error_of is None:
        del entry["rel_error_of"]  # which the older formats lack
    return entry


def _entry(span: Span) -> list[int]:
    return [*span.source, span.first, span.sums.trials, len(span.sums.packed)]


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def decode(data: bytes, graph_file: Path | None = None) -> Ledger:
    stream = io.BytesIO(data)
    magic = re.fullmatch(_MAGIC + rb"([0-9]{1,6})\n", stream.readline())
    if magic:
        require_known(int(magic[1]))
    if not magic or hashlib.sha256(data[:-_DIGEST_BYTES]).digest() != data[-_DIGEST_BYTES:]:
        raise Damaged
    header = json.loads(stream.readline())
    record = header.pop("model", {})
    stops_reliable = record.pop(_STOPS_RELIABLE, False)
    model, cells = choose.from_record(record, graph_file=graph_file), {}
    totals = KeptRows if model.keeps_rows else Sums
    named = set(header.pop("named", ()))
    for entry in header["cells"]:
        cell = Cell(entry.pop("d"), entry.pop("N"), tuple(entry.pop("parameters", {}).items()))
        entry["spans"] = [
            Span(Source(seed, version), first, totals(trials, stream.read(size)))
            for seed, version, first, trials, size in entry["spans"]
        ]
        cells[cell] = CellTrials(**entry)
    readings = Readings(**{key: _as_tuples(value) for key, value in header["readings"].items()})
    ledger = Ledger(model, **header | {"readings": readings, "cells": cells, "named": named})
    ledger.format_as_read = int(magic[1])
    if ledger.format_as_read < corrections.FIRST_RIGHT_FORMAT:
        begun = [cell for cell, trials in cells.items() if trials.done]
        ledger.wrong_results = corrections.of_cells(model, begun, readings)
    if _awaits_reliable(ledger) and not stops_reliable:
        as_released = replace(ledger, stops_unreliable=True)
        if as_released.complete:
            return as_released
    return ledger
