"""Which model a dataset holds, and which theory that allows.

It is read from coordinates, which outlive a CSV file and `xr.concat`. Without any it is the plain
walk on the hypercubic lattice.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from walkers import models
from walkers.media.lattices import Lattice
from walkers.media.model import MEDIA
from walkers.model import HYPERCUBIC, PLAIN

GASKET, PERCOLATION = "sierpinski", "percolation"
REGULAR = (HYPERCUBIC, *(name for name, medium in MEDIA.items() if isinstance(medium, Lattice)))


class Held(NamedTuple):
    lattice: str
    walk: str
    traps: bool

    @property
    def is_regular(self) -> bool:
        """Whether the expansion is meant for it."""
        return self.lattice in REGULAR and self.walk == PLAIN and not self.traps

    @property
    def walks_plainly(self) -> bool:
        """Whether its walkers are plain ones, whatever else they record."""
        return self.walk in (PLAIN, "displacement", "common")

    @property
    def has_parameters(self) -> bool:
        """If so, any further dimension is taken for one."""
        return self.lattice == PERCOLATION or self.walk != PLAIN

    def __str__(self) -> str:
        if self.traps or self.walk != PLAIN:
            where = f" on {models.choose(self.lattice)}" * (self.lattice != HYPERCUBIC)
            return "trapping" if self.traps else f"the walk {self.walk}{where}"
        return str(models.choose(self.lattice))


def _label(ds: xr.Dataset, name: str, default: str) -> str:
    values = np.ravel(ds[name].values if name in ds.variables else [])
    texts = (x.decode() if isinstance(x, bytes) else x for x in set(values.tolist()))
    found = sorted(text for text in texts if isinstance(text, str) and text)
    if len(found) > 1:
        raise ValueError(
            f"The dataset mixes more than one {name}: {', '.join(found)}. Select one of them."
        )
    return found[0] if found else default


def held(ds: xr.Dataset) -> Held:
    if not isinstance(ds, xr.Dataset):
        return Held(HYPERCUBIC, PLAIN, False)  # for `gridded` to refuse
    # The attributes stand in for coordinates that were dropped.
    lattice = str(ds.attrs.get("lattice", "")).partition(",")[0]
    lattice = _label(ds, "lattice", lattice if lattice in MEDIA else HYPERCUBIC)
    walk = _label(ds, "walk", "of this store" if "walk_source" in ds.attrs else PLAIN)
    return Held(models.lattice_name(lattice), walk, "ln_survival" in ds)


def regular_lattice(ds: xr.Dataset) -> str:
    """The dataset's lattice, or a ValueError if the theory at hand is not for its model."""
    if not (model := held(ds)).is_regular:
        raise ValueError(
            "This theory is for the plain walk on a regular lattice, and the dataset holds "
            f"{model}. The report shows what there is for it."
        )
    return model.lattice
