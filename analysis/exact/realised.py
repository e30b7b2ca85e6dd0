"""The media of a dataset's realisations, drawn again for their exact values."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from analysis.datasets import each_point
from analysis.models import model_of
from walkers import graph_keys
from walkers.engines.shared import members
from walkers.media.ensemble import Ensemble
from walkers.media.medium import Medium
from walkers.names import REALISATION
from walkers.spec import Cell, Spec

MOST_MEDIA = 40  # among which a budget is shared


def family(ds: xr.Dataset) -> Ensemble | None:
    """The dataset's family of graphs, if it may be run."""
    return graph_keys.published_family(ds.encoding.get("graph"), ds.attrs)


def _spec(ds: xr.Dataset) -> Spec:
    medium = family(ds) if model_of(ds).is_family else model_of(ds).medium
    assert medium
    return Spec(medium, has_realisations=True)


def first_few(ds: xr.Dataset) -> xr.Dataset:
    """A gridded dataset with only as many realisations as can have exact values."""
    if REALISATION not in ds.dims or (model_of(ds).is_family and not family(ds)):
        return ds
    each = np.prod([ds.sizes.get(x, 1) for x in _spec(ds).parameters if x != REALISATION])
    return ds.isel({REALISATION: slice(max(1, MOST_MEDIA // int(each)))})


def on_each(
    ds: xr.Dataset, budget: float, values: Callable[[Medium, Cell, float], xr.DataArray]
) -> xr.DataArray:
    """The `values` on each medium of a gridded dataset, each with its share of the budget."""
    spec = _spec(ds)
    if lacking := [name for name in spec.parameters if name not in ds.coords]:
        raise ValueError(f"The dataset has no coordinate {lacking[0]}. Select without drop=True.")
    dims = ["d", *(name for name in spec.parameters if name in ds.dims)]
    places = xr.Dataset(coords={name: ds[name].variable for name in ("d", *spec.parameters)})
    points, found = [one for _, one in each_point(places, dims)], []
    for one in points:
        cell = spec.cell({"N": 1} | {str(name): x.item() for name, x in one.coords.items()})
        found.append(values(members.only(spec, cell), cell, budget * ds.d.size / len(points)))
    table = np.reshape(found, (*(ds.sizes[dim] for dim in dims), *found[0].shape))
    coords = {dim: ds[dim].variable for dim in dims} | dict(found[0].coords)
    return xr.DataArray(table, coords, [*dims, *found[0].dims])
