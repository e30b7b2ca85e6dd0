"""Scalars, sequences and DataArrays as the arguments of formulas."""

import numbers
from collections.abc import Callable, Collection
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import xarray as xr

Argument: TypeAlias = npt.ArrayLike | xr.DataArray
Result: TypeAlias = Any  # a float where all arguments are scalars, and else a DataArray
Floats: TypeAlias = Any  # inside a formula: a float or an array, and the same comes out

_RANGES = {"d": (1, 10), "N": (1, 1e300), "t": (0, 1e100), "r": (1, 1e50), "c": (0, 1)}


def _checked(name: str, value: Argument, whole: bool) -> np.ndarray:
    raw = np.asarray(value)
    numeric = raw.dtype.kind in "iuf" or (
        raw.dtype == object and all(isinstance(x, numbers.Real) for x in raw.flat)
    )
    if not numeric:
        raise ValueError(f"{name} must be a number or an array of numbers, not {value!r}.")
    low, high = _RANGES[name]
    raw = raw if raw.dtype == object else raw.astype(float)  # Python's integers may exceed a float
    if not np.all((raw >= low) & (raw <= high)):
        raise ValueError(f"{name} must be between {low} and {high:g}.")
    array = raw.astype(float)
    if whole and np.any(array % 1):
        raise ValueError(f"{name} must be a whole number, not {array[array % 1 != 0].flat[0]}.")
    return array


def labelled(name: str, value: Argument, whole: bool = False) -> xr.DataArray:
    """An argument as floats. A plain sequence becomes a dimension of the argument's name."""
    array = _checked(name, value, whole)
    if isinstance(value, xr.DataArray):
        return xr.DataArray(array, value.coords, value.dims)
    if array.ndim > 1:
        raise ValueError(f"{name} has several unnamed dimensions. Give it as a DataArray.")
    if array.ndim == 0:
        return xr.DataArray(array)
    given = np.asarray(value)
    return xr.DataArray(array, {name: given if given.dtype != object else array}, name)


def broadcast(
    formula: Callable[..., Floats], whole: Collection[str] = (), **arguments: Argument
) -> Result:
    """Apply a formula of flat float arrays. Scalars give a scalar, anything else a DataArray.

    Where there is a `d`, the formula is called once for each, with that as an int.
    """
    arrays = [labelled(name, x, name == "d" or name in whole) for name, x in arguments.items()]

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


def count(name: str, value: int, low: int, high: int) -> int:
    """An option that is a whole number."""
    if isinstance(value, bool) or np.ndim(value) or value not in range(low, high + 1):
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}.")
    return int(value)
