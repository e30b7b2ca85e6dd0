"""Survival among traps, beside its approximations."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from analysis.arguments import number, pick, place_of
from analysis.datasets import log_spaced
from analysis.exact import within_budget
from analysis.figures import annealed, style
from analysis.inference import survival
from analysis.models import model_of
from analysis.theory.approximations import donsker_varadhan
from analysis.variables import annealed_values

_CURVES = 4
_LINES = {
    "from_mean": ("--", "from the mean of $S$"),
    "from_variance": ("-.", "from mean and variance"),
    "long_time": (":", r"long-time form, if $Dt \gg R^2$"),
    "exact": ("-", "exact"),
}


def _theories(ds: xr.Dataset) -> xr.Dataset:
    if not model_of(ds).has_exact("ln_survival"):  # they are all for that one model
        return xr.Dataset()
    first = np.log1p(-ds.c) * (within_budget.mean(ds) - 1)
    second = first + np.log1p(-ds.c) ** 2 * within_budget.variance(ds) / 2
    return xr.Dataset().assign(
        from_mean=first,
        from_variance=second.where(second < 0),
        long_time=donsker_varadhan(ds.d, ds.N, ds.t, ds.c),
        exact=within_budget.ln_survival(ds),
    )


def _of_annealing(ds: xr.Dataset, x: str) -> xr.Dataset:
    """The dataset with the curves of theory, on a finer grid of x where that is affordable."""
    fine = ds.reindex({x: style.finer(ds[x].values)})
    return fine.assign(_theories(fine).fillna(_theories(ds).reindex_like(fine)))


def _of_samples(ds: xr.Dataset, c: float | None) -> xr.Dataset:
    """ln Φ from samples.

    Without a density c, it picks one at which the approximations begin to differ.
    """
    ds = ds.isel(N=style.some(ds.N, _CURVES), t=log_spaced(ds.t, 16)).compute()
    if c is None:
        last = ds.S_samples.isel(N=0, t=-1).values if ds.t.size else np.array([])
        spread = np.nanstd(last, ddof=1) if np.isfinite(last).sum() > 1 else 1
        c = float(f"{min(0.5, 0.7 / max(spread, 1)):.1g}")
    return survival.in_logarithms(ds, [number("c", c)])


def _selected(ds: xr.Dataset, axis: str, chosen: object) -> xr.Dataset:
    if axis != "c":
        return ds.sel({axis: [pick(ds.trials.where(ds.trials > 0), axis, chosen)]})
    return ds.isel(c=[-1 if chosen is None else place_of(ds.c.values, "c", chosen)])


def _curves(ax: Axes, ds: xr.Dataset, x: str, family: str) -> list[tuple[str, Line2D]]:
    """Draw the points and the theories for each value of `family`. Returns the theories' lines."""
    lines = []
    for k in range(ds.sizes[family]):
        one, colour = ds.isel({family: k}), style.COLOURS[k]
        annealed.points(
            ax, one[x].values, one, "ln_survival", k, style.setting(family, one[family].item())
        )
        for name, (form, _) in _LINES.items():
            if name in one:
                line = one[name].dropna(x)
                look: style.Look = {"color": colour, "linewidth": 0.9}
                look["marker"] = "_" if line.size == 1 else ""
                lines.append((name, ax.plot(line[x], line, form, **look)[0]))
    return lines


def _set_scales(ax: Axes, ln_survival: np.ndarray) -> None:
    sizes = -ln_survival[ln_survival < 0]
    if sizes.size:
        ax.set_xscale("log")
        linear_below = 10 ** np.floor(np.log10(sizes.min() / 2))
        ax.set_yscale("symlog", linthresh=linear_below, subs=range(2, 10))
        ax.set_ylim(-3 * sizes.max(), -sizes.min() / 2)


def plot_survival(
    ds: xr.Dataset,
    c: float | None = None,
    d: int | None = None,
    N: int | None = None,
    ax: Axes | None = None,
    *,
    t: int | None = None,
    x: str = "t",
) -> Axes:
    """ln Φ against x, from a store with traps, or against t from a store's samples.

    x is t, N or c. The curves are for several N, or against N for several c, unless one is given.
    An open marker is an unreliable value.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N=2, t=[5, 10], trials=200, seed=1, samples=True)
    >>> ds = sweeps.run(sweep, "samples.zarr")
    >>> analysis.plot_survival(ds, c=0.1).get_title()
    '$d = 1$, $c = 0.1$'
    """
    has_traps = model_of(ds).traps
    family = "c" if x == "N" else "N"
    if x not in (choices := ("t", "N", "c") if has_traps else ("t",)):
        raise ValueError(f"x must be {' or '.join(choices)}, not {x!r}.")
    ds = style.one_d(ds, d, *(annealed_values(ds) if has_traps else ["S_samples"]))
    ds = annealed.without_parameters(ds)
    asked = {"N": N, "t": t, "c": c} if has_traps else {"N": N, "t": t}
    for axis, chosen in asked.items():
        if axis != x and (axis != family or chosen is not None):
            ds = _selected(ds, axis, chosen)
    if has_traps:
        ds = _of_annealing(ds.isel({family: style.some(ds[family], _CURVES)}), x)
    else:
        ds = _of_samples(ds, c)
    (fixed,) = {"t", "N", "c"} - {x, family}
    ds, ax = ds.isel({"d": 0, fixed: 0, x: ds[x].values > 0}), style.axes(ax, (5.2, 4.8))
    curves = _curves(ax, ds, x, family)
    _set_scales(ax, ds.ln_survival.values)
    keys = [
        style.key(text, form)
        for name, (form, text) in _LINES.items()
        if any(name == drawn and style.is_in_view(ax, line) for drawn, line in curves)
    ]
    keys += annealed.keys(ds, "ln_survival")
    heading = style.title(ds, "d", fixed, *annealed.parameter_names(ds))
    return style.finish(ax, f"${x}$", r"$\ln \Phi$", heading, *keys, columns=2)
