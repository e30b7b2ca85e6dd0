"""Which of the measured means a fit may use."""

import numpy as np
import xarray as xr

from analysis.datasets import power_label
from analysis.theory import series
from analysis.theory.regimes import NUMERALS, regime

_FEW_TRIALS = 30


def usable(cell: xr.Dataset, n_min: int) -> tuple[np.ndarray, list[str]]:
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
