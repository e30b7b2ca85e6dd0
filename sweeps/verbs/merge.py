"""Pooling stores."""

import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import xarray as xr

from sweeps.execution.batch import Batch, compute
from sweeps.spec.differences import difference
from sweeps.store import samples
from sweeps.store.folder import GRAPH, Location, Store
from sweeps.store.goals import Goal, take_code
from sweeps.store.record import CellTrials, Record, Span
from sweeps.store.writer import Writer
from sweeps.verbs import remarks
from walkers.spec import Cell, Spec

log = logging.getLogger(__name__)


def merge(stores: Sequence[Location], output: Location) -> xr.Dataset:
    """Pool the trials of several stores in a new one, each trial once. The inputs are only read.

    >>> import sweeps
    >>> for seed, store in [(1, "a.zarr"), (2, "b.zarr")]:
    ...     ds = sweeps.run(sweeps.Sweep(d=1, N=4, t=10, trials=100, seed=seed), store)
    >>> sweeps.merge(["a.zarr", "b.zarr"], "both.zarr").trials.item()
    200
    """
    if isinstance(stores, str) or not isinstance(stores, Sequence) or not stores:
        raise ValueError("merge takes a list of stores.")
    inputs = [(store, store.read()) for store in map(Store, stores)]
    for store, record in inputs:
        if record.wrong_results:
            raise ValueError(f"Cannot merge {store}: it holds {record.what_is_wrong}.")
    pooled = _common_record(inputs)
    target = Store(output)
    if any(target.path.resolve().is_relative_to(store.path.resolve()) for store, _ in inputs):
        raise ValueError(f"{target} is, or lies in, one of the inputs. Merge into a new store.")
    _require_blank(target)
    records = [record for _, record in inputs]
    pooled.named = {name for record in records for name in record.named}
    for cell in sorted({cell for record in records for cell in record.cells}):
        _pool_cell(pooled, cell, records)
    pooled.check_size()
    if duplicates := sum(record.done for record in records) - pooled.done:
        log.warning(
            "%s trials were duplicates, and count once: stores of one seed hold the same trials. "
            "For independent trials, give each store its own seed.",
            f"{duplicates:,}",
        )
    for record in records:
        pooled.software += [entry for entry in record.software if entry not in pooled.software]
    with Writer(target) as writer:
        _require_blank(target)
        for block in _all_blocks(inputs):
            writer.append_samples(pooled, block)
        writer.begin(pooled)
        ds = writer.publish(pooled)
    remarks.warn_of_results(ds, pooled)
    return ds


def _common_record(inputs: list[tuple[Store, Record]]) -> Record:
    """An empty record with the spec that all inputs must share."""
    first, reference = inputs[0]
    pooled = Record(reference.spec, reference.seed)
    for store, record in inputs[1:]:
        if differs := difference(record.spec, pooled.spec):
            raise ValueError(
                f"Cannot merge {store} with {first}: its {differs}. Only stores that run the same "
                "model and read the same from it can be pooled; xarray can join the others."
            )
        take_code(pooled, record.spec)  # which may record more of a walk than the first does
    if pooled.spec.graph:
        take_code(pooled, _with_sound_graph([record.spec for _, record in inputs]))
    return pooled


def _with_sound_graph(specs: list[Spec]) -> Spec:
    """One of these equal specs whose store has its graph undamaged: the last, if it has."""
    for spec in reversed(specs):
        with contextlib.suppress(ValueError):
            if spec.graph and spec.graph.arrays:
                return spec
    raise ValueError(
        f"In every one of these stores, the copy of the graph ({GRAPH}) is missing or damaged. "
        "Repair one with territory run -o STORE --graph FILE, and merge again."
    )


def _require_blank(target: Store) -> None:
    if target.read_if_begun():
        raise ValueError(f"{target} is a store already. Merge into a new one.")


def _pool_cell(pooled: Record, cell: Cell, records: list[Record]) -> None:
    parts = [(record, record.cells[cell]) for record in records if cell in record.cells]
    stored = pooled.cells[cell] = CellTrials(0)
    spans = [span for _, part in parts for span in part.spans]
    for span in sorted(spans, key=lambda span: -span.sums.trials):
        gaps = list(stored.gaps(span.source, span.first, span.end))
        if gaps == [range(span.first, span.end)]:
            stored.add(span)
        else:
            for gap in gaps:
                _recompute(pooled, cell, span, gap)
    stored.timed_trials = sum(part.timed_trials for _, part in parts)
    stored.seconds = sum(part.seconds for _, part in parts)
    # Trials that an unfinished input lacks, and no other input has, stay wanted in the merged
    # store.
    owed: dict[int, int] = defaultdict(int)
    for record, part in parts:
        end = max((gap.stop for gap in Goal(record, part).missing()), default=0)
        missing = sum(map(len, stored.gaps(record.source, 0, end)))
        owed[record.seed] = max(owed[record.seed], missing)
    stored.trials = stored.done + sum(owed.values())


def _recompute(pooled: Record, cell: Cell, span: Span, gap: range) -> None:
    """Run again the trials that two interrupted runs do not share.

    Where their spans overlap only in part, the sums cannot be split.
    """
    if span.source.version != pooled.model.stream_version:
        raise ValueError(
            f"The stores overlap in part at {cell}, in trials of stream "
            f"version {span.source.version}. Merge them with the release that computed them."
        )
    readings = replace(pooled.readings, samples=False)  # the inputs already hold the samples
    try:
        result = compute(
            Batch(pooled.spec.reading(readings), cell, span.source, gap.start, len(gap))
        )
    except ValueError as error:
        raise ValueError(
            f"The stores overlap in part at {cell}, so some trials must run again. {error} Finish "
            "both stores in that way, and then merge them."
        ) from None
    pooled.cells[cell].add(Span(span.source, gap.start, result.sums))


def _all_blocks(inputs: list[tuple[Store, Record]]) -> Iterator[bytes]:
    """The inputs' sample blocks, without any whose trials all came in earlier blocks."""
    reached: dict[object, int] = defaultdict(int)
    found = [(block, store) for store, record in inputs for block in samples.blocks(store, record)]
    for block, store in sorted(found, key=lambda pair: pair[0].trials.start):
        if block.trials.stop > reached[block.cell, block.source]:
            reached[block.cell, block.source] = block.trials.stop
            yield samples.encode(
                block.cell, block.source, block.trials, samples.payload(store, block)
            )
