"""Ticks on a logarithmic axis: always several labels, and all in one notation."""

import math

from matplotlib import ticker
from matplotlib.axis import Axis

_PLAIN = 1e-3, 1e5  # between these, numbers are written out


def label_logarithmic(axis: Axis) -> None:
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
