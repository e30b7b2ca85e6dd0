"""The files that let plain xarray open a store.

Zarr encodes each array in memory. It neither syncs nor orders its own writes, so the writer does.
"""

import json
from collections.abc import Generator, Iterator

import numpy as np
import xarray as xr
import zarr
from zarr.abc.buffer import Buffer
from zarr.storage import MemoryStore

from sweeps.store.additions import Additions
from sweeps.store.chunks import chunk_places, chunk_shape
from sweeps.store.folder import RECORD, ROOT, Json, Store

File = tuple[str, bytes]  # a path within the store, and its content


def _group(attributes: Json, nodes: Json) -> Json:
    consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}
    return {
        "attributes": attributes,
        "zarr_format": 3,
        "consolidated_metadata": consolidated,
        "node_type": "group",
    }


def _encoded(metadata: Json) -> bytes:
    return json.dumps(metadata, indent=2).encode()


def unfinished_root(store: Store, lattice: str) -> bytes:
    """The root group's current metadata, with the status set to running."""
    root = store.root_metadata() or _group({"lattice": lattice}, {})
    root["attributes"]["status"] = "running"
    return _encoded(root)


def _array(name: str, variable: xr.Variable, attributes: Json) -> Generator[File, None, Json]:
    """An array's files, a chunk at a time. Returns its metadata."""
    memory: dict[str, Buffer] = {}
    array = zarr.create_array(
        MemoryStore(memory),
        shape=variable.shape,
        chunks=chunk_shape(variable.shape),
        dtype=str if variable.dtype.kind in "UO" else variable.dtype,
        # A lost chunk reads as the fill value, which therefore must not look like a result.
        fill_value={"f": np.nan, "i": -1, "b": False}.get(variable.dtype.kind, ""),
        dimension_names=list(map(str, variable.dims)),
        attributes=attributes | variable.attrs,
        config={"write_empty_chunks": True},
    )
    metadata = memory.pop(ROOT).to_bytes()
    yield f"{name}/{ROOT}", metadata
    for place in chunk_places(variable.shape):
        array[place] = variable[place].to_base_variable().compute(scheduler="synchronous").values
        key, chunk = memory.popitem()
        yield f"{name}/{key}", chunk.to_bytes()
    return json.loads(metadata)


def files(ds: xr.Dataset, added: Additions) -> Iterator[File]:
    """The dataset's files. The root metadata, which holds the status, comes last."""
    # The record's folder is declared an empty Zarr group, so that programs which list the arrays
    # skip it.
    nodes = {RECORD: _group({}, {})}
    yield f"{RECORD}/{ROOT}", _encoded(nodes[RECORD])
    for name, variable in ds.variables.items():
        nodes[str(name)] = yield from _array(str(name), variable, added.attributes(str(name)))
    # Without consolidated metadata, readers are warned.
    others = " ".join(str(name) for name in ds.coords if name not in ds.dims)
    attributes = added.attributes("") | ds.attrs | ({"coordinates": others} if others else {})
    yield ROOT, _encoded(_group(attributes, nodes | added.nodes))
