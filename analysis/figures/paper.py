"""The paper's Figures 1 and 4."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy import optimize, special

from analysis.arguments import checked, pick
from analysis.datasets import gridded
from analysis.exact import within_budget
from analysis.figures import curves, style
from analysis.models import ModelKind, Theory, model_of, regular_lattice
from analysis.theory import series
from analysis.theory.approximations import continuum_mean, larralde, sastry_agmon
from analysis.theory.finite_time import finite_time_mean
from walkers.names import HYPERCUBIC

SCALING_SIZE = (5.6, 5.6)
_CROSS: style.Look = {"linestyle": "none", "markersize": 4, "markeredgewidth": 0.7}


def _tail(xi: np.ndarray) -> np.ndarray:
    """1 - Γ in d = 1, to first order in ξ⁻²."""
    return math.sqrt(2 / math.pi) * np.exp(-(xi**2) / 2) * (1 / xi - 1 / xi**3)


def plot_integrand(N: Sequence[int] = (1, 20, 100), ax: Axes | None = None) -> Axes:
    """Figure 1: the integrand of S/√(8Dt) in d = 1, with Γ exact and in its asymptotic form.

    A marker shows ξ×, where Γ^N = 1/N², below which the expansion drops the integrand.

    >>> import analysis
    >>> analysis.plot_integrand(N=[1, 1000]).get_title()
    '$d = 1$'
    """
    ax, xi, top = style.axes(ax), np.linspace(0.005, 5, 1000), 0.0
    gauss = math.sqrt(2 / math.pi) * np.exp(-(xi**2) / 2)
    for k, n in enumerate(np.ravel(checked("N", N, whole=False))):
        colour = style.COLOURS[k % len(style.COLOURS)]
        exact = n * xi * special.erf(xi / math.sqrt(2)) ** (n - 1) * gauss
        # The asymptotic Γ falls with ξ below 3^(1/4), and is no distribution there.
        x = xi[xi > 3**0.25]
        asymptotic = n * x * (1 - _tail(x)) ** (n - 1) * gauss[-len(x) :] * (1 - 3 / x**4)
        ax.plot(xi, exact, color=colour, linewidth=1.2, label=style.N_label(n))
        ax.plot(x, asymptotic, "--", color=colour, linewidth=1.2)
        if n > 1:
            level = n ** (-2 / n)
            cross = optimize.brentq(lambda x, y: special.erf(x / math.sqrt(2)) - y, 0, 40, (level,))
            ax.plot(cross, 0, style.MARKERS[k % 6], color=colour, clip_on=False, zorder=3)
        top = max(top, exact.max(), asymptotic.max())
    ax.set(xlim=(0, 5), ylim=(0, 1.05 * top))
    keys = style.key(r"exact $\Gamma$"), style.key(r"asymptotic $\Gamma$", "--")
    marker = style.key(r"$\xi_\times$", "none", marker="s")
    y = r"$N\,\xi\,\Gamma^{N-1}\,\mathrm{d}\Gamma/\mathrm{d}\xi$"
    return style.finish(ax, r"$\xi = r/\sqrt{2Dt}$", y, "$d = 1$", *keys, marker)


def _scaled(
    S: xr.DataArray, d: int, t: int, lattice: str = HYPERCUBIC
) -> tuple[np.ndarray, np.ndarray]:
    """Figure 4's abscissa and ordinate, for the values that there are over N."""
    N, values = S.N.values[S.values > 0], S.values[S.values > 0]
    return 1 / np.log(N), (values / series.leading(d, N.astype(float), t, lattice)) ** (2 / d) / d


def _theories(ax: Axes, model: ModelKind, d: int, t: int, right: float, colour: str) -> None:
    N, lattice = np.exp(1 / np.linspace(0.002, right, 300)), model.lattice
    lines = {
        "second order": ("-", series.expansion(d, N, t, 2, lattice=lattice)),
        "first order": ("--", series.expansion(d, N, t, 1, lattice=lattice)),
    }
    if model.has_theory(Theory.PAPER):
        lines["Larralde et al."] = ":", larralde(d, N, t)
    for kind, (form, S) in lines.items():
        curves.beside(ax, *_scaled(S, d, t, lattice), kind, colour, linestyle=form, linewidth=1.1)
    if d == 1:  # the two kinds of marker alternate along the axis
        for kind, marker, S in (
            ("Sastry and Agmon", "x", sastry_agmon(N[20::24], t)),
            ("continuum", "+", continuum_mean(N[32::24], t)),
        ):
            curves.beside(ax, *_scaled(S, d, t), kind, colour, marker=marker, **_CROSS)
    ax.annotate(f"$d = {d}$", (0, 1 / d), (5, 4), textcoords="offset points", color=colour)


def _measured(ax: Axes, cells: xr.Dataset, right: float, colour: str) -> None:
    """Draw the means of one d and t, with rings at the exact values."""
    d, t = int(cells.d), int(cells.t)
    S, lattice = cells.S_mean, model_of(cells).lattice
    x, y = _scaled(S, d, t, lattice)
    marked, error = curves.apart(x, 0.03 * right), y * 2 / d * (cells.S_sem / S).values
    curves.points(ax, x, y, error, color=colour, markevery=marked, errorevery=marked)
    exact = within_budget.mean(cells).isel(d=0, t=0)[marked]
    stand_in = finite_time_mean(d, exact.N, t, lattice=lattice).where(exact.isnull())
    for kind, marker, S in (
        ("exact lattice mean", "o", exact),
        ("finite-$t$ curve", "D", stand_in),
    ):
        ring = style.RING | {"marker": marker}
        curves.beside(ax, *_scaled(S, d, t, lattice), kind, colour, **ring)


def plot_scaling(ds: xr.Dataset, t: int | None = None, ax: Axes | None = None) -> Axes:
    """Figure 4: (S/Ŝ)^(2/d) / d against 1/ln N, from N = 8 on, with the exact lattice mean.

    The finite-t curve stands in where that is too costly. Markers that would overlap are left out.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.plot_scaling(ds, t=40).get_title()
    '$t = 40$'
    """
    regular_lattice(ds)
    model, ds = model_of(ds), gridded(ds, "S_mean", "S_sem")
    t, ax = pick(ds.S_mean, "t", t), style.axes(ax, SCALING_SIZE)
    ds = ds.sel(t=t).isel(N=ds.N.values >= min(8, max(2, ds.N.values[-1])))
    right = 1.04 / math.log(min(ds.N.values, default=8))
    for k, d in enumerate(ds.d.values):
        colour, cells = style.COLOURS[k % len(style.COLOURS)], ds.sel(d=d)
        if (cells := cells.isel(N=cells.S_mean.values > 0)).N.size:
            _measured(ax, cells, right, colour)
        _theories(ax, model, d, t, right, colour)
    ax.set(xlim=(0, right), ylim=(0, 1.08 / ds.d.values.min()))
    key = style.key("simulation", "none", marker="o", markersize=3.5)
    return style.finish(ax, r"$1/\ln N$", r"$(S/\hat S)^{2/d}\,/\,d$", style.title(ds, "t"), key)
