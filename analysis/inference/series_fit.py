"""The fit of the series, with the diagnostics that say how far to trust it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import xarray as xr
from scipy import special

from analysis.exact import within_budget
from analysis.exact.mean import MEAN
from analysis.inference import least_squares
from analysis.inference.least_squares import Found, Points, Solution
from analysis.theory import finite_time, series

_ILL_CONDITIONED = 30


def _errors(solution: Solution, free: Sequence[str], covariance: np.ndarray) -> np.ndarray:
    scales = [solution.parameters["A"] if name == "A" else 1 for name in free]
    return scales * np.sqrt(np.diag(covariance).clip(0))


def _spread(solutions: Iterable[Solution | None], free: Sequence[str]) -> np.ndarray:
    values = [[each.parameters[name] for name in free] for each in solutions if each]
    return np.ptp(values, axis=0) if len(values) > 1 else np.full(len(free), np.nan)


def _windows(points: Points, least: int) -> Iterator[Points]:
    """Ranges of N to fit: all points, and the rest after dropping up to half from either end."""
    size = len(points.N)
    yield points
    for dropped in {round(size * share) for share in (1 / 8, 1 / 4, 3 / 8, 1 / 2)}:
        if dropped and size - dropped >= least:
            yield points.some(slice(dropped, None))
            yield points.some(slice(-dropped))


def _spreads(
    points: Points, order: int, free: Sequence[str], model_error: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The range of each parameter over neighbouring orders, and over narrower windows of N."""
    orders = range(order - 1 if order > 2 else order, order + 3)
    # With the model error, a change of order moves the fit little. So the spread is taken with and
    # without that error, and the larger one counts.
    by_order = [
        _spread([least_squares.solve(points, other, free, allowed) for other in orders], free)
        for allowed in (False, model_error)
    ]
    windows = _windows(points, len(free) + 1)
    by_window = [least_squares.solve(some, order, free, model_error) for some in windows]
    return np.fmax(*by_order), _spread(by_window, free)


def _coefficient_errors(d: int, order: int, best: Solution, free: Sequence[str]) -> np.ndarray:
    def s(step: np.ndarray) -> np.ndarray:
        return series.coefficients(d, order, **least_squares.shifted(best.parameters, free, step))

    slopes = np.array([(s(step) - s(-step)) / 2e-4 for step in 1e-4 * np.eye(len(free))])
    return np.sqrt(np.einsum("inm,ij,jnm->nm", slopes, best.covariance, slopes).clip(0))


def solve(points: Points, order: int, free: Sequence[str], model_error: bool) -> Found:
    """The variables that depend on the fit, or nothing if it fails."""
    best = least_squares.solve(points, order, free, model_error)
    if best is None:
        return {}
    by_order, by_window = _spreads(points, order, free, model_error)
    offsets, s_offsets = _offsets(points, order, free, model_error)
    noise = _errors(best, free, best.from_noise)
    s_err = _coefficient_errors(points.d, order, best, free)
    systematic = np.zeros(len(free))
    if model_error:
        systematic = np.hypot.reduce(
            [_errors(best, free, best.covariance - best.from_noise), *offsets]
        )
        s_err = np.hypot.reduce([s_err, *s_offsets])
    columns = {
        "": [best.parameters[name] for name in free],
        "_err": np.hypot(noise, systematic),
        "_err_stat": noise,
        "_err_model": systematic,
        "_bias": offsets[0],
        "_spread_orders": by_order,
        "_spread_windows": by_window,
    }
    dof, sigma = len(points.N) - len(free), np.sqrt(np.diag(best.covariance))
    found = {"chi2": best.chi2, "dof": dof, "Q": special.chdtrc(dof, best.chi2)}
    if plain := least_squares.solve(points, order, free, model_error=False):
        found["chi2_stat_only"] = plain.chi2
        columns["_stat_only"] = [plain.parameters[name] for name in free]
        columns["_stat_only_err"] = _errors(plain, free, plain.covariance)
    for end, column in columns.items():
        found |= {name + end: value for name, value in zip(free, column, strict=True)}
    return found | {
        "condition": best.condition,
        "correlation": best.covariance / np.outer(sigma, sigma),
        "s": series.coefficients(points.d, order, **best.parameters),
        "s_err": s_err,
        "parameters": best.parameters,
    }


def cautions(found: Found, free: Sequence[str]) -> Iterator[str]:
    if found["Q"] < 0.01:
        yield f"The series misses these points by more than their errors (Q = {found['Q']:.1g})."
    if np.isnan(found[f"{free[0]}_err"]):
        yield "The series' bias could not be found, so its total errors are unknown."
    if found["condition"] > _ILL_CONDITIONED:
        yield (
            f"Ill-conditioned (condition number {found['condition']:,.0f}): the parameters trade "
            "off against each other and can drift far from theory. Free fewer of them."
        )
    for name in free:
        spread = np.fmax(found[f"{name}_spread_orders"], found[f"{name}_spread_windows"])
        if spread > 2 * found[f"{name}_err"]:
            yield (
                f"The series' {name} moves with order or window by more than its error: if you "
                "give it, quote the spread."
            )


# How far the series' fit would lie from theory, at the same points, if the theory were right.


def _true_means(points: Points) -> np.ndarray:
    """Stand-ins for the true means, over (version, N).

    Version 0 is the best, and the others show how it may be off.
    """
    d, t, N = points.d, points.t, points.N
    if not finite_time.holds(N, t).all():  # so t is short, and the exact mean usually cheap
        time = xr.DataArray([t], name="t")
        exact = within_budget.values(MEAN, d, N, time, lattice=points.lattice).values.reshape(1, -1)
        if np.isfinite(exact).all():
            return exact
    curve = finite_time.Curve(d, N, t, points.lattice)
    return np.vstack([curve.mean(), curve.mean() + curve.shapes()])


def _offsets(
    points: Points, order: int, free: Sequence[str], model_error: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The fit's offsets from theory, in the free parameters and in the coefficients s.

    They are over (version, parameter) and (version, n, m). Version 0 is the bias. The other
    versions are what the errors of the stand-in means would add to the bias. All belong in the
    fit's error, in quadrature. They are NaN if a fit fails.
    """
    found = [points.theory]
    for means in _true_means(points):
        best = least_squares.solve(points, order, free, model_error, means)
        if best is None:
            return np.full((1, len(free)), np.nan), np.full((1, order, order + 1), np.nan)
        found.append(best.parameters)
    parameters = np.array([[each[name] for name in free] for each in found])
    s = np.array([series.coefficients(points.d, order, **each) for each in found])
    # The best version is held against theory, and the others against the best.
    against = [0, *[1] * (len(found) - 2)]
    return parameters[1:] - parameters[against], s[1:] - s[against]
