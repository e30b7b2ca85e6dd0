"""The files that let plain xarray open a store.

Zarr encodes them in memory. It neither syncs nor orders its own writes, so the writer does.
"""

import json
import warnings
from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr
import zarr
from zarr.abc.buffer import Buffer
from zarr.storage import MemoryStore

from sweeps.store.folder import LATTICE, RECORD, ROOT, Json, Store

_CHUNK_VALUES = 2**17
_CHUNKS_PER_SHARD = 128  # a shard is one file; clusters ration those


def unfinished_root(store: Store) -> bytes:
    """The root metadata as it stands, but marked as running."""
    empty = {"kind": "inline", "must_understand": False, "metadata": {}}
    new: Json = {"zarr_format": 3, "node_type": "group", "consolidated_metadata": empty}
    root = store.root_metadata() or new | {"attributes": {"lattice": LATTICE}}
    root["attributes"]["status"] = "running"
    return json.dumps(root).encode()


def _encoding(ds: xr.Dataset) -> dict[Hashable, Json]:
    # A lost chunk reads as the fill value, which therefore must not look like a result.
    encoding = {
        name: {"chunks": variable.shape, "fill_value": np.nan if variable.dtype == float else -1}
        for name, variable in ds.variables.items()
    }
    if "S_samples" in ds:
        trials, times = ds.S_samples.shape[-2:]
        rows = min(trials, max(1, _CHUNK_VALUES // times))
        shard = rows * min(_CHUNKS_PER_SHARD, -(-trials // rows))
        cell = (1,) * ds.trials.ndim
        encoding["S_samples"] |= {"chunks": (*cell, rows, times), "shards": (*cell, shard, times)}
    return encoding


def files(ds: xr.Dataset) -> Iterator[tuple[str, bytes]]:
    """Each file's path and content. The root metadata, which holds the status, comes last."""
    memory: dict[str, Buffer] = {}
    target = MemoryStore(memory)
    encoding = _encoding(ds)
    if "S_samples" in ds:
        shard = encoding["S_samples"]["shards"][-2]
        ds = ds.assign(S_samples=ds.S_samples.chunk(trial=shard))
    with warnings.catch_warnings():
        # Without consolidated metadata it is the readers who are warned.
        warnings.filterwarnings("ignore", "Consolidated metadata")
        # As an empty group, the record's folder is passed over by whatever lists the arrays.
        zarr.create_group(target, path=RECORD, zarr_format=3)
        options = {"zarr_format": 3, "consolidated": True, "write_empty_chunks": True}
        ds.to_zarr(target, mode="a", encoding=encoding, compute=False, **options)  # type: ignore[call-overload]
    for key in memory.keys() - {ROOT}:
        yield key, memory[key].to_bytes()
    if "S_samples" in ds:
        array, lazy = zarr.open_array(target, path="S_samples"), ds.S_samples.data
        for *cell, k in np.ndindex(lazy.numblocks[:-1]):
            values = lazy.blocks[*cell, k].compute(scheduler="synchronous")
            array[*cell, k * shard : (k + 1) * shard] = values.reshape(values.shape[-2:])
            key = "/".join(map(str, ["S_samples/c", *cell, k, 0]))
            if key in memory:  # not if it is all NaN
                yield key, memory.pop(key).to_bytes()
    yield ROOT, memory[ROOT].to_bytes()
