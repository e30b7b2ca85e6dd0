"""How far the series' fit would lie from theory, at the same points, if the theory were right."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from analysis.exact import within_budget
from analysis.exact.mean import MEAN
from analysis.inference import least_squares
from analysis.inference.least_squares import Points
from analysis.theory import finite_time, series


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


def offsets(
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
