"""A measured quantity of any model, with a curve for each value of its parameters."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import pick
from analysis.datasets import log_spaced
from analysis.exact.expected import expected, territory
from analysis.figures import curves, style
from analysis.figures.curves import DOUBTFUL, Curve
from analysis.inference import realisations
from analysis.models import has_clock, model_of, stops_itself
from analysis.theory import fractals
from analysis.variables import statistic
from walkers.names import REALISATION
from walkers.rows.quantities import CURVES

References = dict[str, xr.DataArray]  # values to draw as lines, by their names in the legend
Guides = Callable[[Axes, list[xr.Dataset]], None]  # draws whatever else belongs to the curves

EXPONENT = "local exponent"  # the one variable that is always drawn on a linear scale

_SIZES = ("L", "nodes")  # the parameters that give a medium its size
_MOST_NAMES, _NAME_LENGTH = 24, 16  # on an axis
_FORMS = ("--", ":")
_MARKERS = ("o", "D")
_FAINT, _MOST_FAINT = "of each realisation", 12  # a variable, and the realisations that it has
_LINE = "line: "  # with this prefix, no reference has the name of a parameter


def exact_values(ds: xr.Dataset, variable: str) -> References:
    model = model_of(ds)
    if variable == "S_mean" and not (stops_itself(ds) or has_clock(ds)):
        return {"exact" if model.walks_plainly else "plain walk, exact": territory(ds)}
    of_curves = [f"{each.name}_mean" for each in CURVES.values()]
    is_drawn = variable in (*model.records.exact, "S_mean", "t_hit_mean", *of_curves)
    if is_drawn and (exact := expected(ds, variable)):
        return {"exact": exact.mean}
    return {}


def _selected(
    ds: xr.Dataset, x: str, variable: str, N: int | None, t: int | None
) -> tuple[xr.Dataset, list[str]]:
    """The part of the dataset to draw, and the dimensions that have a curve for each value."""
    choices = [str(dim) for dim in ds[variable].dims if dim != "d"]
    if x not in choices:
        raise ValueError(f"x must be one of {', '.join(choices)}, not {x!r}.")
    varying = [dim for dim in choices if dim not in (x, "N", "t") and ds.sizes[dim] > 1]
    if not varying and x != "N" and N is None:
        varying = ["N"]
    for axis, chosen in (("N", N), ("t", t)):
        if axis in choices and axis not in (x, *varying):
            ds = ds.sel({axis: [pick(ds[variable], axis, chosen)]})
    if x == "t" and ds.t.dtype.kind == "i":
        # A walk that stops has values only up to some time.
        ds = ds.sel(t=slice(pick(ds[variable], "t", None)))
        ds = ds.isel(t=log_spaced(ds.t, curves.MOST_TIMES))
    return ds, varying


def _is_smooth(ds: xr.Dataset, x: str, variable: str) -> bool:
    """Whether exact values between the stored ones make a smooth curve."""
    if x == "t" and variable in model_of(ds).records.jagged:
        return False
    return x in ("t", "N") and "t" in ds[variable].dims and ds[x].dtype.kind in "iu"


def _set_scales(ax: Axes, x: xr.DataArray, values: xr.DataArray, errors: xr.DataArray) -> None:
    if x.name != REALISATION:
        ax.set_xscale(style.scale(x.values, 4 if x.name in ("t", "N", "target", *_SIZES) else 20))
    if x.name in _SIZES and x.size > 1 and str(values.name).startswith("t_"):
        # A time against a size is read for its exponent, however narrow the range. The
        # start's own hitting time, which is 0, is left out.
        ax.set_xscale(style.scale(x.values, 1))
        ax.set_yscale(style.scale(values.values[values.values > 0], 1))
    elif values.name != EXPONENT:
        may_be_power_law = ax.get_xscale() == "log" and not (values < 2 * errors).any()
        ax.set_yscale(style.scale(values.values, 2 if may_be_power_law else 20))


def _at_places(ax: Axes, ds: xr.Dataset, x: str, variable: str) -> xr.Dataset:
    """Label the axis with the names along x, and give the dataset their places in turn."""
    names = ds[x].values
    shown = curves.some(names, _MOST_NAMES)
    labels = [style.plain(str(name)[:_NAME_LENGTH]) for name in names[shown]]
    ax.set_xticks(shown, labels, rotation=90 if sum(map(len, labels)) > 40 else 0)
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.set_yscale(style.scale(ds[variable].values))
    return ds.assign_coords({x: (x, range(len(names)), ds[x].attrs)})


def _references(
    ax: Axes,
    shown: list[Curve],
    x: str,
    variable: str,
    lines: References,
    varying: list[str],
    is_smooth: bool,
) -> None:
    """Draw each reference beside each curve, as a line or as rings."""
    for (name, values), form, marker in zip(lines.items(), _FORMS, _MARKERS, strict=False):
        look = style.RING | {"marker": marker}
        if is_smooth and any(one[name].count() > 1 for one, _ in shown):
            look = {"linestyle": form, "linewidth": 1.2}
        kind = name.removeprefix(_LINE)
        if any((one[name].isnull() & one[variable].notnull()).any() for one, _ in shown):
            kind += ", where known"
        is_shared = not set(varying) & set(values.dims)
        for one, marks in shown:
            if one[name].count():
                colour = style.GREY if is_shared else marks["color"]
                curves.beside(ax, one[x], one[name], kind, colour, **look)


def _faint(ax: Axes, x: xr.DataArray, each: xr.DataArray, colour: str, has_names: bool) -> None:
    """Draw a thin curve for each of some realisations."""
    each = each.dropna(x.name, how="all").transpose(x.name, REALISATION)
    if ax.get_yscale() == "log":
        each = each.where(each > 0)
    look: style.Look = {"linewidth": 0.5, "alpha": 0.3, "zorder": 1}
    if has_names or each.shape[0] == 1:
        look |= {"linestyle": "none", "marker": "_"}
    curves.beside(ax, each[x.name], each.values, "single realisations", colour, **look)


def against(
    ds: xr.Dataset,
    x: str,
    names: tuple[str, str],
    ax: Axes | None,
    *,
    references: Callable[[xr.Dataset], References] = lambda ds: {},
    guides: Guides = lambda ax, measured: None,
    N: int | None = None,
    t: int | None = None,
    label: str = "",
) -> Axes:
    """Draw a variable and its error, named by `names`, against x, from a result of `one_d`.

    `references` gives up to two sets of values, such as "exact", for the part that is drawn.
    """
    variable, error = names
    each = ds.encoding.get(realisations.EACH, {}).get(variable)
    ds, varying = _selected(ds, x, variable, N, t)
    fixed = ["d", *(str(dim) for dim in ds[variable].dims if dim not in ("d", x, *varying))]
    if is_smooth := _is_smooth(ds, x, variable):
        ds = ds.reindex({x: curves.finer(ds[x].values)})
    lines = {_LINE + name: values for name, values in references(ds).items()}
    ds = ds.assign({name: values.broadcast_like(ds[variable]) for name, values in lines.items()})
    if each is not None:
        some = each.isel({REALISATION: slice(_MOST_FAINT)}).reset_coords(drop=True)
        at = {dim: ds[dim].item() for dim in set(some.dims) & ds.coords.keys() - set(ds.dims)}
        ds[_FAINT] = some.sel(at, drop=True).drop_vars(REALISATION).reindex_like(ds)
    in_title = [*fixed, *style.scalar_parameters(ds)]
    ds, has_names = ds.isel(dict.fromkeys(fixed, 0)), ds[x].dtype.kind not in "iuf"

    ax = style.axes(ax)
    if has_names:
        ds = _at_places(ax, ds, x, variable)
    else:
        ds = ds.sortby(x)
        _set_scales(ax, ds[x], ds[variable], ds[error])
        if ds[x].dtype.kind in "iu" and ax.get_xscale() == "linear":
            ax.locator_params("x", integer=True)
    across, hidden = f"${x}$" if len(x) == 1 else style.plain(x), []
    if ax.get_xscale() == "log":
        if x != "t" and ds[variable].where(ds[x] == 0).count():  # nobody misses t = 0
            hidden.append(f"{style.setting(x, 0)} not shown")
        ds = ds.isel({x: ds[x].values > 0})
    if ax.get_yscale() == "log":  # no line plunges to log 0
        if (ds[variable] == 0).any():
            hidden.append("values of 0 not shown")
        ds = ds.assign({name: ds[name].where(ds[name] > 0) for name in (variable, *lines)})

    exact = lines.get(_LINE + "exact")
    has_exact_curve = is_smooth and exact is not None and exact.notnull().all()
    are_apart = has_exact_curve or has_names or x == REALISATION
    joined: style.Look = {"linestyle": "none" if are_apart else "-", "lw": 0.5}
    shown, notes = curves.each(ds, varying, variable)
    for one, marks in shown:
        curves.points(ax, one[x], one[variable], one[error], one.get(DOUBTFUL), **marks, **joined)
        if _FAINT in one:
            _faint(ax, one[x], one[_FAINT], marks["color"], has_names)
    _references(ax, shown, x, variable, lines, varying, is_smooth)
    if shown:
        guides(ax, [one.dropna(x, subset=[variable]) for one, _ in shown])

    is_wordy = len(varying) > 1 or any(len(kind) > 16 for kind in style.kinds(ax))
    label, title = label or style.variable_label(variable), style.title(ds, *in_title)
    return style.finish(
        ax, across, label, title, columns=2 if is_wordy else 3, notes=notes + hidden
    )


def _fractal_slope(ax: Axes, measured: list[xr.Dataset], ds: xr.Dataset, name: str) -> None:
    """A guide with the power of t by which a variable grows on a fractal, over the later times."""
    exponents = fractals.exponents(ds)
    if exponents is None or name not in ("S_mean", "R_outer_mean") or not style.is_log_log(ax):
        return
    d_l, d_w = exponents
    symbol, slope = (r"d_\ell/d_w", d_l / d_w) if name == "S_mean" else ("1/d_w", 1 / d_w)
    lowest = min(measured, key=lambda one: one[name].values[-1])
    t, label = lowest.t.values, f"slope ${symbol} = {slope:.3f}${style.where_critical(ds)}"
    ends = np.array([np.sqrt(1.0 * t[0] * t[-1]), t[-1]])
    curves.slope(ax, ends, (t[-1], lowest[name].values[-1]), slope, label)


def _over_realisations(ds: xr.Dataset, variable: str, error: str) -> xr.Dataset:
    found = realisations.statistics(ds[variable], realisations.with_trials(ds, ds[variable]))
    mean = {variable: found["mean"], error: found["sem"], DOUBTFUL: ~found["reliable"]}
    result = ds.drop_dims(REALISATION).assign(mean | {"trials": ds.trials.sum(REALISATION)})
    result.encoding = {realisations.EACH: ds}
    return result


def plot_family(
    ds: xr.Dataset,
    x: str = "t",
    variable: str = "S_mean",
    d: int | None = None,
    N: int | None = None,
    t: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A variable against x, which is t, N or a parameter, with a curve for up to six of the rest.

    `variable` is any quantity's name, or its `_mean` or `_var`. One that has no t is drawn against
    its own axis, or the first coordinate that varies. That axis may hold names, as `target` does on
    a graph. Without other parameters the curves are for several N, unless one is given. N and t
    are by default the largest. Choose other values with `ds.sel`. Dashed lines and rings show exact
    values. An open marker's value is not reliable, and the legend says what is left out.

    With several realisations it draws their mean, with its error from their scatter, over faint
    curves for some of them.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.plot_family(ds, x="N", t=30).get_title()
    '$d = 1$, $t = 30$'
    """
    names = statistic(ds, variable)
    ds = curves.one_d(ds, d, *names)
    if realisations.has_several(ds) and x != REALISATION:
        ds = _over_realisations(ds, *names)
    elif realisations.EACH in ds.encoding and not names[0].endswith("_mean"):
        ds.encoding = ds.encoding | {realisations.EACH: {}}  # a variance between them has no parts
    variable, dims = names[0], ds[names[0]].dims
    if x == "t" and x not in dims:
        x = next((str(dim) for dim in reversed(dims) if dim != "N" and ds.sizes[dim] > 1), "N")

    def guides(ax: Axes, measured: list[xr.Dataset]) -> None:
        if x == "t":
            _fractal_slope(ax, measured, ds, variable)

    references = partial(exact_values, variable=variable)
    return against(ds, x, names, ax, references=references, guides=guides, N=N, t=t)
