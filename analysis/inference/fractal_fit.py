"""The fit on a fractal, where theory gives the exponents but neither K nor A."""

import math

import numpy as np
import xarray as xr
from scipy import special

from analysis.datasets import each_point, parameters
from analysis.inference import least_squares
from analysis.inference.least_squares import Found, Points
from analysis.models import Theory, model_of
from analysis.theory import fractals

_OVER_N = ("t_exponent", "t_exponent_err", "scaled", "scaled_err", "scaled_fit", "scaled_model_err")
_NAMES = {
    "K": "prefactor: of the territory's radius in hops on the gasket, and of S on percolation",
    "K_err": "total error of K",
    "A": "amplitude of one walker's tail",
    "A_err": "total error of A",
    "chi2": "chi-squared with the model error",
    "dof": "degrees of freedom",
    "t_exponent": "slope of ln S against ln t, from t_from to t",
    "t_exponent_err": "total error of t_exponent",
    "t_exponent_theory": "that slope in theory",
    "t_from": "the earlier time of t_exponent",
    "scaled": "the fitted quantity over its leading power of t and of ln N; it tends to K",
    "scaled_err": "standard error of scaled",
    "scaled_fit": "the same of the fit",
    "scaled_model_err": "the fitted curve's own error, which the fit allows for",
    "used": "whether the point is in the fit",
    "notes": "what to know before quoting the fit",
}

# The model's own errors, as shares of the fitted quantity: on each point, on each of the two phases
# of the gasket's log-periodic oscillation, and on K.
_ON_EACH, _OSCILLATION, _ON_K = 0.01, 0.02, 0.02
_OSCILLATION_OF_S = 0.1
# The oscillation is no pure sine. Over one period of t, K and ln A from exact means scatter up to
# twice as far as those shares would make them.
_FOR_HARMONICS = 2


def _exponent(cells: xr.Dataset, t: int, gasket: bool, notes: list[str]) -> Found:
    """The exponent of t, between t and the stored time nearest to t/(d + 3).

    That factor is the period of the gasket's log-periodic oscillation.
    """
    period, times = int(cells.d) + 3, cells.t.values
    earlier = times[(times > 0) & (times < t) & cells.S_mean.notnull().any("N").values]
    if not earlier.size:
        notes.append("No exponent of t: it needs an earlier time above 0.")
        return {}
    start = earlier[abs(earlier - t / period).argmin()]
    ends = cells.sel(t=[start, t]).transpose("t", "N")
    # The two means are positively correlated, so this error is an upper bound.
    error = np.hypot(*(ends.S_sem / ends.S_mean).values)
    if gasket and period > 4 and start * period != t:
        notes.append(
            f"t_exponent is from t = {start} to {t}, not a factor of {period}, so the gasket's "
            "log-periodic oscillation does not cancel in it. Its error allows for that."
        )
        error = np.hypot(
            error, 2 * _OSCILLATION_OF_S * math.sin(math.pi * math.log(t / start, period))
        )
    slope = np.diff(np.log(ends.S_mean.values), axis=0)[0]
    span = math.log(t / start)
    return {"t_exponent": slope / span, "t_exponent_err": error / span, "t_from": start}


def _amplitudes(
    cells: xr.Dataset, gasket: bool, n_min: float, model_error: bool, notes: list[str]
) -> Found:
    """K and A. The fitted quantity y is the radius in hops on the gasket, and elsewhere S."""
    d, t, N = int(cells.d), int(cells.t), cells.N.values.astype(float)
    d_l, d_w = model_of(cells).medium.exponents(d)
    y, error = cells.S_mean.values, cells.S_sem.values
    if gasket:
        y, low, high = (fractals.gasket_radius(d, y + k * error) for k in (0, -1, 1))
        error, d_l = (high - low) / 2, 1
    L = np.log(np.where(N > 1, N, np.nan))
    power = d_l * (1 - 1 / d_w)
    unit = (t or np.nan) ** (d_l / d_w)
    found: Found = {
        "scaled": y / unit / L**power,
        "scaled_err": error / unit / L**power,
    }
    used = (n_min <= N) & (t / 4 >= L) & np.isfinite(y) & (error > 0)
    if (left := (n_min <= N) & ~used).any():
        notes.append(f"Left out {left.sum()} of the N: too near regime I, or without a variance.")
    if used.sum() < 3:
        notes.append(f"No fit of K and A: it needs 3 values of N or more, from N = {n_min} on.")
        return found
    points = Points(d, t, N[used], y[used], error[used])
    found |= _solved(points, unit, power, gasket, model_error, notes)
    if "scaled_fit" in found:
        fitted = np.full(len(N), np.nan)
        fitted[used] = found["scaled_fit"]
        share = math.hypot(_ON_EACH, _OSCILLATION) if gasket else _ON_EACH
        found |= {"scaled_fit": fitted, "scaled_model_err": fitted * (share if model_error else 0)}
    return found


def _solved(
    points: Points, unit: float, power: float, gasket: bool, model_error: bool, notes: list[str]
) -> Found:
    """The fit of y = K unit growth(ln N), or nothing if it fails."""
    y, L, dof = points.S, np.log(points.N), len(points.N) - 2
    phase = 2 * np.pi * np.log2(y)
    oscillation = _OSCILLATION if gasket else 0

    def curve(x: np.ndarray) -> np.ndarray:
        return math.exp(x[0]) * unit * fractals.growth(L, x[1], power)

    def solve(factor: float) -> least_squares.Minimum | None:
        widened = points._replace(error=np.hypot(points.error, factor * _ON_EACH * y))
        shapes = factor * oscillation * y * [np.cos(phase), np.sin(phase)]
        return least_squares.minimise(curve, 2, widened, shapes)

    best = wide = solve(1 if model_error else 0)
    if gasket and model_error:
        wide = solve(_FOR_HARMONICS)
    if best is None or wide is None:
        notes.append("No fit of K and A: these points fix no parameters.")
        return {}
    K, A = np.exp(best.x)
    K_share, A_share = np.sqrt(np.diag(wide.covariance))
    if special.chdtrc(dof, best.chi2) < 0.01:
        notes.append("The expansion misses these points by more than their errors.")
    if A_share > 0.5:
        notes.append(f"A is known only to a factor of {math.exp(min(A_share, 20)):.2g}.")
    return {
        "K": K,
        "K_err": K * math.hypot(K_share, _ON_K if model_error else 0),
        "A": A,
        "A_err": A * A_share,
        "chi2": best.chi2,
        "dof": dof,
        "scaled_fit": curve(best.x) / unit / L**power,
    }


def _one(cells: xr.Dataset, t: int, n_min: float, model_error: bool) -> xr.Dataset:
    model, d = model_of(cells), int(cells.d)
    gasket = model.has_theory(Theory.LOG_PERIODIC)
    notes: list[str] = []
    found = _exponent(cells, t, gasket, notes)
    if exponents := fractals.exponents(cells):
        values = model.medium.defaults(d)
        values |= {name: float(cells[name].max()) for name in values if name in cells.coords}
        if 0 < model.medium.least_cluster(values) / 4 < cells.S_mean.sel(t=t).max():
            notes.append("The territory is not well below min_cluster, so finite clusters slow it.")
        found["t_exponent_theory"] = exponents[0] / exponents[1]
        found |= _amplitudes(cells.sel(t=t), gasket, n_min, model_error, notes)
    else:
        critical = ", ".join(f"{name} = {x}" for name, x in model.medium.critical(d).items())
        notes.append(f"The exponents hold only at the critical {critical}: no theory, no K or A.")
    blank = np.full(cells.N.size, np.nan)
    one = xr.Dataset(
        {x: ("N", found.get(x, blank)) if x in _OVER_N else found.get(x, np.nan) for x in _NAMES}
    )
    return one.assign(used=one.scaled_fit.notnull(), notes=" ".join(notes))


def fit(ds: xr.Dataset, times: list[int], n_min: float, model_error: bool) -> xr.Dataset:
    """The fit of a gridded dataset, over (d, N, the model's parameters, t)."""
    dims = ["d", *parameters(ds)]
    fits = [_one(one, t, n_min, model_error) for _, one in each_point(ds, dims) for t in times]
    flat, shape = xr.concat(fits, "fit"), [*(ds.sizes[dim] for dim in dims), len(times)]
    kept = {name: x for name, x in ds.coords.items() if set(x.dims) <= {*dims, "N"}}
    result = xr.Dataset(coords=kept | {"t": times})
    for name, x in flat.data_vars.items():
        values = x.values.reshape(*shape, *x.shape[1:])
        result[name] = ((*dims, "t", *x.dims[1:]), values, {"long_name": _NAMES[str(name)]})
    result["dof"] = result.dof.fillna(0).astype(int)
    options = {"n_min": int(min(n_min, 2**62)), "model_error": int(model_error)}
    return result.transpose("d", "N", ..., "t").assign_attrs(options)
