"""One walker's mean cover time on a large torus of n sites, to leading order."""

import numpy as np
import xarray as xr

from analysis.theory import tail


def leading_order(d: int, n: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
    """The cover time, exact in d = 1.

    In higher d it takes each site's first visit to be exponentially distributed.
    """
    if d == 1:
        k = np.ceil(share * n - 1e-9)
        return k * (k - 1) / 2
    # The mean time to meet one site is n ln(n)/π in d = 2, and G n above.
    to_meet = n * (np.log(n) / np.pi if d == 2 else tail.green(d))
    return to_meet * -np.log(np.maximum(1 - share, 1 / n))
