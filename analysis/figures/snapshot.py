"""Pictures of one trial: the paper's Figures 2 and 3."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from analysis.figures import files, style
from analysis.models import Theory, model_of

_PIXELS = 1200  # along a side, at most; beyond that a pixel stands for several sites
_SIZE = (5.2, 6.0)
_VISITED, _WALKER = "#C6DBEF", "#08306B"
_SITE, _FAINT = (0.42, 0.68, 0.84), "#D0D0D0"


def _checked(shot: xr.Dataset) -> xr.Dataset:
    """A snapshot with its dimensions in their usual order."""
    have = {*shot.data_vars, *shot.attrs} if isinstance(shot, xr.Dataset) else ()
    names = ("position", "first_visit", "walker_position", "S", "R_outer", "R_inner", "d", "N", "t")
    if missing := [name for name in names if name not in have]:
        raise ValueError(
            f"This figure takes the result of analysis.snapshot, with its {missing[0]}."
        )
    dims = set(shot.dims) - {"other", "pair", "end"}
    if (
        dims != {"site", "occupied", "axis"}
        or shot.sizes["axis"] != shot.attrs["d"]
        or not shot.sizes["site"]
    ):
        raise ValueError(
            "A snapshot must keep its dimensions site, occupied and axis, and no more."
        )
    if shot.position.isnull().any():
        raise ValueError("The snapshot has NaN for a position. Select its sites with isel.")
    return shot.sortby("axis").transpose(..., "axis")


def _in_plane(positions: np.ndarray) -> np.ndarray:
    return positions[(positions[:, 2:] == 0).all(axis=1), :2]


def _extent(shot: xr.Dataset) -> float:
    """Half the side of a picture that holds the territory."""
    if "L" in shot.coords and model_of(shot).is_finite:
        # The whole medium, unless it is mostly empty.
        return min(int(shot.L) // 2 + 0.5, 2 * float(abs(shot.position).max()) + 1)
    if model_of(shot).medium.is_regular:
        return 1.04 * float(shot.R_outer) + 1
    return 1.1 * float(abs(shot.position).max()) + 1


def _pixels(ax: Axes, sites: np.ndarray, unit: float, reach: float) -> None:
    half = math.ceil(reach * unit)
    block = math.ceil((2 * half + 1) / _PIXELS)
    x, y = ((sites[(abs(sites) <= half).all(axis=1)] + float(half)) // block).astype(int).T
    side = 2 * half // block + 1
    image = np.ones((side + 1, side + 1, 3))
    image[y, x] = _SITE
    low, high = (-half - 0.5) / unit, (side * block - half - 0.5) / unit
    ax.imshow(image[:side, :side], origin="lower", extent=(low, high, low, high))


def _medium(ax: Axes, shot: xr.Dataset, unit: float, bond: float) -> None:
    """Sites as dots, and bonds as lines that are `bond` points long."""
    width = min(0.8, bond / 6)
    bonds = shot.bond.transpose("pair", "end", "axis").values[..., :2] / unit
    ax.add_collection(
        LineCollection(list(bonds), colors=_FAINT, linewidths=width, zorder=0, rasterized=True)
    )
    for name, colour, size in (("unvisited", _FAINT, 0.45), ("position", _SITE, 0.85)):
        x, y = _in_plane(shot[name].values).T / unit
        ax.scatter(x, y, max(size * bond, 0.3) ** 2, color=colour, linewidths=0, rasterized=True)
    ax.set_aspect("equal")


def _plane(ax: Axes, shot: xr.Dataset, unit: float, reach: float) -> list[Line2D]:
    keys = [style.key("visited", "none", marker="s", color=_SITE)]
    bond = min(12, ax.bbox.width * 72 / ax.figure.dpi / (2 * reach * unit))
    if "bond" not in shot:
        _pixels(ax, _in_plane(shot.position.values), unit, reach)
    else:
        _medium(ax, shot, unit, bond)
        keys.append(style.key("not visited", "none", marker="s", color=_FAINT))
    x, y = _in_plane(shot.walker_position.values).T / unit
    ax.scatter(x, y, max(1.5, (0.4 * bond) ** 2), color=_WALKER, linewidths=0, rasterized=True)
    keys.append(style.key("walkers", "none", marker=".", color=_WALKER))
    radii = {
        "R_outer": ("-", "$R_+$: farthest visited"),
        "R_inner": ("--", "$R_-$: nearest unvisited"),
    }
    for name, (form, text) in radii.items():
        if model_of(shot).medium.is_regular and (radius := float(shot[name]) / unit) >= 0:
            ax.add_patch(Circle((0, 0), radius, fill=False, color=style.COLOURS[1], linestyle=form))
            keys.append(style.key(text, form, color=style.COLOURS[1]))
    # With an even L, the coordinates run from -L/2 to L/2 - 1.
    top = min(reach, (int(shot.L) - 1) // 2 + 0.5) if model_of(shot).is_finite else reach
    ax.set(xlim=(-reach, top), ylim=(-reach, top))
    ax.locator_params(integer=True)
    return keys


def _space_time(ax: Axes, shot: xr.Dataset, unit: float, reach: float) -> list[Line2D]:
    t = shot.attrs["t"]
    x = shot.position.values[:, 0]
    first = shot.first_visit.values[np.argsort(x)]
    if float(x.max()) - float(x.min()) < len(x):
        edges = np.arange(x.min() - 0.5, x.max() + 1) / unit
        ax.stairs(first, edges, baseline=t, fill=True, color=_VISITED)
        ax.stairs(first, edges, baseline=None, color=style.COLOURS[0])
    else:  # a walk that jumps leaves gaps
        ax.vlines(np.sort(x) / unit, first, t, color=_VISITED, rasterized=True)
        ax.plot(np.sort(x) / unit, first, ".", color=style.COLOURS[0], ms=2, rasterized=True)
    walkers = shot.walker_position.values[:, 0] / unit
    ax.plot(walkers, np.full(len(walkers), t), ".", color=_WALKER, markersize=3, clip_on=False)
    ax.set(xlim=(-reach, reach), ylim=(0, max(t, 1)))
    return [
        style.key("visited", "none", marker="s", color=_VISITED),
        style.key("first visit", color=style.COLOURS[0]),
        style.key("walkers", "none", marker=".", color=_WALKER),
    ]


def _unit(shot: xr.Dataset, rescale: bool) -> float:
    return math.sqrt(max(shot.attrs["t"], 1)) if rescale else 1.0


def _draw(
    ax: Axes, shot: xr.Dataset, rescale: bool, reach: float | None
) -> tuple[str, str, list[Line2D]]:
    unit = _unit(shot, rescale)
    reach = reach or _extent(shot) / unit
    per = r"/\sqrt{t}" if rescale else ""
    if shot.attrs["d"] == 1:
        return f"$x{per}$", "$t$", _space_time(ax, shot, unit, reach)
    return f"$x{per}$", f"$y{per}$", _plane(ax, shot, unit, reach)


def _title(shot: xr.Dataset, moment: str = "") -> str:
    d = shot.attrs["d"]
    title = style.title(shot.assign_coords(d=d, N=shot.attrs["N"]), "d", "N")
    if d == 3:
        title += ", slice $z = 0$"
    elif d > 3:
        title += ", slice through the origin"
    title += moment
    named = [str(name) for name, x in shot.coords.items() if not x.ndim and x.dtype.kind in "if"]
    if named:
        title += "\n" + ", ".join(style.setting(name, shot[name].item()) for name in named)
    return title


def plot_snapshot(shot: xr.Dataset, rescale: bool = False, ax: Axes | None = None) -> Axes:
    """Figure 2 for a result of `analysis.snapshot`: a slice in d ≥ 3, and space-time in d = 1.

    With `rescale`, lengths are in units of √t.

    >>> import analysis
    >>> ax = analysis.plot_snapshot(analysis.snapshot(d=2, N=16, t=200, seed=2000))
    >>> ax.get_title()
    '$d = 2$, $N = 16$, $t = 200$, $S = 647$'
    """
    shot, ax = _checked(shot), style.axes(ax, _SIZE)
    x, y, keys = _draw(ax, shot, rescale, None)
    title = _title(shot, f", $t = {shot.attrs['t']}$, $S = {int(shot.S)}$")
    return style.finish(ax, x, y, title, *keys, columns=2)


def snapshot_figure(shots: Sequence[xr.Dataset]) -> Figure:
    """Figure 2 for one snapshot. For several, Figure 3: side by side, rescaled if diffusive."""
    if len(shots) == 1:
        return files.alone(partial(plot_snapshot, shots[0]), _SIZE)
    columns, rows = min(len(shots), 4), math.ceil(len(shots) / 4)
    figure = Figure((max(6.5, 2.3 * columns + 0.5), 2.4 * rows + 0.9), layout="constrained")
    rescale = model_of(shots[0]).is_fitted_by(Theory.EXPANSION)  # other models do not grow as √t
    reach = max(_extent(shot) / _unit(shot, rescale) for shot in shots)
    for k, shot in enumerate(shots):
        ax = figure.add_subplot(rows, columns, k + 1)
        x, y, keys = _draw(ax, shot, rescale, reach)
        style.finish(ax, x, "" if k % columns else y, f"$t = {shot.attrs['t']}$")
    figure.suptitle(_title(shots[0]), fontsize="medium")
    figure.legend(
        handles=keys, loc="outside lower center", ncols=5, fontsize="small", frameon=False
    )
    return figure


def save_snapshots(shots: Sequence[xr.Dataset], path: Path) -> None:
    """Write `snapshot_figure` to a file, whatever the user's matplotlibrc and backend."""
    files.save(partial(snapshot_figure, shots), path)
