"""Stores in the states that a kill leaves, made without relying on luck."""

import json

import sweeps
from sweeps.execution.batch import Batch, compute
from sweeps.store import goals
from sweeps.store.folder import Store
from sweeps.store.record import Record, Span
from sweeps.store.writer import Writer
from tests.commands import assert_same, call
from tests.kills import grown_under_kills


def interrupted(sweep, path, *ranges):
    """A store in which each cell has just these trials."""
    record = Record.new(sweep)
    goals.ask(record, sweep)
    with Writer(Store(path)) as writer:
        writer.begin(record)
        for cell in sweep.grid.cells:
            for trials in ranges:
                result = compute(batch := Batch.of(record, cell, trials))
                for block in result.encoded_samples(batch):
                    writer.append_samples(record, block)
                record.cells[cell].add(Span(record.source, trials.start, result.sums))
        writer.commit(record)
    return path


def merged_from_batches(sweep, folder, cuts, random):
    """The merge of two stores that share a sweep's trials, cut at these places and shuffled."""
    ends = [0, *sorted(cuts), sweep.trials]
    batches = list(map(range, ends, ends[1:]))
    random.shuffle(batches)
    parts = [interrupted(sweep, folder / str(k), *batches[k::2]) for k in range(2)]
    sweeps.merge(parts, folder / "both")
    return folder / "both"


def assert_outlives_all(keys, folder, client, step):
    """A store with these keys is killed, resumed, extended, merged, exported and reported.

    Returns its dataset. The store is `s`, and its tables begin with that name.
    """
    keys, file = keys | {"seed": 1, "samples": True}, folder / "sweep.toml"
    file.write_text(as_toml(keys))
    trials = grown_under_kills([str(file)], folder / "s", step)
    sweep = sweeps.Sweep(**keys, trials=trials)
    straight = sweeps.run(sweep, folder / "straight", client=client)
    assert_same(folder / "s", straight)
    halves = range(7, trials), range(7)
    sweeps.merge([interrupted(sweep, folder / str(x.start), x) for x in halves], folder / "both")
    assert_same(folder / "both", straight)
    for kind in ("nc", "csv"):
        call("export", folder / "s", "-o", folder / f"s.{kind}")
    exported = sweeps.open(folder / "s.nc")
    assert exported.equals(straight)
    assert sweeps.reproduce(exported, folder / "again", client=client).equals(straight)
    call("report", folder / "s", "-o", folder / "report")
    return straight


def as_toml(keys):
    def value(x):
        if isinstance(x, dict):
            return "{" + ", ".join(f"{key} = {value(y)}" for key, y in x.items()) + "}"
        return json.dumps(x)

    return "".join(f"{key} = {value(x)}\n" for key, x in keys.items())
