"""The ledger as bytes. docs/store.md specifies them."""

import hashlib
import io
import json
import re

from sweeps.store.ledger import Ledger
from sweeps.store.sums import Sums
from sweeps.store.tally import Source, Span, Tally
from walkers.hypercubic.model import Hypercubic
from walkers.model import Cell
from walkers.observables import Readings

FORMAT_VERSION = 1

_MAGIC = b"lattice-territory ledger "
_DIGEST_BYTES = 32


class Damaged(Exception):
    """The bytes are not those that were written."""


def require_known(version: int) -> None:
    if version > FORMAT_VERSION:
        raise ValueError(
            f"it has store format {version}, and this lattice-territory reads up to format "
            f"{FORMAT_VERSION}. Upgrade lattice-territory."
        )


def encode(ledger: Ledger) -> bytes:
    cells = sorted(ledger.cells.items())
    header = {
        "seed": ledger.seed,
        "readings": vars(ledger.readings),
        "cells": [
            vars(tally) | cell.coordinates | {"spans": [_entry(span) for span in tally.spans]}
            for cell, tally in cells
        ],
        "software": ledger.software,
        "sample_bytes": ledger.sample_bytes,
    }
    lines = b"%b%d\n%b\n" % (_MAGIC, FORMAT_VERSION, json.dumps(header).encode())
    body = b"".join([lines, *(span.sums.packed for _, tally in cells for span in tally.spans)])
    return body + hashlib.sha256(body).digest()


def _entry(span: Span) -> list[int]:
    return [*span.source, span.first, span.sums.trials, len(span.sums.packed)]


def decode(data: bytes) -> Ledger:
    stream = io.BytesIO(data)
    magic = re.fullmatch(_MAGIC + rb"([0-9]{1,6})\n", stream.readline())
    if magic:
        require_known(int(magic[1]))
    if not magic or hashlib.sha256(data[:-_DIGEST_BYTES]).digest() != data[-_DIGEST_BYTES:]:
        raise Damaged
    header = json.loads(stream.readline())
    cells = {}
    for entry in header["cells"]:
        cell = Cell(entry.pop("d"), entry.pop("N"))
        entry["spans"] = [
            Span(Source(seed, version), first, Sums(trials, stream.read(size)))
            for seed, version, first, trials, size in entry["spans"]
        ]
        cells[cell] = Tally(**entry)
    samples = header["readings"].pop("samples")
    lists = {key: tuple(values) for key, values in header["readings"].items()}
    readings = Readings(**lists, samples=samples)
    return Ledger(Hypercubic(), **header | {"readings": readings, "cells": cells})
