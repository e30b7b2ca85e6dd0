"""The corona, first passage and trapping, each beside its theory."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import number, pick
from analysis.exact import within_budget
from analysis.exact.extremes import PASSAGE_TIME
from analysis.figures import style
from analysis.inference import survival
from analysis.inference.geometry import NEEDED, OPTIONAL, geometry
from analysis.theory.approximations import passage_estimate


def plot_geometry(
    ds: xr.Dataset, d: int | None = None, t: int | None = None, ax: Axes | None = None
) -> Axes:
    """R₊, the corona and the unvisited share against N, with the paper's estimates as lines."""
    ds, ax = style.one_d(ds, d, *NEEDED, optional=OPTIONAL), style.axes(ax)
    d, t = int(ds.d[0]), pick(ds.R_outer_mean, "t", t)
    shape = geometry(ds).sel(d=d, t=t).isel(N=ds.N.values >= 4)
    curves = {
        "R_outer": (r"$R_+/\sqrt{4Dt\ln N}$", shape.R_outer_estimate),
        "corona": (r"$(R_+ - R_-)/\sqrt{4Dt\ln N}$", shape.R_outer_estimate),
        "unvisited": ("unvisited share", 1),
    }
    for k, (name, (label, unit)) in enumerate(curves.items()):
        if name in shape:
            marks: style.Look = {
                "color": style.COLOURS[k],
                "marker": style.MARKERS[k],
                "label": label,
            }
            ax.plot(shape.N, shape[name] / unit, linestyle="none", markersize=4, **marks)
    ax.axhline(1, color=style.COLOURS[0], linewidth=1, label="estimate: 1")
    ax.plot(
        shape.N,
        shape.unvisited_estimate,
        color=style.GREY,
        linewidth=1,
        label=r"estimate: $\Delta$",
    )
    ax.set_xscale("log", base=2)
    ax.set_ylim(bottom=0)
    return style.finish(ax, "$N$", "ratio", f"$d = {d}$, $t = {t}$", columns=2)


def plot_passage(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The mean first-passage time against r, with its exact value and the paper's estimate."""
    ds, ax = style.one_d(ds, d, "t_passage_mean", "t_passage_sem"), style.axes(ax)
    d = int(ds.d[0])
    exact = within_budget.values(PASSAGE_TIME, d, ds.N, ds.r).isel(d=0, moment=0)
    arrived = ds.t_passage_mean.notnull().any(["d", "r"]).values
    for cell, look in style.each_N(ds.isel(N=arrived)):
        ax.errorbar(cell.r, cell.t_passage_mean, cell.t_passage_sem, **look, **style.POINTS)
        ax.plot(cell.r, exact.sel(N=cell.N), "_-", color=look["color"], linewidth=0.9)
        ax.plot(
            cell.r, passage_estimate(d, cell.N, cell.r), "--", color=look["color"], linewidth=0.9
        )
    if arrived.any():
        ax.set(xscale="log", yscale="log")
    keys = style.key("exact"), style.key("from $S = v_0 r^d$", "--")
    return style.finish(ax, "$r$", r"$\langle t_1(r) \rangle$", f"$d = {d}$", *keys)


def plot_survival(
    ds: xr.Dataset,
    c: float | None = None,
    d: int | None = None,
    N: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Survival among traps for one cell, by default that of the fewest walkers.

    Without a density c, one is chosen at which the approximations part.
    """
    ds, ax = style.one_d(ds, d, "S_samples"), style.axes(ax)
    ds = ds.sel(N=[pick(ds.trials, "N", ds.N.values[0] if N is None else N)]).compute()
    if c is None:
        last = ds.S_samples.sel(t=pick(ds.S_samples, "t", None)).values
        spread = np.nanstd(last, ddof=1) if np.isfinite(last).sum() > 1 else 1
        c = float(f"{min(0.5, 2.5 / max(spread, 1)):.1g}")
    c = number("c", c)
    found = survival.estimate(ds, c).isel(d=0, N=0)
    ax.plot(found.t, found.from_mean, "--", color=style.COLOURS[1], label="from the mean")
    ax.plot(found.t, found.from_variance, color=style.COLOURS[2], label="from mean and variance")
    found = found.isel(t=style.some(found.t, 30))
    for reliable, label, face in (
        (True, "measured", None),
        (False, "few trials carry it", "white"),
    ):
        if (points := found.isel(t=found.reliable.values == reliable)).t.size:
            marks: style.Look = {
                "marker": "o",
                "color": style.COLOURS[0],
                "markerfacecolor": face,
                "label": label,
            }
            ax.errorbar(points.t, points.survival, points.survival_sem, **marks, **style.POINTS)
    if (found.survival > 0).any():
        ax.set_yscale("log")
    title = f"$d = {int(found.d)}$, {style.N_label(int(found.N))}, $c = {c:g}$"
    return style.finish(ax, "$t$", r"$\Phi(t)$", title, columns=2)
