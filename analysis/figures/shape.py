"""The corona and first passage, each beside its theory."""

import xarray as xr
from matplotlib.axes import Axes

from analysis.arguments import pick
from analysis.exact import within_budget
from analysis.exact.extremes import PASSAGE_TIME
from analysis.figures import curves, style
from analysis.figures.families import plot_family
from analysis.inference.geometry import NEEDED, OPTIONAL, geometry
from analysis.models import Theory, model_of
from analysis.theory.approximations import passage_estimate


def plot_geometry(
    ds: xr.Dataset, d: int | None = None, t: int | None = None, ax: Axes | None = None
) -> Axes:
    """R₊, the corona and the unvisited share against N, with the paper's estimates as lines.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(1, 64, 30, 100, seed=1, observables="R_outer")
    >>> ds = sweeps.run(sweep, "radius.zarr")
    >>> analysis.plot_geometry(ds).get_title()
    '$d = 1$, $t = 30$'
    """
    ds, ax = curves.one_d(ds, d, *NEEDED, optional=OPTIONAL), style.axes(ax)
    d, t = int(ds.d[0]), pick(ds.R_outer_mean, "t", t)
    shape = geometry(ds).sel(d=d, t=t).isel(N=ds.N.values >= 4)
    ratios = {
        "R_outer": (r"$R_+/\sqrt{4Dt\ln N}$", shape.R_outer_estimate),
        "corona": (r"$(R_+ - R_-)/\sqrt{4Dt\ln N}$", shape.R_outer_estimate),
        "unvisited": ("unvisited share", 1),
    }
    for k, (name, (label, unit)) in enumerate(ratios.items()):
        if name in shape:
            marks = style.marks(k, label)
            ax.plot(shape.N, shape[name] / unit, linestyle="none", markersize=4, **marks)
    ax.axhline(1, color=style.COLOURS[0], linewidth=1, label="estimate: 1")
    ax.plot(
        shape.N,
        shape.unvisited_estimate.where(2 ** (2 * d + 1) <= shape.N),  # the series diverges below
        color=style.GREY,
        linewidth=1,
        label=rf"estimate: $\Delta$, from $N = {2 ** (2 * d + 1)}$",
    )
    ax.set_xscale("log", base=2)
    ax.set_ylim(bottom=0)
    return style.finish(ax, "$N$", "ratio", style.title(ds.sel(t=t), "d", "t"), columns=2)


def plot_passage(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The mean first-passage time against r, with its exact value and the paper's estimate.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(1, [1, 8], 200, 100, seed=1, passage_radii=[2, 3])
    >>> ds = sweeps.run(sweep, "passage.zarr")
    >>> analysis.plot_passage(ds).get_xlabel()
    '$r$'
    """
    if (model := model_of(ds)).has_parameters:
        return plot_family(ds, "r", "t_passage_mean", d, ax=ax)
    ds, ax = curves.one_d(ds, d, "t_passage_mean", "t_passage_sem"), style.axes(ax)
    d = int(ds.d[0])
    moments = within_budget.values(PASSAGE_TIME, d, ds.N, ds.r, lattice=model.lattice)
    exact = moments.isel(d=0, moment=0)
    # For few walkers the estimate is far too high, and must not flatten the points.
    top = 3 * float(exact.fillna(ds.t_passage_mean).max())
    shown, _ = curves.each(ds.isel(d=0), ["N"], "t_passage_mean", curves.FEW)
    for one, look in shown:
        curves.points(ax, one.r, one.t_passage_mean, one.t_passage_sem, **look)
        curves.beside(ax, one.r, exact.sel(N=one.N), "exact", look["color"], **style.RING)
        if model.has_theory(Theory.PAPER):
            r = curves.finer(one.r.values.astype(float))
            estimate = passage_estimate(d, int(one.N), r).where(lambda time: time < top)
            curves.beside(ax, r, estimate, "from $S = v_0 r^d$", look["color"], linestyle="--")
    if shown:
        ax.set(xscale="log", yscale="log")
    return style.finish(ax, "$r$", r"$\langle t_1(r) \rangle$", style.title(ds, "d"))
