"""Which quantities a dataset holds, and the names and axes of their variables."""

from collections.abc import Collection, Iterable

import xarray as xr

from analysis.models import model_of
from walkers.rows.quantities import (
    BUILT_IN,
    CURVES,
    GIVEN,
    HIT,
    PASSAGE,
    RADIUS_LABEL,
    SIZE,
    TARGET_LABEL,
    Quantity,
)

CELL = ("d", "N")
_DIAGNOSTICS = ("effective_trials", "moves_needed", "ln_weight_spread")
_OVER_BINS = ("mean", "var", "sem", "var_sem", "count", "samples", "total_cov")  # of a tally
TOTALS = ("total_mean", "total_var", "total_cov")  # of a trial's sum over a tally's bins


def annealed_values(ds: xr.Dataset) -> tuple[str, ...]:
    """The variables that any analysis of traps or tails needs."""
    name = model_of(ds).annealed
    return name, f"{name}_sem", "reliable", *(["bin_end"] if model_of(ds).tails else [])


def annealed_variables(ds: xr.Dataset) -> tuple[str, ...]:
    """Those, and their diagnostics. All are over t and `annealed_axis`."""
    return *annealed_values(ds), *_DIAGNOSTICS


def annealed_axis(ds: xr.Dataset) -> str:
    return f"{name}_bin" if (name := model_of(ds).tails) else "c"


def curves(ds: xr.Dataset) -> list[Quantity]:
    """The survival curves that the dataset has. A walk's record of such a name has a count."""
    return [
        each
        for each in CURVES.values()
        if any(name in ds.data_vars for name in each.variables)
        and each.axis in ds.variables
        and f"{each.name}_count" not in ds.variables
    ]


def _has_axis_of(ds: xr.Dataset, quantity: Quantity, label: str) -> bool:
    """Whether a coordinate is this quantity's axis, and not a parameter with the same name."""
    if quantity.axis not in ds.variables:
        return False
    if ds.variables[quantity.axis].attrs.get("long_name") == label:
        return True
    # A table has no attributes.
    return f"{quantity.name}_censored" in ds.data_vars or CURVES[quantity.name] in curves(ds)


def has_targets(ds: xr.Dataset) -> bool:
    """Whether the names `t_hit` and `target` are those of hitting times.

    In a sweep without targets, a walk or a family may have them for its own.
    """
    if (model := model_of(ds)).is_plain and not model.is_family:
        return model.is_finite or HIT.axis in ds.variables
    return _has_axis_of(ds, HIT, TARGET_LABEL)


def _has_parameter_r(ds: xr.Dataset) -> bool:
    model = model_of(ds)
    may_have_it = (model.is_family or not model.is_plain) and PASSAGE.axis in ds.variables
    has_times = any(name in ds.data_vars for name in PASSAGE.variables)
    return may_have_it and not (has_times or _has_axis_of(ds, PASSAGE, RADIUS_LABEL))


def _built_in(ds: xr.Dataset) -> list[Quantity]:
    found = [each for each in BUILT_IN.values() if each != PASSAGE or not _has_parameter_r(ds)]
    return [*found, *[HIT] * has_targets(ds), *curves(ds)]


def _built_in_with(ds: xr.Dataset, variable: str) -> Quantity | None:
    """The built-in quantity that has this variable."""
    return next((each for each in _built_in(ds) if variable in each.variables), None)


def tally_names(ds: xr.Dataset) -> list[str]:
    """The names whose bins the dataset has.

    A walk's parameter may be called NAME_bin too. Bins have the attribute `weighted`, or after a
    trip through a table still have the variable NAME_total_cov.
    """
    axes = [str(name) for name in ds.variables if str(name).endswith("_bin")]
    names = {axis.removesuffix("_bin"): ds.variables[axis].attrs for axis in axes}
    return [x for x in names if "weighted" in names[x] or f"{x}_total_cov" in ds.data_vars]


def is_tally(ds: xr.Dataset, name: str) -> bool:
    require(ds, ())
    return name in tally_names(ds) and f"{name}_mean" in ds.data_vars


def own_axes(ds: xr.Dataset | xr.DataArray) -> tuple[str, ...]:
    """The names of the dataset's own axes. Any other dimension is a parameter of its model.

    An axis that only a finite medium has, such as `share`, is elsewhere free for a parameter.
    """
    ds = ds if isinstance(ds, xr.Dataset) else ds.coords.to_dataset()
    is_finite = model_of(ds).is_finite
    axes = [each.axis for each in _built_in(ds) if is_finite or each.name != "t_cover"]
    axes += ["c", annealed_axis(ds), *(f"{name}_bin" for name in tally_names(ds))]
    return (*CELL, *dict.fromkeys(axes), "trial")


def has_variable(ds: xr.Dataset, name: str) -> bool:
    """Whether the dataset has this variable, and not a parameter of its walk with that name."""
    return name in ds.data_vars or (name in ds.coords and model_of(ds).is_plain)


def giving_way(ds: xr.Dataset, names: Collection[str]) -> dict[str, str]:
    """New names for the parameters that have one of these names, which a result needs for itself.

    Each gains an underscore, so that `drift` becomes `drift_`.
    """
    renamed = {}
    for name in [name for name in names if name in ds.coords]:
        renamed[name] = f"{name}_"
        while renamed[name] in ds.variables:
            renamed[name] += "_"
    return renamed


def recorded_names(ds: xr.Dataset) -> list[str]:
    """What a dataset's walk has recorded or tallied, and NAME_given wherever that differs."""
    stems = (str(name).removesuffix("_count") for name in ds if str(name).endswith("_count"))
    found = [
        x for x in stems if all(f"{x}_{end}" in ds.data_vars for end in ("mean", "var", "sem"))
    ]
    totals = [f"{name}_total" for name in tally_names(ds)]
    return [name for name in found if name not in totals and not _is_same_as_own(ds, name)]


def given_of(ds: xr.Dataset, name: str) -> str | None:
    """If this is NAME_given, and the dataset has NAME too, that name."""
    own = name.rstrip("_").removesuffix(GIVEN)
    return own if own != name.rstrip("_") and f"{own}_mean" in ds.data_vars else None


def _is_same_as_own(ds: xr.Dataset, name: str) -> bool:
    own = given_of(ds, name)
    return bool(own) and ds[f"{name}_mean"].equals(ds[f"{own}_mean"])


def quantities(ds: xr.Dataset) -> list[Quantity]:
    """The dataset's list of quantities: the built-in ones that it holds, and then its walk's."""
    require(ds, ())
    found = [x for x in _built_in(ds) if any(has_variable(ds, name) for name in x.variables)]
    if model_of(ds).is_family and "size_mean" in ds.data_vars:
        found.append(SIZE)
    if not model_of(ds).is_plain:
        for name in recorded_names(ds):
            axis = _axis_of(ds, f"{name}_mean")
            found.append(Quantity(name, name, axis, real=True, sampled=True))
    return found


def _axis_of(ds: xr.Dataset, variable: str) -> str:
    """The axis of a variable that is not built in. It is empty for one value in a trial."""
    for name in tally_names(ds):
        if variable in [f"{name}_{end}" for end in _OVER_BINS]:
            return f"{name}_bin"
        if variable in [f"{name}_{end}" for end in TOTALS]:
            return ""
    if variable in ("trials", "moves", "ln_floor") or "t" in ds[variable].dims:
        return "t"
    return ""


def axes_of(ds: xr.Dataset, name: str) -> tuple[str, ...]:
    """The axes that a variable is over, apart from the parameters."""
    for quantity, flag in reliable_flags(ds).items():
        if name == flag:
            return axes_of(ds, f"{quantity}_mean")
    if model_of(ds).annealed and name in (*annealed_variables(ds), "doubt"):
        return (*CELL, "t", annealed_axis(ds))
    axes = [*CELL, "trial"] if name.endswith("_samples") else [*CELL]
    if built_in := _built_in_with(ds, name):
        axes += built_in.axes
    elif axis := _axis_of(ds, name):
        axes.append(axis)
    return tuple(axes)


def reliable_flags(ds: xr.Dataset) -> dict[str, str]:
    """The variable NAME_reliable of each quantity that has one, by the quantity's name."""
    require(ds, ())
    flags = {}
    for name in [str(each).removesuffix("_mean") for each in ds if str(each).endswith("_mean")]:
        flag = f"{name}_reliable"
        while flag in ds.coords or f"{flag}_" in ds.data_vars:  # a parameter has this name
            flag += "_"
        if flag in ds.data_vars:
            flags[name] = flag
    return flags


def with_flag(ds: xr.Dataset, variable: str) -> list[str]:
    """What `doubtful` needs for the quantity of this `_mean` or `_var`, if it has a flag."""
    name = variable.rpartition("_")[0]
    return [f"{name}_mean", flags[name]] if name in (flags := reliable_flags(ds)) else []


def doubtful(ds: xr.Dataset, name: str) -> xr.DataArray:
    """Where a quantity has a mean, and its error bar is marked as not reliable."""
    has_mean, flag = ds[f"{name}_mean"].notnull(), reliable_flags(ds).get(name)
    if flag is None:
        return xr.zeros_like(has_mean)
    return has_mean & (ds[flag] == 0)


def statistic(ds: xr.Dataset, variable: str) -> tuple[str, str]:
    """The names of a quantity's mean or variance, and of that variable's standard error."""
    require(ds, ())
    name = str(variable)
    if variable in [each.name for each in _built_in(ds)] or has_variable(ds, f"{variable}_mean"):
        name = f"{variable}_mean"
    if not name.endswith(("_mean", "_var")) or (name not in ds and not _built_in_with(ds, name)):
        choices = [str(each) for each in ds if str(each).endswith(("_mean", "_var"))]
        raise ValueError(f"variable must be one of {', '.join(choices)}, not {variable!r}.")
    return name, f"{name.removesuffix('_mean')}_sem"


def _recorded_with(ds: xr.Dataset, name: str) -> str | None:
    """The sweep key that gives a variable."""
    if name.endswith("_samples"):
        return "samples = true"
    if (quantity := _built_in_with(ds, name)) and quantity.name != "S":
        return quantity.key
    if any(name in each.variables for each in CURVES.values()):
        return "survival = true"
    if name.startswith("ln_probability"):
        return "tails"
    return "traps" if name.startswith("ln_survival") else None


def require(ds: xr.Dataset, names: Iterable[str]) -> None:
    """A ValueError, unless this is a dataset with these variables."""
    if not isinstance(ds, xr.Dataset):
        message = f"Give a store's dataset, from sweeps.open, not {type(ds).__name__}."
        if hasattr(ds, "to_xarray"):
            message += " A table needs .set_index(['d', 'N', 't']).to_xarray()."
        raise ValueError(message)
    for name in names:
        if not has_variable(ds, name):
            key = _recorded_with(ds, name)
            remedy = f"A sweep records it with {key}." if key else "Keep it when you select."
            if (model := model_of(ds)).annealed and name.startswith("S_"):
                remedy = f"It holds {model}: see {model.annealed}, or its check and its report."
            raise ValueError(f"The dataset has no {name}. {remedy}")
