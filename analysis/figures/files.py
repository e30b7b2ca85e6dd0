"""Figures as files, which look the same whatever the user's matplotlibrc says."""

from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Draw = Callable[[], Figure]
Plot = Callable[..., Axes]

_DPI = 200


def alone(plot: Plot, size: tuple[float, float]) -> Figure:
    """A figure of one plot, made without pyplot and so without a backend."""
    figure = Figure(size, layout="constrained")
    plot(ax=figure.add_subplot())
    return figure


def save(draw: Draw, *paths: Path) -> Figure:
    """Draw a figure and write it to each path, in the format of its suffix.

    Both happen under matplotlib's defaults: a setting such as text.usetex would fail on a machine
    without LaTeX, and on these labels anywhere.
    """
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
        figure = draw()
        if engine := figure.get_layout_engine():  # once, where savefig would at each path
            figure.set_dpi(_DPI)
            engine.execute(figure)
            figure.set_layout_engine(None)
        for path in paths:
            if path.suffix.lower() == ".pdf":
                figure.savefig(path, dpi=2 * _DPI, metadata={"CreationDate": None})
            else:
                figure.savefig(path, dpi=_DPI)
    return figure
