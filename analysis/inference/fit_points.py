"""Which of the measured means each fit may use."""

import numpy as np

from analysis.inference.least_squares import Points
from analysis.labels import power_label
from analysis.theory import finite_time, series
from analysis.theory.regimes import NUMERALS, regime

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
