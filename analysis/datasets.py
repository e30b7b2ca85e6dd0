"""A sweep's dataset, however a user has reshaped it, put back on its grid.

Every analysis starts with `gridded`, and relies on what that promises.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from analysis.labels import value_label
from analysis.models import model_of
from analysis.variables import (
    TOTALS,
    annealed_variables,
    axes_of,
    has_targets,
    has_variable,
    own_axes,
    quantities,
    reliable_flags,
    require,
    tally_names,
)
from walkers.names import REALISATION
from walkers.rows.quantities import HIT, TARGET_LABEL

_ROUNDING = 1e-12  # relative; what a trip through text may cost
_WHOLE = ("d", "N", "t", "r")  # the axes that hold whole numbers


def _as_dimension(ds: xr.Dataset, axis: str, others: Collection[str]) -> xr.Dataset:
    if axis not in ds:
        raise ValueError(
            f"The dataset has no coordinate {axis}. Select without drop=True, or restore it with "
            f"assign_coords({axis}=...)."
        )
    ds = ds.set_coords(axis)
    along = ds[axis].dims
    if along == (axis,):
        return ds
    if not along:
        return ds.assign_coords({axis: (axis, [ds[axis].item()], ds[axis].attrs)})
    shared = [name for name in others if name != axis and name in ds and ds[name].dims == along]
    if len(along) > 1 or shared:
        raise ValueError(
            f"{axis} varies along {' and '.join(map(str, along))}, and must be a dimension of its "
            "own. Use set_index(['d', 'N', 't']) on a table before to_xarray(), or unstack()."
        )
    return ds.swap_dims({along[0]: axis})


def _agreed(name: Hashable, values: xr.Variable, dim: Hashable, complaint: str) -> xr.Variable:
    """The one value that the copies along `dim` share. A copy may be NaN."""
    low, high = values.fillna(np.inf).min(dim), values.fillna(-np.inf).max(dim)
    if (high > low + _ROUNDING * abs(low)).any():
        raise ValueError(f"{name} has different values {complaint}")
    return high.where(low <= high)


def _labels(axis: str, given: np.ndarray, is_graph: bool) -> np.ndarray:
    """A coordinate as whole numbers, which a table or a file may have made floats."""
    if not given.size:
        raise ValueError(f"The dataset has no values of {axis}: a selection left it empty.")
    if axis == "c":
        if given.dtype.kind not in "iuf" or not ((given >= 0) & (given < 1)).all():
            raise ValueError("The coordinate c must hold densities from 0 to below 1.")
        return given.astype(float)
    if axis == "share":
        return given.astype(float)
    if axis not in _WHOLE:
        return given
    least = 0 if axis == "t" or (axis == "d" and is_graph) else 1
    rule = f"The coordinate {axis} must hold whole numbers from {least} on"
    if given.dtype.kind not in "iuf" and not all(isinstance(x, int | float) for x in given):
        raise ValueError(f"{rule}, not values such as {given[0]!r}.")
    floats = given.astype(float)
    whole = np.isfinite(floats) & np.isclose(floats, floats.round(), rtol=1e-9, atol=0)
    if (bad := ~whole | (floats.round() < least)).any():
        raise ValueError(f"{rule}, not {floats[bad][0]}.")
    return floats.round().astype(np.int64) if floats.max() < 2**63 else floats


def _sorted_along(ds: xr.Dataset, axis: str) -> xr.Dataset:
    """The dataset with this axis as sorted, distinct numbers. Names of nodes keep their order."""
    labels = _labels(axis, ds[axis].values, model_of(ds).is_graph)
    if labels.dtype.kind not in "iuf":
        return ds
    ds = ds.assign_coords({axis: (axis, labels, ds[axis].attrs)})
    distinct, first, counts = np.unique(labels, return_index=True, return_counts=True)
    if np.array_equal(distinct, labels):
        return ds
    result = ds.isel({axis: first})
    if (most := counts.max()) > 1:
        # The k-th copy of each label, or its last where it has fewer.
        ranks = np.minimum(np.arange(most)[:, None], counts - 1)
        copies = np.argsort(labels)[np.cumsum(counts) - counts + ranks]
        complaint = (
            f"where {axis} is repeated, as {distinct[counts > 1][0]} is. Keep one of each with "
            f"drop_duplicates('{axis}'), or pool the stores with sweeps.merge."
        )
        for name in [name for name in ds.data_vars if axis in ds[name].dims]:
            layers = xr.Variable.concat([ds[name].variable[{axis: k}] for k in copies], "_copy")
            result[name] = _agreed(name, layers, "_copy", complaint)
    return result


def on_axes(ds: xr.Dataset, axes: Sequence[str]) -> xr.Dataset:
    """The dataset with each of `axes` as a sorted dimension. A variable need not have them all."""
    for dim in [dim for dim in ds.dims if dim in ds.indexes and ds.indexes[dim].nlevels > 1]:
        if not ds.indexes[dim].is_unique:
            raise ValueError(f"The stacked {dim} repeats a label. Use drop_duplicates('{dim}').")
        ds = ds.unstack([dim])
    for axis in axes:
        ds = _as_dimension(ds, axis, axes)
    for axis in axes:
        ds = _sorted_along(ds, axis)
    return ds


def only_over(ds: xr.Dataset, name: str, axes: Sequence[str], keep: bool = False) -> xr.Variable:
    """A variable over just these axes, or with `keep` over its other dimensions too.

    `where`, `concat` and tables copy a variable along dimensions that are not its own.
    """
    values = ds[name].variable
    for dim in [dim for dim in values.dims if dim not in axes]:
        if not values.sizes[dim]:
            raise ValueError(f"The dataset has no values of {dim}: a selection left it empty.")
        if not keep or dim in own_axes(ds):
            complaint = (
                f"along the extra dimension {dim}. Select one with isel({dim}=0), or pool the "
                "stores with sweeps.merge."
            )
            values = _agreed(name, values, dim, complaint)
    for axis in axes:
        if axis not in values.dims and ds.sizes.get(axis, 1) > 1 and name != "trials":
            raise ValueError(f"{name} lacks the dimension {axis}, which the dataset has.")
    others = {dim: size for dim, size in values.sizes.items() if dim not in axes}
    return values.set_dims(others | {axis: ds.sizes.get(axis, 1) for axis in axes})


def _model_as_coordinates(ds: xr.Dataset) -> xr.Dataset:
    """A table makes variables of the coordinates that describe the model. This turns them back."""
    model = model_of(ds)
    names = model.parameters
    names += [REALISATION] * model.has_realisations
    if model.is_graph:
        ds = ds.assign_coords(d=ds.get("d", 0))  # a graph has no d, so 0 stands in its place
        names += ["lattice", "graph", "sites"]
    return ds.set_coords([name for name in names if name in ds])


def _with_marked_axes(ds: xr.Dataset) -> xr.Dataset:
    """Give targets and bins the attributes that a table has stripped, and that tell what they are.

    Bins then count as a histogram's.
    """
    ds = ds.copy()
    if HIT.axis in ds.variables and has_targets(ds):
        ds.variables[HIT.axis].attrs["long_name"] = TARGET_LABEL
    for name in tally_names(ds):
        ds.variables[f"{name}_bin"].attrs.setdefault("weighted", 0)
    return ds


def _as_floats(ds: xr.Dataset, names: list[str]) -> xr.Dataset:
    """The dataset with these variables as floats, and all of them but the samples in memory."""
    floats = {}
    for name in names:
        values = ds[name].variable
        if name == "reliable":
            values = values == 1
        if values.dtype.kind not in "iufb":
            raise ValueError(f"{name} must hold numbers, not {values.dtype}.")
        values = values.astype(float)
        floats[name] = values if name.endswith("_samples") else values.compute()
    # A count of 0 becomes NaN, so that a copy with trials takes its place.
    floats["trials"] = floats["trials"].where(floats["trials"] > 0)
    return ds.assign(floats)


def _where_measured(name: str, values: xr.Variable, trials: xr.Variable) -> xr.Variable:
    """NaN where nothing was measured, even if the user's fillna(0) has put values there."""
    if name == "S_samples":
        return values.where(values >= 1)
    if name.endswith("_samples"):
        return values
    return values.where(trials > 0 if "t" in values.dims else (trials > 0).any("t"))


def gridded(
    ds: xr.Dataset, *needed: str, optional: Iterable[str] = (), keep_dims: bool = False
) -> xr.Dataset:
    """The variables asked for and `trials`, or a ValueError that says what stands in the way.

    Each is over (d, N, t), with the quantity's own axis in place of t, or none in a walk's results,
    and `trial` before that in samples. Those axes are sorted and distinct, except that trials and
    names of nodes stay in their order. There may be NaN anywhere but in `trials`, which is over t
    too, since stores joined along t may differ. All but the samples are in memory. Other dimensions
    are refused unless `keep_dims`, or unless the model has parameters: then they come first.
    The model's labels stay, as scalars.
    """
    require(ds, (*needed, "trials"))
    model, encoding = model_of(ds), ds.encoding
    labels = {}
    if model.names or "lattice" in ds:
        labels = {"lattice": model.lattice, "walk": model.walk}
    if model.is_finite:
        labels["start"] = model.start
    ds = _with_marked_axes(_model_as_coordinates(ds))

    wanted = [*needed, *(name for name in optional if has_variable(ds, name)), "trials"]
    if not ds.sizes.get("trial", "trial" in ds.coords):
        if sampled := [name for name in needed if name.endswith("_samples")]:
            raise ValueError(f"{sampled[0]} has no trials: it is an average, or none was selected.")
        wanted = [name for name in wanted if not name.endswith("_samples")]
    own = {name: axes_of(ds, name) for name in wanted}
    names, used = list(own), {axis for axes in own.values() for axis in axes}
    axes = [axis for axis in own_axes(ds) if axis in used and axis != "trial"]
    has_t = "t" in ds.dims or "t" in ds or any("t" in own[x] for x in names if x != "trials")
    if not has_t:  # as in a table of results, or of a tally
        ds = ds.assign_coords(t=0)
    ds = ds.reset_coords([name for name in names if name in ds.coords])
    ds = ds[names + [axis for axis in axes if axis in ds]]
    ds = on_axes(_as_floats(ds, names), axes)

    keep_dims = keep_dims or model.has_parameters
    found = {name: only_over(ds, name, own[name], keep_dims) for name in names}
    trials = found.pop("trials").fillna(0).astype(np.int64)
    found = {name: _where_measured(name, values, trials) for name, values in found.items()}
    found["trials"] = trials
    dims = {dim for values in found.values() for dim in values.dims}
    ds = ds.drop_vars([*names, "trial"], errors="ignore")  # no analysis reads the trials' labels
    ds = ds.drop_dims(set(ds.dims) - dims).assign(found)
    ds = ds.drop_vars(["lattice", "walk", *labels], errors="ignore").assign_coords(labels)
    ds.encoding = encoding  # which may hold a graph
    return ds


def with_every_variable(ds: xr.Dataset, *needed: str) -> xr.Dataset:
    """The dataset on its grid, with all variables of each of its quantities."""
    optional = [name for each in quantities(ds) for name in each.variables]
    optional += [f"{name}_{end}" for name in tally_names(ds) for end in TOTALS]
    if model_of(ds).annealed:
        needed, optional = (*annealed_variables(ds), "moves"), ["ln_floor", "doubt"]
    return gridded(ds, *needed, optional=[*optional, *reliable_flags(ds).values()])


def described(variables: Mapping[str, tuple[xr.DataArray, str]]) -> xr.Dataset:
    """A result, from each variable's values and its long name."""
    return xr.Dataset(
        {
            name: values.drop_attrs(deep=False).assign_attrs(long_name=text)
            for name, (values, text) in variables.items()
        }
    )


def parameters(ds: xr.Dataset | xr.DataArray) -> list[str]:
    """The dimensions of a gridded dataset that are parameters of its model."""
    own = own_axes(ds)
    return [str(dim) for dim in ds.dims if dim not in own]


def sites(ds: xr.Dataset) -> xr.DataArray:
    """The size of a gridded dataset's finite medium. That of a family is the mean size."""
    if model_of(ds).is_family:
        require(ds, ["size_mean"])
        return ds.size_mean
    if not model_of(ds).is_graph:
        return ds.L**ds.d
    if "sites" not in ds.coords:
        raise ValueError("The dataset has no coordinate sites. Keep it when you select.")
    return ds["sites"].max()


def each_point(ds: xr.Dataset, dims: Sequence[str]) -> Iterator[tuple[str, xr.Dataset]]:
    """The dataset at each combination of these dimensions, with that combination as text."""
    for place in np.ndindex(*(ds.sizes[dim] for dim in dims)):
        one = ds.isel(dict(zip(dims, place, strict=True)))
        yield ", ".join(f"{dim} = {value_label(one[dim].item())}" for dim in dims), one


def log_spaced(t: xr.DataArray, most: int) -> np.ndarray:
    """The indices of some positive times, about evenly spaced in the logarithm."""
    times = t.values
    if not (times > 0).any():
        return np.array([], int)
    wanted = np.geomspace(times[times > 0][0], times[-1], most).round()
    return np.unique(np.searchsorted(times, wanted).clip(max=len(times) - 1))
