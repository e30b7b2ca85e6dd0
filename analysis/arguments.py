"""Scalars, sequences and DataArrays as the arguments of formulas."""

import math
import numbers
from collections.abc import Callable, Collection
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import xarray as xr

from walkers.limits import nearly_whole

Argument: TypeAlias = npt.ArrayLike | xr.DataArray
Result: TypeAlias = Any  # a float where all arguments are scalars, and else a DataArray
Floats: TypeAlias = Any  # a float or an array inside a formula, which returns the same kind

_RANGES = {"d": (1, 10), "N": (1, 1e300), "t": (0, 1e100), "r": (1, 1e50), "c": (0, 1)}
_RANGES["k"] = _RANGES["N"]
_MAX_POINTS = 10**8  # a formula takes about 100 bytes for each


def checked(name: str, value: Argument, whole: bool) -> np.ndarray:
    """The values as floats, if they are within the range of `name`."""
    if isinstance(value, range) and value[_MAX_POINTS:]:
        raise ValueError(f"{name} has over {_MAX_POINTS:,} values, which is the limit.")
    raw = np.asarray(value)
    numeric = raw.dtype.kind in "iuf" or (
        raw.dtype == object and all(isinstance(x, numbers.Real) for x in raw.flat)
    )
    if not numeric:
        raise ValueError(f"{name} must be a number or an array of numbers, not {value!r}.")
    low, high = _RANGES[name]
    if whole and raw.dtype.kind == "f":
        raw = np.where(nearly_whole(raw), raw.round(), raw)
    raw = raw if raw.dtype == object else raw.astype(float)  # Python's integers may exceed a float
    if not np.all((raw >= low) & (raw <= high)):
        raise ValueError(f"{name} must be between {low} and {high:g}.")
    array = raw.astype(float)
    if whole and np.any(array % 1):
        raise ValueError(f"{name} must be a whole number, not {array[array % 1 != 0].flat[0]}.")
    return array


def labelled(name: str, value: Argument, whole: bool = False) -> xr.DataArray:
    """An argument as floats. A plain sequence becomes a dimension of the argument's name."""
    array = checked(name, value, whole)
    if isinstance(value, xr.DataArray):
        return xr.DataArray(array, value.coords, value.dims)
    if array.ndim > 1:
        raise ValueError(f"{name} has several unnamed dimensions. Give it as a DataArray.")
    if array.ndim == 0:
        return xr.DataArray(array)
    given = np.asarray(value)
    return xr.DataArray(array, {name: given if given.dtype.kind in "iu" else array}, name)


def _require_room(arrays: list[xr.DataArray]) -> None:
    sizes = {dim: size for array in arrays for dim, size in array.sizes.items()}
    if (points := math.prod(sizes.values())) > _MAX_POINTS:
        shape = " × ".join(f"{size:,} {dim}" for dim, size in sizes.items())
        raise ValueError(
            f"The arguments span {shape} = {points:.2g} points, and the limit is {_MAX_POINTS:,}. "
            "Each plain sequence is a dimension of its own. To go row by row through a table, "
            "give the columns of table.to_xarray(), which share one."
        )


def broadcast(
    formula: Callable[..., Floats], whole: Collection[str] = (), **arguments: Argument
) -> Result:
    """Apply a formula of flat float arrays. Scalars give a scalar, anything else a DataArray.

    Where there is a `d`, the formula is called once for each, with that as an int.
    """
    arrays = [labelled(name, x, name == "d" or name in whole) for name, x in arguments.items()]
    _require_room(arrays)

    def apply(*values: np.ndarray) -> np.ndarray:
        first, *rest = np.broadcast_arrays(*values)
        result = np.full(first.shape, np.nan)
        with np.errstate(all="ignore"):  # NaN where a formula is undefined, and no warning
            if "d" in arguments:
                for d in np.unique(first):
                    result[first == d] = formula(int(d), *(x[first == d] for x in rest))
            elif first.size:
                result[...] = np.reshape(formula(*(x.ravel() for x in (first, *rest))), first.shape)
        return result

    result = xr.apply_ufunc(apply, *arrays, join="inner")
    named = any(isinstance(value, xr.DataArray) for value in arguments.values())
    return result if named or result.ndim else result.item()


def plain(value: object) -> object:
    """Python's own value for a scalar of NumPy or xarray. Anything else stays as it is."""
    return np.asarray(value).item() if getattr(value, "shape", None) == () else value


def number(name: str, value: object) -> float:
    """An option that is one number."""
    value = plain(value)
    if not isinstance(value, int | float) or math.isnan(value):
        shown = f"an array of shape {value.shape}" if hasattr(value, "shape") else repr(value)
        raise ValueError(f"{name} must be one number, not {shown}.")
    return value


def positive(name: str, value: object) -> float:
    """An option that is one number above 0."""
    if (found := number(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, not {found}.")
    return found


def count(name: str, value: object, low: int, high: int) -> int:
    """An option that is a whole number."""
    found = number(name, value)
    if isinstance(found, bool) or found not in range(low, high + 1):
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {found}.")
    return int(found)


def pick(values: xr.DataArray, axis: str, chosen: object) -> int:
    """The chosen label of a sorted axis, or by default the last label that has values."""
    labels = values[axis].values
    if chosen is not None:
        return int(labels[place_of(labels, axis, chosen, 1e-12)])
    present = values.notnull().any([dim for dim in values.dims if dim != axis]).values
    return int(labels[present][-1] if present.any() else labels[-1])


def place_of(labels: np.ndarray, axis: str, chosen: object, tolerance: float = 1e-9) -> int:
    """The index of the chosen label, which may be off by a relative tolerance."""
    if labels.dtype.kind in "OUT" and all(isinstance(label, str) for label in labels):
        if str(chosen) not in labels:
            raise ValueError(f"The store has no {axis} = {chosen!r}. Its first is {labels[0]!r}.")
        return list(labels).index(str(chosen))
    wanted = number(axis, chosen)
    place = int(np.abs(labels - float(wanted)).argmin())
    if not math.isclose(wanted, labels[place], rel_tol=tolerance):
        raise ValueError(f"The store has no {axis} = {wanted}. The nearest is {labels[place]}.")
    return place
