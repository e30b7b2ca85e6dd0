"""Measured Δ beside theory, and the fits of the finite-t curve and the series, as one dataset."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from analysis.arguments import Argument, count, number, pick, plain
from analysis.datasets import gridded
from analysis.inference import finite_fit, fractal_fit, least_squares, realisations, series_fit
from analysis.inference.least_squares import Found, Points
from analysis.models import Theory, model_of, regular_lattice
from analysis.theory import series

# The variables of a fit's result, with their long names.


OF_PARAMETERS = {
    "": "fitted {}",
    "_err": "total error of {}",
    "_err_stat": "scatter of {} between seeds",
    "_err_model": "error of {} that all seeds share, its bias included",
    "_bias": "how far the series' {} is expected to lie above theory",
    "_stat_only": "{} fitted with statistical errors alone",
    "_stat_only_err": "error of {} fitted with statistical errors alone",
    "_spread_orders": "range of {} over neighbouring orders",
    "_spread_windows": "range of {} over narrower windows of N",
    "_theory": "{} in theory",
}
OF_FIT = {
    "chi2": "chi-squared with the model error",
    "chi2_stat_only": "chi-squared of the fit with statistical errors alone",
    "dof": "degrees of freedom",
    "Q": "chance of a larger chi2",
    "condition": "condition number of the scaled Jacobian",
}
OF_FINITE_FIT = {
    "A_finite": "A fitted with the finite-t curve",
    "A_finite_err": "total error of A_finite",
    "A_finite_err_stat": "scatter of A_finite between seeds",
    "A_finite_pull": "distance of A_finite from theory, in units of its error",
    "A_theory": "A in theory",
    "chi2_finite": "chi-squared of the finite-t fit",
    "dof_finite": "degrees of freedom of the finite-t fit",
}
OTHERS = {
    "delta": "measured Delta",
    "delta_err": "standard error of the measured Delta",
    "delta_theory": "Delta of the expansion",
    "delta_fit": "Delta of the series' fit",
    "delta_model_err": "size of the model error in Delta",
    "delta_finite": "Delta of the finite-t fit",
    "used": "whether the point is in the series' fit",
    "used_finite": "whether the point is in the finite-t fit",
    "s": "coefficient s_m^(n) that follows from the fit",
    "s_err": "total error of s_m^(n)",
    "s_theory": "s_m^(n) in theory",
    "correlation": "correlation of the free parameters",
    "notes": "what to know before quoting the fit",
}


PARAMETERS = ("A", "mu", "h1")
MAX_ORDER = 10


def _free(free: str | Iterable[str], order: int) -> tuple[str, ...]:
    given = plain(free)
    given = given.replace(",", " ").split() if isinstance(given, str) else given
    words = map(plain, given) if isinstance(given, Iterable) else []
    spellings = {name.lower(): name for name in PARAMETERS} | {"μ": "mu", "h₁": "h1"}
    chosen = {spellings.get(str(word).lower()) for word in words}
    if not chosen or None in chosen:
        raise ValueError(f"free takes one or more of A, mu and h1, not {free!r}.")
    if "h1" in chosen and order < 2:
        raise ValueError("h1 first appears at order 2. Raise the order, or leave h1 fixed.")
    return tuple(name for name in PARAMETERS if name in chosen)


def _picked(ds: xr.Dataset, axis: str, chosen: Argument | None) -> list[int]:
    if np.iterable(chosen) and not isinstance(chosen, str):
        labels = {pick(ds.S_mean, axis, one) for one in chosen}
    else:
        labels = {pick(ds.S_mean, axis, chosen)}
    if not labels:
        raise ValueError(f"{axis} is empty. Give at least one value.")
    return sorted(labels)


def _declined(name: str, used: np.ndarray, parameters: int, n_min: float) -> str:
    if used.sum() > parameters:
        return f"No fit of {name}: these points fix no parameters."
    return (
        f"No fit of {name}: it needs {parameters + 1} values of N or more, from N = {n_min} on, "
        f"and there are {used.sum()}. Add other N, or change n_min or t."
    )


def _both_fits(
    everyone: Points,
    trials: np.ndarray,
    order: int,
    free: Sequence[str],
    n_min: float,
    model_error: bool,
) -> Found:
    """What both fits find, with their `notes`, and their means `S_fit` and `S_finite` over N."""
    used, used_finite, notes = least_squares.usable(everyone, trials, n_min)
    found: Found = {}
    S_fit, S_finite = np.full((2, len(everyone.N)), np.nan)
    if used_finite.sum() > 1:
        found |= finite_fit.solve(everyone.some(used_finite), model_error)
    if used.sum() > len(free):
        found |= series_fit.solve(everyone.some(used), order, free, model_error)
    if "S_finite" in found:
        S_finite[used_finite] = found["S_finite"]
        notes += finite_fit.cautions(found)
    else:
        notes.append(_declined("the finite-t curve", used_finite, 1, n_min))
    if "s" in found:
        with np.errstate(all="ignore"):
            S_fit = least_squares.model(everyone, order, found["parameters"])
        notes += series_fit.cautions(found, free)
    else:
        notes.append(_declined("the series", used, len(free), n_min))
        used = np.zeros_like(used)
    return found | {"S_fit": S_fit, "S_finite": S_finite, "used": used, "notes": " ".join(notes)}


def _one(
    cell: xr.Dataset, order: int, free: Sequence[str], n_min: float, model_error: bool
) -> xr.Dataset:
    """The result at one d and t."""
    d, t, N = int(cell.d), int(cell.t), cell.N.values.astype(float)
    lattice = model_of(cell).lattice
    everyone = Points(d, t, N, cell.S_mean.values, cell.S_sem.values, lattice)
    found = _both_fits(everyone, cell.trials.values, order, free, n_min, model_error)
    with np.errstate(all="ignore"):
        shapes = least_squares.model_shapes(everyone, order)
    weight = 1 if model_error else 0  # of the series' own error
    theory = everyone.theory
    found |= {f"{name}_theory": float(value) for name, value in theory.items()}
    scalars = [*(name + end for name in free for end in OF_PARAMETERS), *OF_FIT, *OF_FINITE_FIT]
    leading = series.expansion(d, N, t, order=0, lattice=lattice).values
    no_s, orders = np.full((order, order + 1), np.nan), range(max(order, 2) + 1)
    no_correlation = np.full((len(free), len(free)), np.nan)
    return xr.Dataset(
        {
            **{name: float(found.get(name, np.nan)) for name in scalars},
            "delta": ("N", 1 - everyone.S / leading),
            "delta_err": ("N", everyone.error / leading),
            "delta_theory": (
                ("order", "N"),
                [series.delta(d, N, t, n, lattice=lattice).values for n in orders],
            ),
            "delta_fit": ("N", 1 - found["S_fit"] / leading),
            "delta_model_err": ("N", np.linalg.norm(shapes, axis=0) / leading * weight),
            "delta_finite": ("N", 1 - found["S_finite"] / leading),
            "used": ("N", found["used"]),
            "used_finite": ("N", np.isfinite(found["S_finite"])),
            "s": (("n", "m"), found.get("s", no_s)),
            "s_err": (("n", "m"), found.get("s_err", no_s)),
            "s_theory": (("n", "m"), series.coefficients(d, order, *map(float, theory.values()))),
            "correlation": (("parameter", "other"), found.get("correlation", no_correlation)),
            "notes": found["notes"],
        },
        {"N": cell.N.values, "order": orders, "n": range(1, order + 1), "m": range(order + 1)},
    )


def fit(
    ds: xr.Dataset,
    t: Argument | None = None,
    order: int = 2,
    free: str | Iterable[str] = "A",
    n_min: int = 2**7,
    model_error: bool = True,
    *,
    d: Argument | None = None,
) -> xr.Dataset:
    """Fit the tail's amplitude to the means from `n_min` on, at each d and at t.

    `A_finite`, from the finite-t curve, is the value to quote and the test of the theory. `A` is
    from the series, which is biased at any finite N and t. Errors include each curve's own unless
    `model_error` is off. Where no fit can be made the values are NaN, and `notes` says why.

    t is by default the last time, and a sequence of times adds a dimension. Fits at different
    times share their trials, and so are correlated. `d` picks some of the dimensions.

    On a fractal the result is K, A and the exponent of t, for each value of the parameters.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> fitted = analysis.fit(ds).sel(d=1)
    >>> bool(abs(fitted.A_finite - fitted.A_theory) < 3 * fitted.A_finite_err)
    True
    """
    fractal = model_of(ds).is_fitted_by(Theory.FRACTAL)
    if fractal and realisations.EACH in ds.encoding:
        raise ValueError(
            "The fit needs independent cells, and in a mean over realisations all N have the same "
            "clusters. Fit each realisation, or a sweep without the key realisations."
        )
    if not fractal and not model_of(ds).annealed:
        regular_lattice(ds)
    ds, order = gridded(ds, "S_mean", "S_sem"), count("order", order, 1, MAX_ORDER)
    free, n_min = _free(free, order), number("n_min", n_min)  # type: ignore[assignment]
    model_error = bool(number("model_error", model_error))
    ds = ds if d is None else ds.sel(d=_picked(ds, "d", d))
    times = _picked(ds, "t", t)
    if fractal:
        if (order, free) != (2, ("A",)):
            raise ValueError(
                "On a fractal the fit is of order 2, and frees K and A. Leave out order and free."
            )
        result = fractal_fit.fit(ds, times, n_min, model_error)
        return result if np.iterable(t) else result.isel(t=0)
    fits = [
        [_one(ds.sel(d=one, t=time), order, free, n_min, model_error) for one in ds.d.values]
        for time in times
    ]
    result = xr.concat([xr.concat(row, "d") for row in fits], "t").transpose("d", ..., "t")
    names = {name + end: text.format(name) for name in free for end, text in OF_PARAMETERS.items()}
    for name, text in (names | OF_FIT | OF_FINITE_FIT | OTHERS).items():
        result[name].attrs["long_name"] = text
    result.update(result[["dof", "dof_finite"]].fillna(0).astype(int))
    result = result.assign_coords(d=ds.d.values, t=times, parameter=list(free), other=list(free))
    result = result.assign_coords({name: ds[name] for name in ("lattice", "walk") if name in ds})
    # Where attributes and coordinates share one namespace, as in JSON, `order` is the coordinate.
    options = {"order": order, "fit_order": order, "n_min": int(min(n_min, 2**62))}
    result = result.assign_attrs(options | {"model_error": int(model_error)})
    return result if np.iterable(t) else result.isel(t=0)
