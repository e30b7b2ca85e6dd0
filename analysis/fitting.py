"""Measured Δ beside theory, and the fit of the expansion with all that bears on trusting it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from analysis import least_squares, series
from analysis.arguments import count
from analysis.least_squares import Points, Solution
from analysis.regimes import NUMERALS, regime
from analysis.stores import gridded, pick, power_label

PARAMETERS = ("A", "mu", "h1")
MAX_ORDER = 10
_ILL_CONDITIONED = 30
_FEW_TRIALS = 30

_OF_PARAMETERS = {
    "": "fitted {}",
    "_err": "total error of {}",
    "_err_stat": "part of the error of {} that is statistical",
    "_err_model": "part of the error of {} that is the model's",
    "_stat_only": "{} fitted with statistical errors alone",
    "_stat_only_err": "error of {} fitted with statistical errors alone",
    "_spread_orders": "range of {} over neighbouring orders",
    "_spread_windows": "range of {} over narrower windows of N",
    "_theory": "{} in theory",
}
_OF_FIT = {
    "chi2": "chi-squared with the model error",
    "chi2_stat_only": "chi-squared of the fit with statistical errors alone",
    "dof": "degrees of freedom",
    "Q": "chance of a larger chi2",
    "condition": "condition number of the scaled Jacobian",
}
_OTHERS = {
    "delta": "measured Delta",
    "delta_err": "standard error of the measured Delta",
    "delta_theory": "Delta of the expansion",
    "delta_fit": "Delta of the fit",
    "delta_model_err": "size of the model error in Delta",
    "used": "whether the point is in the fit",
    "s": "coefficient s_m^(n) that follows from the fit",
    "s_err": "total error of s_m^(n)",
    "s_theory": "s_m^(n) in theory",
    "correlation": "correlation of the free parameters",
    "notes": "what to know before quoting the fit",
}


def _free(free: str | Iterable[str], order: int) -> tuple[str, ...]:
    words = free.replace(",", " ").split() if isinstance(free, str) else list(free)
    spellings = {name.lower(): name for name in PARAMETERS} | {"μ": "mu", "h₁": "h1"}
    chosen = {spellings.get(str(word).lower()) for word in words}
    if not chosen or None in chosen:
        raise ValueError(f"free takes one or more of A, mu and h1, not {free!r}.")
    if "h1" in chosen and order < 2:
        raise ValueError("h1 first appears at order 2. Raise the order, or leave h1 fixed.")
    return tuple(name for name in PARAMETERS if name in chosen)


def _usable(cell: xr.Dataset, n_min: int) -> tuple[np.ndarray, list[str]]:
    """Which N go into the fit, and a note on each reason for leaving others out."""
    used, notes = cell.N.values >= n_min, []
    regimes = regime(cell.d, cell.N, cell.t).values
    faults = {
        **{f"regime {NUMERALS[k]}, where the expansion fails": regimes == k for k in (1, 3)},
        "the expansion is undefined": np.isnan(series.delta(cell.d, cell.N, cell.t).values),
        "too few trials, or no variance, to weigh them by": ~(cell.S_sem.values > 0),
    }
    for reason, faulty in faults.items():
        if Ns := [power_label(N) for N in cell.N.values[used & faulty]]:
            listed = ", ".join(Ns) if len(Ns) <= 5 else f"{Ns[0]} to {Ns[-1]} ({len(Ns)} values)"
            notes.append(f"Left out N = {listed}: {reason}.")
        used &= ~faulty
    if (cell.trials.values[used] < _FEW_TRIALS).any():
        notes.append(f"Some cells have under {_FEW_TRIALS} trials, so their weights are rough.")
    return used, notes


def _errors(solution: Solution, free: Sequence[str], covariance: np.ndarray) -> np.ndarray:
    scales = [solution.parameters["A"] if name == "A" else 1 for name in free]
    return scales * np.sqrt(np.diag(covariance).clip(0))


def _spread(solutions: Iterable[Solution | None], free: Sequence[str]) -> np.ndarray:
    values = [[each.parameters[name] for name in free] for each in solutions if each]
    return np.ptp(values, axis=0) if len(values) > 1 else np.full(len(free), np.nan)


def _windows(points: Points, least: int) -> Iterator[Points]:
    """All points, and those left when up to half are dropped from either end."""
    size = len(points.N)
    yield points
    for dropped in {round(size * share) for share in (1 / 8, 1 / 4, 3 / 8, 1 / 2)}:
        if dropped and size - dropped >= least:
            yield points.some(slice(dropped, None))
            yield points.some(slice(-dropped))


def _coefficient_errors(d: int, order: int, best: Solution, free: Sequence[str]) -> np.ndarray:
    def s(step: np.ndarray) -> np.ndarray:
        return series.coefficients(d, order, **least_squares.shifted(best.parameters, free, step))

    slopes = np.array([(s(step) - s(-step)) / 2e-4 for step in 1e-4 * np.eye(len(free))])
    return np.sqrt(np.einsum("inm,ij,jnm->nm", slopes, best.covariance, slopes).clip(0))


def _fit(points: Points, order: int, free: Sequence[str], model_error: bool) -> dict[str, Any]:
    """The variables that depend on the fit, or nothing if it fails."""
    best = least_squares.solve(points, order, free, model_error)
    if best is None:
        return {}
    orders, windows = range(order - (order > 2), order + 3), list(_windows(points, len(free) + 1))
    # The model error absorbs much of a change of order. The larger range is the honest one.
    by_order = [
        _spread([least_squares.solve(points, other, free, allowed) for other in orders], free)
        for allowed in (False, model_error)
    ]
    by_window = [least_squares.solve(some, order, free, model_error) for some in windows]
    columns = {
        "": [best.parameters[name] for name in free],
        "_err": _errors(best, free, best.covariance),
        "_err_stat": _errors(best, free, best.from_noise),
        "_err_model": _errors(best, free, best.covariance - best.from_noise) * model_error,
        "_spread_orders": np.fmax(*by_order),
        "_spread_windows": _spread(by_window, free),
    }
    dof, sigma = len(points.N) - len(free), np.sqrt(np.diag(best.covariance))
    found = {"chi2": best.chi2, "dof": dof, "Q": special.chdtrc(dof, best.chi2)}
    if plain := least_squares.solve(points, order, free, model_error=False):
        found["chi2_stat_only"] = plain.chi2
        columns["_stat_only"] = [plain.parameters[name] for name in free]
        columns["_stat_only_err"] = _errors(plain, free, plain.covariance)
    return found | {
        **{name + end: column[i] for end, column in columns.items() for i, name in enumerate(free)},
        "condition": best.condition,
        "correlation": best.covariance / np.outer(sigma, sigma),
        "s": series.coefficients(points.d, order, **best.parameters),
        "s_err": _coefficient_errors(points.d, order, best, free),
        "parameters": best.parameters,
    }


def _cautions(found: dict[str, Any], free: Sequence[str]) -> Iterator[str]:
    if found["Q"] < 0.01:
        yield f"The expansion misses these points by more than the errors (Q = {found['Q']:.1g})."
    if found["condition"] > _ILL_CONDITIONED:
        yield (
            f"Ill-conditioned (condition number {found['condition']:,.0f}): the parameters trade "
            "off against each other and can drift far from theory. Free fewer of them."
        )
    for name in free:
        spread = np.fmax(found[f"{name}_spread_orders"], found[f"{name}_spread_windows"])
        if spread > 2 * found[f"{name}_err"]:
            yield f"{name} moves with order or window by more than its error: quote the spread."


def _one(
    cell: xr.Dataset, order: int, free: Sequence[str], n_min: int, model_error: bool
) -> xr.Dataset:
    d, t, N = int(cell.d), int(cell.t), cell.N.values.astype(float)
    used, notes = _usable(cell, n_min)
    everyone = Points(d, t, N, cell.S_mean.values, cell.S_sem.values)
    found: dict[str, Any] = {}
    if used.sum() <= len(free):
        notes.append(
            f"No fit: it needs {len(free) + 1} values of N or more, from N = {n_min} on and in "
            f"regime II, and there are {used.sum()}. Add larger N, or change n_min or t."
        )
    else:
        found = _fit(everyone.some(used), order, free, model_error)
        notes += _cautions(found, free) if found else ["No fit: these points fix no parameters."]
    theory = series.theory(d, t)
    found |= {f"{name}_theory": float(value) for name, value in theory.items()}
    scalars = [name + end for name in free for end in _OF_PARAMETERS] + list(_OF_FIT)
    leading = series.expansion(d, cell.N, t, order=0).values
    with np.errstate(all="ignore"):
        shapes = least_squares.model_shapes(everyone, order)
        fitted = (
            least_squares.model(d, N, t, order, found["parameters"]) if "s" in found else np.nan
        )
    no_s, orders = np.full((order, order + 1), np.nan), range(max(order, 2) + 1)
    return xr.Dataset(
        {
            **{name: float(found.get(name, np.nan)) for name in scalars},
            "delta": ("N", 1 - cell.S_mean.values / leading),
            "delta_err": ("N", cell.S_sem.values / leading),
            "delta_theory": (
                ("order", "N"),
                [series.delta(d, cell.N, t, n).values for n in orders],
            ),
            "delta_fit": ("N", 1 - fitted / leading),
            "delta_model_err": ("N", np.linalg.norm(shapes, axis=0) / leading * model_error),
            "used": ("N", used & ("s" in found)),
            "s": (("n", "m"), found.get("s", no_s)),
            "s_err": (("n", "m"), found.get("s_err", no_s)),
            "s_theory": (("n", "m"), series.coefficients(d, order, *map(float, theory.values()))),
            "correlation": (
                ("parameter", "other"),
                found.get("correlation", np.eye(len(free)) * np.nan),
            ),
            "notes": " ".join(notes),
        },
        {
            "d": d,
            "N": cell.N.values,
            "order": orders,
            "n": range(1, order + 1),
            "m": range(order + 1),
        },
    )


def fit(
    ds: xr.Dataset,
    t: int | None = None,
    order: int = 2,
    free: str | Iterable[str] = "A",
    n_min: int = 2**7,
    model_error: bool = True,
) -> xr.Dataset:
    """Fit the expansion to the means at one t, by default the last, for each d.

    The fit is weighted by the measured variances, plus the expansion's own error unless
    `model_error` is off. It takes the N from `n_min` on that are in regime II. Where no fit can
    be made the values are NaN. Read `notes` before quoting any.
    """
    ds, order = gridded(ds, "S_sem"), count("order", order, 1, MAX_ORDER)
    free, t = _free(free, order), pick(ds, "t", t)
    cells = [ds.sel(d=d, t=t) for d in ds.d.values]
    result = xr.concat([_one(cell, order, free, n_min, model_error) for cell in cells], "d")
    names = {name + end: text.format(name) for name in free for end, text in _OF_PARAMETERS.items()}
    for name, text in (names | _OF_FIT | _OTHERS).items():
        result[name].attrs["long_name"] = text
    result["dof"] = result.dof.fillna(0).astype(int)
    result = result.assign_coords(t=t, parameter=list(free), other=list(free))
    return result.assign_attrs(order=order, n_min=int(n_min), model_error=int(model_error))
