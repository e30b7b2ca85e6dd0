"""The fit of the tail's parameters to the means of one d at one t."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from analysis.arguments import Floats
from analysis.labels import power_label
from analysis.theory import finite_time, series
from analysis.theory.regimes import NUMERALS, regime
from walkers.names import HYPERCUBIC

Found = dict[str, Floats]  # what a fit yields, by name


class Points(NamedTuple):
    d: int
    t: int
    N: np.ndarray
    S: np.ndarray
    error: np.ndarray
    lattice: str = HYPERCUBIC

    @property
    def theory(self) -> dict[str, Floats]:
        return series.theory(self.d, self.t, self.lattice)

    @property
    def leading(self) -> np.ndarray:
        return series.leading(self.d, self.N, self.t, self.lattice)

    def some(self, chosen: slice | np.ndarray) -> "Points":
        return self._replace(N=self.N[chosen], S=self.S[chosen], error=self.error[chosen])


class Minimum(NamedTuple):
    x: np.ndarray
    covariance: np.ndarray
    from_noise: np.ndarray  # the part of the covariance that the statistical errors cause
    chi2: float
    condition: float


class Solution(NamedTuple):
    """The series' minimum. Covariances are of the free parameters, with ln A in place of A."""

    parameters: dict[str, float]
    covariance: np.ndarray
    from_noise: np.ndarray
    chi2: float
    condition: float


def model(points: Points, order: int, parameters: dict[str, float]) -> np.ndarray:
    terms = series.terms(points.d, np.log(points.N), order, **parameters)
    return points.leading * terms.sum(axis=0)


def model_shapes(points: Points, order: int) -> np.ndarray:
    """Three ways in which the series may be off, over (shape, N).

    Each is a nuisance parameter, with a coefficient of 0 ± 1. The series' next two terms stand for
    its truncation, and S d L / 6t for the lattice's correction at finite t.
    """
    d, t, L = points.d, points.t, np.log(points.N)
    omitted = series.terms(d, L, order + 2, **points.theory)[-2:]
    return np.vstack([points.leading * omitted, points.S * d * L / (6 * t)])


def shifted(parameters: dict[str, float], free: Sequence[str], x: np.ndarray) -> dict[str, float]:
    """The parameters after a step x in the free ones. The step of A is in its logarithm."""
    moved = {name: float(value) for name, value in parameters.items()}
    for name, step in zip(free, x, strict=True):
        moved[name] = float(moved[name] * np.exp(step) if name == "A" else moved[name] + step)
    return moved


def minimise(
    curve: Callable[[np.ndarray], np.ndarray], size: int, points: Points, shapes: np.ndarray
) -> Minimum | None:
    """Generalised least squares in `size` parameters, from 0. None without a definite minimum.

    The curve's own error enters as nuisance parameters: the covariance is C = diag(σ²) + Σ v vᵀ,
    where each v in `shapes` is one way in which the curve may be off.
    """
    # The covariance is 1 + shapesᵀ shapes in units of the errors, and `whiten` is its inverse root.
    _, sizes, directions = np.linalg.svd(shapes / points.error, full_matrices=False)

    def whiten(x: np.ndarray) -> np.ndarray:
        return x + (directions.T * (1 / np.hypot(1, sizes) - 1)) @ (directions @ x)

    def residuals(x: np.ndarray) -> np.ndarray:
        return whiten((curve(x) - points.S) / points.error)

    with np.errstate(all="ignore"):
        best = optimize.least_squares(residuals, np.zeros(size), "3-point", x_scale="jac")
        condition = np.linalg.cond(best.jac / np.linalg.norm(best.jac, axis=0).clip(1e-300))
    if not best.success or not condition < 1e7:
        return None
    response = np.linalg.pinv(best.jac)
    to_noise = whiten(response.T)
    return Minimum(best.x, response @ response.T, to_noise.T @ to_noise, 2 * best.cost, condition)


def solve(
    points: Points,
    order: int,
    free: Sequence[str],
    model_error: bool,
    means: np.ndarray | None = None,
) -> Solution | None:
    """Fit the series, starting from theory's values.

    With `means`, it fits those in place of the measured means, with the same weights.
    """
    start = points.theory
    best = minimise(
        lambda x: model(points, order, shifted(start, free, x)),
        len(free),
        points if means is None else points._replace(S=means),
        model_shapes(points, order) * (1 if model_error else 0),
    )
    return Solution(shifted(start, free, best.x), *best[1:]) if best else None


# Which of the measured means each fit may use.


_FEW_TRIALS = 30


def _without(
    used: np.ndarray, N: np.ndarray, faults: dict[str, np.ndarray], notes: list[str], who: str
) -> np.ndarray:
    for reason, faulty in faults.items():
        if Ns := [power_label(one) for one in N[used & faulty]]:
            listed = ", ".join(Ns) if len(Ns) <= 5 else f"{Ns[0]} to {Ns[-1]} ({len(Ns)} values)"
            notes.append(f"{who} out N = {listed}: {reason}.")
        used = used & ~faulty
    return used


def usable(
    points: Points, trials: np.ndarray, n_min: float
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The N of the series' fit, those of the finite-t fit, and notes on what they leave out."""
    d, t, N = points.d, points.t, points.N
    notes: list[str] = []
    regimes = regime(d, N, t).values
    for_both = {
        "regime I, where the expansion fails": regimes == 1,
        "too few trials, or no variance, to weigh them by": ~(points.error > 0),
        "the mean is missing": ~np.isfinite(points.S + points.error),
    }
    for_series = {
        f"regime {NUMERALS[3]}, where the expansion fails": regimes == 3,
        "the expansion is undefined": np.isnan(series.delta(d, N, t).values),
    }
    for_curve = {"ln N is above t/4, too near regime I": ~finite_time.holds(N, t)}
    sound = _without(n_min <= N, N, for_both, notes, "Left")
    finite = _without(sound, N, for_curve, notes, "The finite-t fit left")
    used = _without(sound, N, for_series, notes, "The series' fit left")
    if (trials[used | finite] < _FEW_TRIALS).any():
        notes.append(f"Some cells have under {_FEW_TRIALS} trials, so their weights are rough.")
    return used, finite, notes
