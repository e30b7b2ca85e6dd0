"""The fit of the finite-t curve, whose one parameter is κ = A_finite / A_theory."""

import math
from collections.abc import Iterator

from scipy import special

from analysis.inference import least_squares
from analysis.inference.least_squares import Found, Points
from analysis.theory.finite_time import Curve


def solve(points: Points, model_error: bool) -> Found:
    """The fit's variables, with its fitted means as `S_finite`, or an empty dict if it fails."""
    d, t, N = points.d, points.t, points.N
    curve = Curve(d, N, t, points.lattice)
    weight = 1 if model_error else 0  # of the curve's own errors
    shapes = weight * curve.shapes()
    best = least_squares.minimise(lambda x: curve.mean(x[0]), 1, points, shapes)
    if best is None:
        return {}
    kappa, theory = math.exp(best.x[0]), float(points.theory["A"])
    # Precise data would fix the nuisance parameters, and leave no error for faults of the curve
    # that they do not describe. So this part of the error does not shrink with more trials.
    floor = weight * (0.2 / t + (math.log(N.max()) / t) ** 3)
    error = math.hypot(kappa * math.sqrt(best.covariance[0, 0]), floor)
    return {
        "A_finite": theory * kappa,
        "A_finite_err": theory * error,
        "A_finite_err_stat": theory * kappa * math.sqrt(best.from_noise[0, 0]),
        "A_finite_pull": (kappa - 1) / error,
        "chi2_finite": best.chi2,
        "dof_finite": len(N) - 1,
        "S_finite": curve.mean(best.x[0]),
    }


def cautions(found: Found) -> Iterator[str]:
    if special.chdtrc(found["dof_finite"], found["chi2_finite"]) < 0.001:
        yield (
            f"The finite-t curve misses these points (χ² = {found['chi2_finite']:.3g} on "
            f"{found['dof_finite']}). Very precise means show the curve's own error, which that "
            "of A_finite allows for. Otherwise suspect the means, and check them."
        )
