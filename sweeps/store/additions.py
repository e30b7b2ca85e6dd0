"""What users add to a store through Zarr: variables, groups and attributes. A run keeps them."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path

from sweeps.store import dataset
from sweeps.store.folder import RECORD, Json, Store, node_metadata
from sweeps.store.migration import RETIRED_ATTRIBUTES
from sweeps.store.record import Record

log = logging.getLogger(__name__)


def _nodes(folder: Path, name: str) -> Iterator[tuple[str, Json]]:
    if metadata := node_metadata(folder / name):
        yield name, metadata
        if metadata.get("node_type") == "group":
            for child in sorted((folder / name).iterdir()):
                yield from _nodes(folder, f"{name}/{child.name}")


class Additions:
    def __init__(self, store: Store, record: Record) -> None:
        self._store = store
        self.own = dataset.array_names(record)  # the arrays that the store derives from its record
        for name, long_name in dataset.giving_way(record).items():
            node = node_metadata(store.path / name)
            if node and node["attributes"].get("long_name") != long_name:
                self.own.remove(name)
        names = {path.name for path in store.path.glob("*")} - {*self.own, RECORD}
        self.nodes = dict(node for name in sorted(names) for node in _nodes(store.path, name))

    def attributes(self, name: str) -> Json:
        """The attributes on disk of an array, or without a name those of the root group."""
        found = node_metadata(self._store.path / name).get("attributes", {})
        left_out = "_FillValue", *RETIRED_ATTRIBUTES
        return {key: value for key, value in found.items() if key not in left_out}

    def require_room(self, sizes: Mapping[str, int]) -> None:
        """Refuse to give dimensions these sizes if a variable would no longer fit them."""
        if outgrown := next(self._outgrown(sizes), None):
            name, dim, size = outgrown
            raise ValueError(
                f"Cannot extend {self._store}: its variable {name} was added from outside, and "
                f"has {size:,} values along {dim}, which would grow to {sizes[dim]:,}. Move the "
                f"folder {name} out of the store and add the variable again after the run, or "
                "run into a new store."
            )

    def unlist_outgrown(self, sizes: Mapping[str, int]) -> None:
        """Drop from Zarr's listing any added variable that no longer fits. Its files stay."""
        for name, dim, _ in list(self._outgrown(sizes)):
            if self.nodes.pop(name, None):
                log.warning(
                    "%s: the variable %s was added during the run and no longer fits %s. Its "
                    "folder is kept, but xarray will not list it.",
                    *(self._store, name, dim),
                )

    def _outgrown(self, sizes: Mapping[str, int]) -> Iterator[tuple[str, str, int]]:
        for name, node in self.nodes.items():
            if "/" not in name:  # a group has dimensions of its own
                dims = node.get("dimension_names") or ()
                for dim, size in zip(dims, node.get("shape", ()), strict=False):
                    if size < sizes.get(dim, 0):
                        yield name, dim, size
