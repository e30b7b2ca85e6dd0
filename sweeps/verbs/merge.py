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
from sweeps.store.cell_trials import CellTrials, Span
from sweeps.store.folder import GRAPH, Location, Store
from sweeps.store.ledger import Ledger
from sweeps.store.writer import Writer
from sweeps.verbs import remarks
from walkers.model import Cell, Model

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
    for store, ledger in inputs:
        if ledger.wrong_results:
            raise ValueError(f"Cannot merge {store}: it holds {ledger.what_is_wrong}.")
    pooled = _common_ledger(inputs)
    target = Store(output)
    if any(target.path.resolve().is_relative_to(store.path.resolve()) for store, _ in inputs):
        raise ValueError(f"{target} is, or lies in, one of the inputs. Merge into a new store.")
    _require_blank(target)
    ledgers = [ledger for _, ledger in inputs]
    pooled.named = {name for ledger in ledgers for name in ledger.named}
    for cell in sorted({cell for ledger in ledgers for cell in ledger.cells}):
        _pool_cell(pooled, cell, ledgers)
    pooled.check_size()
    if duplicates := sum(ledger.done for ledger in ledgers) - pooled.done:
        log.warning(
            "%s trials were duplicates, and count once: stores of one seed hold the same trials. "
            "For independent trials, give each store its own seed.",
            f"{duplicates:,}",
        )
    for ledger in ledgers:
        pooled.software += [entry for entry in ledger.software if entry not in pooled.software]
    with Writer(target) as writer:
        _require_blank(target)
        for block in _all_blocks(inputs):
            writer.append_samples(pooled, block)
        writer.begin(pooled)
        ds = writer.publish(pooled)
    remarks.warn_of_results(ds, pooled)
    return ds


def _common_ledger(inputs: list[tuple[Store, Ledger]]) -> Ledger:
    """An empty ledger with the model and the readings that all inputs must share."""
    first, reference = inputs[0]
    pooled = Ledger(reference.model, reference.seed, reference.readings)
    for store, ledger in inputs[1:]:
        if differs := difference(ledger, pooled):
            raise ValueError(
                f"Cannot merge {store} with {first}: its {differs}. Only stores that run the same "
                "model and read the same from it can be pooled; xarray can join the others."
            )
        pooled.take_code(ledger.model)  # which may record more of a walk than the first does
    if pooled.model.graph:
        pooled.take_code(_with_sound_graph([ledger.model for _, ledger in inputs]))
    return pooled


def _with_sound_graph(models: list[Model]) -> Model:
    """One of these equal models whose store has its graph undamaged: the last, if it has."""
    for model in reversed(models):
        with contextlib.suppress(ValueError):
            if model.graph and model.graph.arrays:
                return model
    raise ValueError(
        f"In every one of these stores, the copy of the graph ({GRAPH}) is missing or damaged. "
        "Repair one with territory run -o STORE --graph FILE, and merge again."
    )


def _require_blank(target: Store) -> None:
    if target.read_if_begun():
        raise ValueError(f"{target} is a store already. Merge into a new one.")


def _pool_cell(pooled: Ledger, cell: Cell, ledgers: list[Ledger]) -> None:
    parts = [(ledger, ledger.cells[cell]) for ledger in ledgers if cell in ledger.cells]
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
    for ledger, part in parts:
        end = max((gap.stop for gap in ledger.missing(part)), default=0)
        missing = sum(map(len, stored.gaps(ledger.source, 0, end)))
        owed[ledger.seed] = max(owed[ledger.seed], missing)
    stored.trials = stored.done + sum(owed.values())


def _recompute(pooled: Ledger, cell: Cell, span: Span, gap: range) -> None:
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
        result = compute(Batch(pooled.model, readings, cell, span.source, gap.start, len(gap)))
    except ValueError as error:
        raise ValueError(
            f"The stores overlap in part at {cell}, so some trials must run again. {error} Finish "
            "both stores in that way, and then merge them."
        ) from None
    pooled.cells[cell].add(Span(span.source, gap.start, result.sums))


def _all_blocks(inputs: list[tuple[Store, Ledger]]) -> Iterator[bytes]:
    """The inputs' sample blocks, without any whose trials all came in earlier blocks."""
    reached: dict[object, int] = defaultdict(int)
    found = [(block, store) for store, ledger in inputs for block in samples.blocks(store, ledger)]
    for block, store in sorted(found, key=lambda pair: pair[0].trials.start):
        if block.trials.stop > reached[block.cell, block.source]:
            reached[block.cell, block.source] = block.trials.stop
            yield samples.encode(
                block.cell, block.source, block.trials, samples.payload(store, block)
            )
