"""How every figure looks: its colours, labels, title, ticks and legend."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D

from analysis.inference.realisations import EACH
from analysis.labels import power_label, value_label
from analysis.models import model_of
from analysis.variables import own_axes
from walkers.names import ORIGIN
from walkers.rows.quantities import BUILT_IN, CURVES, HIT

Option: TypeAlias = Any  # of a matplotlib artist
Look = dict[str, Option]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P")
GREY = "#444444"
SIZE = (5.2, 3.9)  # inches
_TITLE_WIDTH = 56  # characters
# An exact value, around the measured one.
RING: Look = {"linestyle": "none", "marker": "o", "markersize": 7}
RING |= {"markerfacecolor": "none", "markeredgewidth": 0.7}
# Begins the label of a line that shares its entry in the legend. Matplotlib skips such a label.
KIND = "_kind: "
GUIDE: Look = {"color": GREY, "linewidth": 0.8}
_SYMBOLS = {each.name: each.symbol for each in (*BUILT_IN.values(), HIT)}


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only a caller without axes needs a backend

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def N_label(N: int) -> str:
    text = power_label(N).replace(",", r"\,")
    if "^" in text:
        text = text.replace("^", "^{") + "}"
    return f"$N = {text}$"


def plain(text: object) -> str:
    """A user's text, which matplotlib must not read as a formula."""
    return str(text).replace("$", r"\$")


def setting(name: str, value: object) -> str:
    """A coordinate and its value as a label, such as p = 0.6."""
    if name == "N":
        return N_label(value)  # type: ignore[arg-type]
    text = f"{name} = {value_label(value)}"
    return f"${text}$" if len(name) == 1 else plain(text)


def symbol(name: str) -> str:
    """A quantity's name in a figure."""
    return f"${_SYMBOLS[name]}$" if name in _SYMBOLS else plain(name)


def variable_label(variable: str) -> str:
    """For an axis that shows a quantity's `_mean` or `_var`."""
    name, _, end = variable.rpartition("_")
    if curve := next((x for x in CURVES.values() if variable == f"{x.name}_mean"), None):
        return f"${curve.symbol}$"
    if name not in _SYMBOLS:
        return plain(f"{'mean' if end == 'mean' else 'variance'} of {name}")
    tex = _SYMBOLS[name]
    return rf"$\langle {tex} \rangle$" if end == "mean" else rf"$\mathrm{{Var}}\,{tex}$"


def scale(values: np.ndarray, wide: float = 20) -> str:
    """Logarithmic for a wide range, unless that would hide a negative value or many zeros."""
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    hides = (values < 0).any() or len(positive) < 0.8 * len(values)
    is_wide = positive.size and wide * positive.min() <= positive.max()
    return "log" if is_wide and not hides else "linear"


def is_log_log(ax: Axes) -> bool:
    return ax.get_xscale() == ax.get_yscale() == "log"


def scalar_parameters(ds: xr.Dataset) -> list[str]:
    """The model's parameters that have one value here, and no dimension."""
    numbers = [str(name) for name, x in ds.coords.items() if x.dtype.kind in "if" and x.size == 1]
    return [name for name in numbers if name not in (*ds.dims, *own_axes(ds))]


def title(ds: xr.Dataset, *names: str) -> str:
    """A title with the model, unless it is the plain one, and the values of these coordinates."""
    model = model_of(ds)
    labels = [plain(name) for name in model.names]
    if "graph" in ds.coords and model.is_graph:
        labels[0] = plain(ds["graph"].values.flat[0])
    if model.start not in ("", ORIGIN):
        labels.append(plain(f"start: {model.start}"))
    if EACH in ds.encoding:
        labels.append("means of realisations")
    settings = (setting(name, ds[name].item()) for name in names if name != "d" or ds.d)
    lines = [""]
    for part in [*labels, *settings]:  # as many on a line as a figure's width takes
        if len((lines[-1] + part).replace("$", "")) > _TITLE_WIDTH:
            lines.append("")
        lines[-1] += f"{part}, "
    return "\n".join(filter(None, lines)).removesuffix(", ")


def where_critical(ds: xr.Dataset) -> str:
    """The end of a label for a fractal's exponent, in a dataset of one d."""
    names = model_of(ds).medium.critical(int(ds.d.max()))
    return "".join(f" at critical ${name}$" for name in names)


def marks(k: int, label: str) -> Look:
    """The colour and the marker of the k-th curve."""
    return {"color": COLOURS[k], "marker": MARKERS[k], "label": label}


def key(label: str, linestyle: Option = "-", **options: Option) -> Line2D:
    """A legend entry, for what `finish` cannot find on the axes."""
    return Line2D(
        [], [], **{"color": GREY, "linewidth": 1.1, **options}, linestyle=linestyle, label=label
    )


def _is_in_view(ax: Axes, artist: object) -> bool:
    """False for a curve that has no point within the axes' limits, and so needs no legend entry."""
    if not isinstance(artist, Line2D):
        return True
    y, (low, high) = np.asarray(artist.get_ydata(), float), sorted(ax.get_ylim())
    return bool(((low <= y) & (y <= high)).any())


def kinds(ax: Axes) -> dict[str, list[Line2D]]:
    """The lines that share an entry in the legend, by its text."""
    found: dict[str, list[Line2D]] = {}
    for line in ax.lines:
        if (label := str(line.get_label())).startswith(KIND):
            found.setdefault(label.removeprefix(KIND), []).append(line)
    return found


def _keys_of_kinds(ax: Axes) -> Iterator[Line2D]:
    for label, lines in kinds(ax).items():
        if shown := [line for line in lines if _is_in_view(ax, line)]:
            entry = Line2D([], [])
            entry.update_from(shown[0])
            entry.set(color=GREY, label=label)
            yield entry


def merge_equal_limits(ax: Axes) -> None:
    """Let matplotlib see that all points have one x, or one y, so that it makes room around them.

    On a logarithmic axis the limits of error bars come back rounded, as 10.000000000000002 for 10.
    """
    for name in ("intervalx", "intervaly"):
        low, high = getattr(ax.dataLim, name)
        if low != high and math.isclose(low, high, rel_tol=1e-13):
            setattr(ax.dataLim, name, [float(f"{low:.13g}")] * 2)


def finish(
    ax: Axes,
    x: str,
    y: str,
    heading: str,
    *keys: Artist,
    columns: int = 3,
    lower: float = 0,
    notes: Iterable[str] = (),
) -> Axes:
    """Label the axes, and put the legend below them, where it hides no data.

    `lower` moves it down by so many lines, for tall labels on the ticks. `notes` head it, and say
    what the figure leaves out.
    """
    merge_equal_limits(ax)
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(heading, fontsize="medium")
    ax.tick_params(which="both", direction="in", top=True, right=True)
    for axis in (ax.xaxis, ax.yaxis):
        _label_logarithmic(axis)
    labelled = [each for each in ax.get_legend_handles_labels()[0] if _is_in_view(ax, each)]
    if handles := [*labelled, *keys, *_keys_of_kinds(ax)]:
        place: Look = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        ax.legend(
            handles=handles,
            ncols=columns,
            fontsize="small",
            title="; ".join(notes) or None,
            title_fontsize="small",
            frameon=False,
            borderaxespad=4.4 + lower,
            **place,
        )
    return ax


# Ticks on a logarithmic axis: always several labels, and all in one notation.


_PLAIN = 1e-3, 1e5  # between these, numbers are written out


def _label_logarithmic(axis: Axis) -> None:
    """Matplotlib labels only the powers of ten, which on a short axis may be one or none."""
    low, high = sorted(map(abs, axis.get_view_interval()))
    transform, scale = axis.get_transform(), axis.get_scale()
    if scale == "linear" or getattr(transform, "base", 10) != 10 or not low:
        return
    decades, is_plain = math.log10(high / low), _PLAIN[0] <= low and high <= _PLAIN[1]
    if decades < 0.8:  # with only two ticks it would pass for a linear axis
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(ticker.ScalarFormatter(useOffset=False, useMathText=True))
    elif decades < 2.2 and scale == "log":
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if is_plain else (1, 3)))
        axis.set_major_formatter(ticker.LogFormatterSciNotation(minor_thresholds=(math.inf,) * 2))
    elif decades < 2.2:
        axis.set_major_locator(ticker.SymmetricalLogLocator(transform, subs=(1, 2, 5)))
    if is_plain and decades >= 0.8:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
