"""A tally: a histogram's density, or with weights a quantity against an index."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from analysis.datasets import each_point
from analysis.figures import histograms, style
from analysis.inference.density import is_by_node, is_reliable, shares, variables_of, widths
from analysis.models import KnownTally, Theory, model_of
from analysis.theory import tail
from analysis.theory.distributions import waits_at_least

_MOST_NAMES, _LONGEST_NAME = 40, 16  # on an axis
_Y, _ERROR, _SURE, _SHARE = "its value", "its error", "is sure", "its share"  # no parameter's names


def known(ds: xr.Dataset, name: str) -> KnownTally:
    return model_of(ds).tallies.get(name, KnownTally())


def heights(ds: xr.Dataset, name: str) -> xr.Dataset:
    """What to draw of a tally in a gridded dataset, with NaN in the bins that are left out."""
    axis, width, mean = f"{name}_bin", widths(ds, name), ds[f"{name}_mean"]
    if ds[axis].attrs["weighted"]:
        y, error = mean / width, ds[f"{name}_sem"] / width
    else:
        y, error = (each / width for each in shares(ds, name))
    if not is_by_node(ds[axis]):  # an empty bin would only stretch the axis
        y = y.where((mean != 0) | (ds[f"{name}_var"] > 0))
    sure = is_reliable(ds, name)
    values = {_Y: y, _ERROR: error, _SURE: sure, _SHARE: shares(ds, name)[0]}
    dims = mean.sizes
    return mean.coords.to_dataset().assign({x: values[x].variable.set_dims(dims) for x in values})


def has_points(ds: xr.Dataset, name: str) -> xr.DataArray:
    return heights(ds, name)[_Y].notnull()


def _is_logarithmic(edges: np.ndarray, one: xr.Dataset, is_weighted: bool) -> bool:
    """For bins that grow, as logarithmic ones do, and for a histogram that spans decades."""
    drawn = one[_Y].notnull().values
    if edges[0] >= 0 and len(edges) > 4 and (np.diff(edges)[-2:] >= 4 * np.diff(edges).min()).all():
        return True
    return not is_weighted and histograms.spans_decades(edges[drawn], one[_SHARE].values[drawn])


def _theory(
    ax: Axes, one: xr.Dataset, edges: np.ndarray, x: np.ndarray, law: Theory | None
) -> None:
    """What is expected of the times between one walker's new sites on Z^d, beside a curve."""
    if law is None or not model_of(one).has_theory(Theory.PAPER):
        return
    d, drawn = int(one.d), np.isfinite(x * one[_Y].values)[:-1]
    if law is Theory.MEAN_WAIT and d > 2:
        style.level(ax, tail.green(d), f"limit: $G_{{{d}}} = {tail.green(d):.4f}$", "--")
    if d > 1:
        return
    if law is Theory.MEAN_WAIT:
        y, label = histograms.centres(np.ceil(edges), 1, False), "exact: $S$"
    else:
        y = -np.diff(waits_at_least(edges)) / np.diff(edges)
        label = r"limit of large $t$, $\sim \tau^{-3/2}$"
    drawn &= y > 0
    ax.plot(x[:-1][drawn], y[drawn], "--", label=label, **style.GUIDE)


def _name_nodes(ax: Axes, names: np.ndarray) -> float:
    """Write the names at their ticks. Returns how many more lines than one they take."""
    texts = [str(name) for name in names]
    texts = [x if len(x) <= _LONGEST_NAME else x[: _LONGEST_NAME - 1] + "…" for x in texts]
    ax.set_xticks(range(1, len(texts) + 1), [style.plain(x) for x in texts], fontsize="small")
    ax.set_xlim(0.5, len(texts) + 0.5)
    style.side_by_side(ax)
    longest = max(map(len, texts))
    if len(texts) * (1 + longest) <= 60:
        return 0
    ax.tick_params(axis="x", labelrotation=90)
    return 0.62 * longest - 1


def _labels(bins: xr.DataArray, name: str, about: KnownTally) -> tuple[str, str]:
    name, is_weighted = style.plain(name), bins.attrs["weighted"]
    if is_by_node(bins):
        x = "node" if bins.size <= _MOST_NAMES else "node, in the graph's order"
        return x, f"{name} in a trial" if is_weighted else f"share of {name}"
    if is_weighted:
        return about.x or f"index of {name}", about.y or f"{name} in a trial, per unit of the index"
    return about.x or name, "probability density"


def plot_tally(
    ds: xr.Dataset,
    name: str,
    d: int | None,
    ax: Axes | None,
    log: bool | None,
    at: dict[str, object],
) -> Axes:
    """A curve for up to six of the cells that `at` leaves open."""
    axis, about = f"{name}_bin", known(ds, name)
    needed = [*variables_of(ds, name), f"{name}_sem"]
    ds = style.one_d(ds, d, *needed)
    bins, cells = ds[axis], [str(dim) for dim in ds[f"{name}_mean"].dims if dim != axis]
    found = histograms.chosen(heights(ds, name), _Y, at, axis)
    varying = [dim for dim in cells if found.sizes.get(dim, 1) > 1]
    found = found.squeeze([dim for dim in cells if found.sizes.get(dim) == 1])
    curves = [one for _, one in each_point(found, varying) if one[_Y].notnull().any()]
    if not curves:
        raise ValueError(f"{name} has nothing to draw: no bin with an upper edge has entries.")
    curves, notes = style.with_colours(curves)

    ax, is_weighted, edges = style.axes(ax), bool(bins.attrs["weighted"]), bins.values
    if is_by_node(bins):
        x, log_y = np.arange(1.0, bins.size + 1), bool(log)
        log = False
    else:
        log = log_y = _is_logarithmic(edges, curves[-1], is_weighted) if log is None else log
        x, first = np.full(bins.size, np.nan), int((edges <= 0).sum()) if log else 0
        step = 1 if log and not (edges % 1).any() else 0  # whole edges stand for whole numbers
        x[first:-1] = histograms.centres(edges[first:], step, log)
    ys = np.concatenate([one[_Y].values[np.isfinite(x)] for one in curves])
    ax.set(xscale="log" if log else "linear", yscale=style.scale(ys, 10 if log_y else 1000))

    keys: list[Artist] = []
    for k, one in enumerate(curves):
        y, error, sure, share = (one[each].values for each in (_Y, _ERROR, _SURE, _SHARE))
        drawn = np.isfinite(x * y) & ((y > 0) | (ax.get_yscale() == "linear"))
        label = style.curve_label(one, varying)
        if not is_weighted:
            label = histograms.with_hidden(label, 1 - share[drawn].sum())
        if not (log or is_by_node(bins) or bins.size > 1000):
            ax.stairs(
                np.where(drawn, y, np.nan)[:-1],
                edges,
                baseline=None,
                color=style.COLOURS[k],
                lw=0.6,
            )
        histograms.points(ax, k, label, x[drawn], y[drawn], error[drawn], sure[drawn])
        if not sure[drawn].all():
            keys = [style.key_of_doubt()]
    _theory(ax, curves[0], edges, x, about.law)
    fixed = [dim for dim in cells if dim not in varying and dim not in ("d", "N")]
    fixed = ["d", *(["N"] if "N" not in varying else []), *fixed, *style.scalar_parameters(ds)]
    lower = _name_nodes(ax, edges) if is_by_node(bins) and bins.size <= _MOST_NAMES else 0
    title = style.title(found, *fixed)
    labels = _labels(bins, name, about)
    return style.finish(ax, *labels, title, *keys, columns=2, lower=lower, notes=notes)
