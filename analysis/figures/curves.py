"""What a figure of measured values is made of: its cells, their points, and theory beside them."""

from collections.abc import Iterable, Sequence, Sized

import numpy as np
import numpy.typing as npt
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from analysis.arguments import pick
from analysis.datasets import each_point, gridded
from analysis.figures import style
from analysis.figures.style import Look, Option
from analysis.variables import doubtful, with_flag

Curve = tuple[xr.Dataset, Look]  # its values, and its colour, marker and label

DOUBTFUL = "is doubtful"  # a variable: where the one that is drawn is not reliable
MOST_TIMES = 24  # the most times that get a marker on one curve
FEW = 5  # curves, where each has theory beside it
_POINTS: Look = {"linestyle": "none", "marker": "o", "markersize": 3.5, "elinewidth": 0.8}
_FINE = 24  # points of a smooth curve


def one_d(ds: xr.Dataset, d: int | None, *needed: str, optional: Iterable[str] = ()) -> xr.Dataset:
    """The cells that have trials in one d, by default the highest with any.

    If the first variable's quantity says where it is reliable, the result has `DOUBTFUL`.
    """
    flags = with_flag(ds, needed[0])
    ds = gridded(ds, *needed, optional=[*optional, *flags])
    if flags:
        ds[DOUBTFUL] = doubtful(ds, needed[0].rpartition("_")[0])
    ds = ds.sel(d=[pick(ds.trials.where(ds.trials > 0), "d", d)])
    measured = ds.trials.any([dim for dim in ds.trials.dims if dim != "N"])
    return ds.isel(N=measured.values) if measured.any() else ds


def apart(x: np.ndarray, gap: float) -> np.ndarray:
    """A mask of the positions to mark, chosen from the last one back, at least `gap` apart."""
    marked, last = np.zeros(len(x), bool), np.inf
    for i in reversed(range(len(x))):
        if abs(x[i] - last) >= gap:
            marked[i], last = True, x[i]
    return marked


def some(values: Sized, most: int = 5) -> np.ndarray:
    """The indices of a few values, evenly spread, with the first and the last among them."""
    return np.unique(np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int))


def finer(values: np.ndarray) -> np.ndarray:
    """Positive values with others between them, for a smooth curve. Whole numbers stay whole."""
    positive = values[values > 0]
    if not 1 < len(positive) < _FINE / 2:
        return values
    between = np.geomspace(positive.min(), positive.max(), _FINE)[1:-1]
    if values.dtype.kind in "iu":
        between = between.round().astype(values.dtype)
    return np.union1d(values, between)


def each(
    ds: xr.Dataset, varying: Sequence[str], variable: str, most: int = len(style.COLOURS)
) -> tuple[list[Curve], list[str]]:
    """A curve for each combination of `varying` that has values of the variable.

    Of more than `most` it takes a few, and also returns a note for the legend that says so.
    """
    found = [one for _, one in each_point(ds, varying) if one[variable].notnull().any()]
    curves = []
    for k, place in enumerate(some(found, most)):
        label = ", ".join(style.setting(dim, found[place][dim].item()) for dim in varying)
        curves.append((found[place], style.marks(k, label or "measured")))
    return curves, [f"{most} of {len(found):,} curves"] if len(found) > most else []


def points(
    ax: Axes,
    x: npt.ArrayLike,
    y: npt.ArrayLike,
    error: npt.ArrayLike,
    is_doubtful: npt.ArrayLike | None = None,
    **options: Option,
) -> list[Artist]:
    """Draw the values that are not NaN, with their errors. A doubtful one gets an open marker."""
    x, y, look = np.asarray(x), np.asarray(y), _POINTS | options
    known = ~np.isnan(y)
    drawn = ax.errorbar(x[known], y[known], np.asarray(error)[..., known], **look).get_children()
    if (is_open := known & (np.asarray(is_doubtful) == 1)).any():
        # The open marker covers the filled one, so that a curve stays one set of error bars.
        cover: Look = {name: look.get(name) for name in ("color", "marker", "rasterized")}
        cover |= {"markersize": look["markersize"] + 1, "markeredgewidth": look["markersize"] / 5}
        cover |= {"linestyle": "none", "markerfacecolor": "white", "zorder": 4}
        drawn += ax.plot(x[is_open], y[is_open], label=style.KIND + "not reliable", **cover)
    return drawn


def side_by_side(ax: Axes, sets: list[list[Artist]]) -> None:
    """Shift each set of `points` sideways a little, so that no error bar hides another."""
    for k, artists in enumerate(sets):
        inches = (k - (len(sets) - 1) / 2) * 3 / 72
        for artist in artists:
            shift = ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans)
            artist.set_transform(ax.transData + shift)


def beside(
    ax: Axes, x: npt.ArrayLike, y: npt.ArrayLike, kind: str, colour: Option, **look: Option
) -> None:
    """Draw exact values or a theory in a curve's colour: as a line, or with `style.RING` as rings.

    The legend has one grey entry for all lines of a kind, if any of them is in view.
    """
    look.setdefault("linewidth", 0.9)
    ax.plot(x, y, label=style.KIND + kind, color=colour, **look)


def level(ax: Axes, y: float, label: str, form: str = "-") -> None:
    """A horizontal line for a value of theory, with room around it."""
    ax.axhline(y, linestyle=form, label=label, **style.GUIDE)
    ax.update_datalim([(1, y)], updatex=False)
    style.merge_equal_limits(ax)
    ax.autoscale_view()


def slope(
    ax: Axes, ends: np.ndarray, point: tuple[float, float], exponent: float, label: str
) -> None:
    """A guide on logarithmic axes, between two values of x. It passes a little below the point."""
    y = 0.6 * point[1] * (ends / point[0]) ** exponent
    beside(ax, ends, y, label, style.GREY, linestyle="-.", linewidth=0.8)
