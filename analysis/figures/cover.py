"""How a finite medium is covered: the cover time, and the share that has been visited."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from analysis.datasets import parameters, sites
from analysis.exact import finite
from analysis.figures import curves, families, style
from analysis.models import Theory, model_of
from analysis.theory.distributions import cover_time, search_apart


def _theory(ds: xr.Dataset) -> families.References:
    """Exact values where they are affordable, and else the leading order on a torus."""
    model = model_of(ds)
    if not model.has_exact("t_cover_mean"):
        return {}
    exact = finite.cover_time(ds)[0]
    if not model.has_theory(Theory.COVER):
        return {"exact": exact}
    d, n = int(ds.d[0]), sites(ds)
    holds = search_apart(ds).isel(d=0, drop=True)
    estimate = (cover_time(d, n, ds.share) / ds.N).where(holds & exact.isnull())
    if d == 1:
        return {"exact": exact.fillna(estimate)}
    return {"exact": exact, "leading order in $\\ln n$": estimate}


def plot_cover(
    ds: xr.Dataset,
    x: str | None = None,
    d: int | None = None,
    N: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mean cover time against x: N, share or a parameter; by default the first to vary.

    Against a size, `L` or `nodes`, both axes are logarithmic. There is a curve for each value of
    the others, or else for several N. If that would make over six curves, only the largest share
    is drawn. Rings show theory where there is one. A mean is missing where a trial had not
    covered the share by the limit of t.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(1, [1, 2], trials=900, seed=1, lattice="torus", cover=1)
    >>> ds = sweeps.run(sweep, "ring.zarr")
    >>> analysis.plot_cover(ds, x="N").get_title()
    'torus, $d = 1$, share = 1, $L = 100$'
    """
    ds = curves.one_d(ds, d, "t_cover_mean", "t_cover_sem")
    x = x or next((dim for dim in ("N", *parameters(ds), "share") if ds.sizes[dim] > 1), "N")
    if np.isnan(ds.t_cover_mean).all():
        raise ValueError("There is no mean cover time to draw: see t_cover_censored.")
    others = math.prod(ds.sizes[dim] for dim in parameters(ds) if dim != x)
    if x != "share" and others > 1 and others * ds.share.size > len(style.COLOURS):
        ds = ds.dropna("share", how="all", subset=["t_cover_mean"]).isel(share=[-1])

    def guides(ax: Axes, measured: list[xr.Dataset]) -> None:
        if x != "N" or not style.is_log_log(ax):
            return
        N, times = measured[0].N.values.astype(float), measured[0].t_cover_mean.values
        # The line ends where the curve has levelled off, so that it does not stretch the axis.
        ends = N[0] * np.array([1, min(np.sqrt(N[-1] / N[0]), max(2, times[0] / times.min()))])
        curves.slope(ax, ends, (N[0], times[0]), -1, "slope $-1$")

    names = "t_cover_mean", "t_cover_sem"
    return families.against(ds, x, names, ax, references=_theory, guides=guides, N=N)


def plot_coverage(ds: xr.Dataset, d: int | None = None, ax: Axes | None = None) -> Axes:
    """The share of a finite medium that has been visited, against t."""
    is_family = model_of(ds).is_family
    ds = curves.one_d(ds, d, "S_mean", "S_sem", *(["size_mean"] if is_family else []))
    ds = ds.assign(S_mean=ds.S_mean / sites(ds), S_sem=ds.S_sem / sites(ds))

    def exact(some: xr.Dataset) -> families.References:
        found = families.exact_values(some, "S_mean")
        return {name: values / sites(some) for name, values in found.items()}

    label = r"$\langle S_N(t) \rangle$ / number of sites"
    if is_family:
        label = label.replace("number of sites", "mean size")
    return families.against(ds, "t", ("S_mean", "S_sem"), ax, references=exact, label=label)
