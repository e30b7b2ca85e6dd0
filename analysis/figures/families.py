"""A measured quantity of any model, with a curve for each value of its parameters."""

from collections.abc import Callable

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from analysis.arguments import pick
from analysis.datasets import each_point, log_spaced, sites, statistic
from analysis.exact import finite, shipped_walks, within_budget
from analysis.figures import style
from analysis.models import model_of
from analysis.theory import fractals

References = dict[str, xr.DataArray]  # values to draw as lines, by their names in the legend
# Draws what theory expects of the curves, and returns its keys for the legend.
Guides = Callable[[Axes, list[xr.Dataset]], list[Artist]]

EXPONENT = "local exponent"  # the one variable that is always drawn on a linear scale

_FORMS = ("--", ":")
_MARKERS = ("o", "D")
_SLOPES = {"S_mean": r"d_\ell/d_w", "R_outer_mean": "1/d_w"}  # against t, on a fractal


def _exact(ds: xr.Dataset, variable: str) -> References:
    model = model_of(ds)
    if variable != "S_mean":
        known = shipped_walks.expected(ds).get(variable.removesuffix("_mean"))
        return {"exact": known.mean} if known else {}
    name = "exact" if model.walks_plainly else "plain walk, exact"
    return {name: finite.mean(ds) if model.is_finite else within_budget.mean(ds)}


def _curves(
    ax: Axes, ds: xr.Dataset, x: str, names: tuple[str, str], varying: list[str], joined: bool
) -> list[tuple[xr.Dataset, str]]:
    """Draw the measured values. Returns each curve's data and its colour."""
    curves, drawn = [one for _, one in each_point(ds, varying) if one[names[0]].notnull().any()], []
    for k, place in enumerate(style.some(curves, len(style.COLOURS))):
        one, colour = curves[place].dropna(x, subset=[names[0]]), style.COLOURS[k]
        label = ", ".join(style.setting(dim, one[dim].item()) for dim in varying) or "measured"
        look: style.Look = style.POINTS | {
            "linestyle": "-" if joined else "none",
            "linewidth": 0.5,
            "label": label,
        }
        ax.errorbar(
            one[x], *(one[name] for name in names), color=colour, marker=style.MARKERS[k], **look
        )
        drawn.append((curves[place], colour))
    return drawn


def draw(
    ds: xr.Dataset,
    x: str,
    names: tuple[str, str],
    chosen: dict[str, int | None],
    references: Callable[[xr.Dataset], References],
    ax: Axes | None,
    label: str = "",
    guides: Guides = lambda ax, curves: [],
) -> Axes:
    """Draw a variable and its error, named by `names`, from a gridded dataset of one d."""
    variable = names[0]
    if x not in (choices := [str(dim) for dim in ds[variable].dims if dim != "d"]):
        raise ValueError(f"x must be one of {', '.join(choices)}, not {x!r}.")
    varying = [dim for dim in choices if dim not in (x, "N", "t") and ds.sizes[dim] > 1]
    varying = varying or ["N"] * (x != "N" and chosen["N"] is None)
    for axis in ("N", "t"):
        if axis in choices and axis not in (x, *varying):
            ds = ds.sel({axis: [pick(ds[variable], axis, chosen.get(axis))]})
    if x == "t" and ds.t.dtype.kind == "i":
        # A walk that stops has values only up to some time.
        ds = ds.sel(t=slice(pick(ds[variable], "t", None)))
        ds = ds.isel(t=log_spaced(ds.t, style.MOST_TIMES))
    # Exact values between the stored ones make a smooth curve. Elsewhere they would be chords.
    is_smooth = x in ("t", "N") and "t" in choices and ds[x].dtype.kind in "iu"
    is_smooth &= (x, variable) != ("t", "at_start_mean")  # which is 0 at every odd time
    ds = ds.reindex({x: style.finer(ds[x].values)}) if is_smooth else ds
    # With the prefix, no line has the name of a parameter.
    lines = {f"line: {name}": values for name, values in references(ds).items()}
    ds = ds.assign({name: values.broadcast_like(ds[variable]) for name, values in lines.items()})
    fixed, defaults = (
        ["d", *(dim for dim in choices if dim not in (x, *varying))],
        style.scalar_parameters(ds),
    )
    ds, ax = ds.isel(dict.fromkeys(fixed, 0)).sortby(x), style.axes(ax)
    ax.set_xscale(style.scale(ds[x].values, 4 if x in ("t", "N", "L") else 20))
    if variable != EXPONENT:
        is_precise = not (ds[variable] < 2 * ds[names[1]]).any()
        may_be_power_law = ax.get_xscale() == "log" and is_precise
        ax.set_yscale(style.scale(ds[variable].values, 2 if may_be_power_law else 20))
    if ax.get_xscale() == "log":
        ds = ds.isel({x: ds[x].values > 0})
    if ax.get_yscale() == "log":  # no line plunges to log 0
        ds = ds.assign({name: ds[name].where(ds[name] > 0) for name in (variable, *lines)})
    has_own_curve = is_smooth and "line: exact" in lines and lines["line: exact"].notnull().all()
    drawn, keys = _curves(ax, ds, x, names, varying, not has_own_curve), list[Artist]()
    for (name, values), form, marker in zip(lines.items(), _FORMS, _MARKERS, strict=False):
        is_shared = not set(varying) & set(values.dims)
        known = [(one, colour) for one, colour in drawn if one[name].notnull().any()]
        is_curve = is_smooth and any(one[name].count() > 1 for one, _ in known)
        rings: style.Look = {"linestyle": "none", "marker": marker, **style.RING}
        look: style.Look = {"linestyle": form} if is_curve else rings
        for one, colour in known:
            ax.plot(one[x], one[name], color=style.GREY if is_shared else colour, lw=1.2, **look)
        stops = any((one[name].isnull() & one[variable].notnull()).any() for one, _ in drawn)
        if known:
            text = name.removeprefix("line: ")
            keys.append(style.key(f"{text}, where known" if stops else text, **look))
    keys += guides(ax, [one.dropna(x, subset=[variable]) for one, _ in drawn]) if drawn else []
    across = f"${x}$" if len(x) == 1 else style.plain(x)
    title, columns = (
        style.title(ds, *fixed, *defaults),
        2 if len(varying) > 1 or any(len(str(key.get_label())) > 16 for key in keys) else 3,
    )
    return style.finish(
        ax, across, label or style.variable_label(variable), title, *keys, columns=columns
    )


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
    its own axis, or the first coordinate that varies. Without other parameters the curves are for
    several N, unless one is given. N and t are by default the largest. Dashed lines and rings show
    exact values.
    """
    names = statistic(ds, variable)
    ds = style.one_d(ds, d, *names)
    if x == "t" and x not in (dims := ds[names[0]].dims):
        x = next((str(dim) for dim in reversed(dims) if dim != "N" and ds.sizes[dim] > 1), "N")

    def guides(ax: Axes, curves: list[xr.Dataset]) -> list[Artist]:
        exponent = fractals.growth_exponent(ds) if x == "t" and names[0] in _SLOPES else None
        if exponent is None or {ax.get_xscale(), ax.get_yscale()} != {"log"}:
            return []
        if names[0] == "R_outer_mean":
            exponent = 1 / fractals.exponents(model_of(ds).lattice, int(ds.d[0]))[1]
        lowest = min(curves, key=lambda one: one[names[0]].values[-1])
        where = " at critical $p$" * ("p" in ds.coords)
        label = f"slope ${_SLOPES[names[0]]} = {exponent:.3f}${where}"
        return [style.slope(ax, lowest.t.values, lowest[names[0]].values, exponent, label)]

    return draw(ds, x, names, {"N": N, "t": t}, lambda some: _exact(some, names[0]), ax, "", guides)


def plot_coverage(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The share of a finite medium that has been visited, against t."""
    ds = style.one_d(ds, d, "S_mean", "S_sem")
    ds = ds.assign(S_mean=ds.S_mean / sites(ds), S_sem=ds.S_sem / sites(ds))

    def exact(some: xr.Dataset) -> References:
        return {name: values / sites(some) for name, values in _exact(some, "S_mean").items()}

    label = r"$\langle S_N(t) \rangle$ / number of sites"
    return draw(ds, "t", ("S_mean", "S_sem"), {"N": None}, exact, ax, label)
