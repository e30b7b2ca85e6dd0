"""The paper's Figures 1 and 4."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy import optimize, special

from analysis.datasets import gridded, pick
from analysis.exact import within_budget
from analysis.figures import style
from analysis.theory import series
from analysis.theory.approximations import larralde, sastry_agmon
from analysis.theory.continuum import continuum_mean


def _tail(xi: np.ndarray) -> np.ndarray:
    """1 - Γ in d = 1, to first order in ξ⁻²."""
    return math.sqrt(2 / math.pi) * np.exp(-(xi**2) / 2) * (1 / xi - 1 / xi**3)


def plot_integrand(N: Sequence[int] = (1, 20, 100), ax: Axes | None = None) -> Axes:
    """Figure 1: the integrand of S/√(8Dt) in d = 1, with Γ exact and in its asymptotic form.

    A marker shows ξ×, where Γ^N = 1/N², below which the expansion drops the integrand.
    """
    ax, xi, top = style.axes(ax), np.linspace(0.005, 5, 1000), 0.0
    gauss = math.sqrt(2 / math.pi) * np.exp(-(xi**2) / 2)
    for k, n in enumerate(np.atleast_1d(N)):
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


def plot_scaling(ds: xr.Dataset, t: int | None = None, ax: Axes | None = None) -> Axes:
    """Figure 4: (S/Ŝ)^(2/d) / d against 1/ln N, from N = 8 on, with the exact lattice mean."""
    ds, ax = gridded(ds), style.axes(ax, (5.6, 5.6))
    t = pick(ds, "t", t)
    ds = ds.sel(t=[t]).isel(N=ds.N.values >= min(8, max(2, ds.N.values[-1])))
    right = 1.04 / math.log(min(ds.N.values, default=8))
    curve = np.exp(1 / np.linspace(0.002, right, 300))
    exact = within_budget.mean(ds) if ds.N.size else None
    for k, d in enumerate(ds.d.values):

        def draw(
            S: xr.DataArray, *form: str, d: int = d, k: int = k, **options: style.Option
        ) -> xr.DataArray:
            S = S.squeeze([name for name in ("d", "t") if name in S.dims])
            y = (S.where(S > 0) / series.expansion(d, S.N, t, order=0)) ** (2 / d) / d
            ax.plot(
                1 / np.log(S.N), y, *form, color=style.COLOURS[k], **{"linewidth": 1.1, **options}
            )
            return y

        draw(series.expansion(d, curve, t, order=1), "--")
        draw(series.expansion(d, curve, t, order=2), "-")
        draw(larralde(d, curve, t), ":")
        if d == 1:
            powers = 2.0 ** np.arange(3, 31)
            draw(sastry_agmon(powers, t), "x", markersize=4, markeredgewidth=0.7)
            draw(continuum_mean(powers, t), "+", markersize=4, markeredgewidth=0.7)
        if exact is not None:
            draw(exact.sel(d=d), "o", markersize=7, markerfacecolor="none", markeredgewidth=0.7)
            y, cells = draw(ds.S_mean.sel(d=d), linestyle="none"), ds.sel(d=d, t=t)
            error = y * 2 / d * cells.S_sem / cells.S_mean
            ax.errorbar(
                1 / np.log(ds.N), y, error, marker="o", color=style.COLOURS[k], **style.POINTS
            )
        ax.annotate(
            f"$d = {d}$", (0, 1 / d), (5, 4), textcoords="offset points", color=style.COLOURS[k]
        )
    ax.set(xlim=(0, right), ylim=(0, 1.08 / ds.d.values.min()))
    keys = [
        style.key("simulation", "none", marker="o", markersize=3.5),
        style.key("exact lattice mean", "none", marker="o", markersize=7, markerfacecolor="none"),
        style.key("second order"),
        style.key("first order", "--"),
        style.key("Larralde et al.", ":"),
    ]
    if 1 in ds.d:
        keys += [
            style.key("Sastry and Agmon", "none", marker="x"),
            style.key("continuum", "none", marker="+"),
        ]
    return style.finish(ax, r"$1/\ln N$", r"$(S/\hat S)^{2/d}\,/\,d$", f"$t = {t}$", *keys)
