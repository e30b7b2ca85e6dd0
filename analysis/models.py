"""Which model a dataset holds, and which theory that allows.

It is read from coordinates, which outlive a CSV file and `xr.concat`. Without any it is the plain
walk on the hypercubic lattice.
"""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from walkers import choose
from walkers.media.catalogue import MEDIA
from walkers.media.lattices import Lattice
from walkers.model import PLAIN
from walkers.names import GRAPH, HYPERCUBIC, ORIGIN

GASKET, PERCOLATION = "sierpinski", "percolation"
FINITE = ("torus", "box", GRAPH)
REGULAR = (HYPERCUBIC, *(name for name, medium in MEDIA.items() if isinstance(medium, Lattice)))


class ModelKind(NamedTuple):
    lattice: str
    walk: str
    traps: bool
    start: str = ""  # on a finite medium

    @property
    def is_regular(self) -> bool:
        """Whether it is the plain walk on a regular lattice, for which the expansion holds."""
        return self.lattice in REGULAR and self.walk == PLAIN and not self.traps

    @property
    def is_finite(self) -> bool:
        return self.lattice in FINITE

    @property
    def walks_plainly(self) -> bool:
        """Whether its walkers are plain ones, whatever else they record."""
        return self.walk in (PLAIN, "displacement", "common")

    @property
    def has_parameters(self) -> bool:
        """Whether the model has parameters. If so, any further dimension is read as one."""
        return self.lattice in (PERCOLATION, "torus", "box") or self.walk != PLAIN

    def __str__(self) -> str:
        medium = "a graph" if self.lattice == GRAPH else str(choose.model(self.lattice))
        if self.traps or self.walk == PLAIN:
            return "trapping" if self.traps else medium
        return f"the walk {self.walk}" + f" on {medium}" * (self.lattice != HYPERCUBIC)


def _label(ds: xr.Dataset, name: str, default: str) -> str:
    values = np.ravel(ds[name].values if name in ds.variables else [])
    texts = (x.decode() if isinstance(x, bytes) else x for x in set(values.tolist()))
    found = sorted(text for text in texts if isinstance(text, str) and text)
    if len(found) > 1:
        raise ValueError(
            f"The dataset mixes more than one {name}: {', '.join(found)}. Select one of them."
        )
    return found[0] if found else default


def _start(ds: xr.Dataset) -> str:
    """The start as text. A CSV table may have turned a node's name into a number."""
    if "start" in ds.variables:
        names = xr.Dataset({"start": ds["start"].variable.astype(str)})
        return _label(names.where(ds["start"].variable.notnull(), ""), "start", "")
    return json.loads(ds.attrs.get("sweep", "{}")).get("start", ORIGIN)


def model_of(ds: xr.Dataset) -> ModelKind:
    if not isinstance(ds, xr.Dataset):
        return ModelKind(HYPERCUBIC, PLAIN, False)  # for `gridded` to refuse
    # The attributes stand in for coordinates that were dropped.
    lattice = str(ds.attrs.get("lattice", "")).partition(",")[0]
    lattice = _label(ds, "lattice", lattice if lattice in (*MEDIA, *FINITE) else HYPERCUBIC)
    walk = _label(ds, "walk", "of this store" if "walk_source" in ds.attrs else PLAIN)
    lattice = lattice if lattice == GRAPH else choose.lattice_name(lattice)
    start = _start(ds) if lattice in FINITE else ""
    # A walk may have a parameter of this name, which is a coordinate.
    traps = "ln_survival" in (ds.variables if walk == PLAIN else ds.data_vars)
    return ModelKind(lattice, walk, traps, start)


def regular_lattice(ds: xr.Dataset) -> str:
    """The dataset's lattice, or a ValueError if the theory at hand is not for its model."""
    if (model := model_of(ds)).is_finite:
        raise ValueError(
            f"The fit and its theory do not apply to {model}: they are for a lattice with no end. "
            "check compares this store with exact values, and report draws it."
        )
    if not model.is_regular:
        raise ValueError(
            "This theory is for the plain walk on a regular lattice, and the dataset holds "
            f"{model}. The report shows what there is for it."
        )
    return model.lattice
