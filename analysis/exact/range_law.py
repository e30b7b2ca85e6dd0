"""The law of S on the line, where the territory is an interval.

Let Z(L) sum, over the L intervals of L sites that hold the origin, the chance that all walkers stay
within. A territory of s sites lies within L - s + 1 of them, so P(S ≤ s) = Z(s) - Z(s - 1). One
walker's chance follows from the binomial law by reflection. Both steps cancel heavily in the tails,
so the arithmetic has 200 digits.
"""

import decimal
import itertools
import math
from decimal import Decimal

import numpy as np
import xarray as xr

from analysis.arguments import number
from analysis.exact.within_budget import BUDGET
from analysis.models import model_of

_DIGITS = decimal.Context(200, Emin=decimal.MIN_EMIN)
_NOISE = Decimal("1e-170")
_REACH = 32  # standard deviations, beyond which one walker's chance is below the noise


def _reach(t: int) -> int:
    return min(t, math.ceil(_REACH * math.sqrt(t)))


def _ln_chances(N: int, t: int, starts: np.ndarray, ends: np.ndarray) -> list[float]:
    """ln P(start ≤ S < end) for each pair. It is -∞ for what cannot occur."""
    reach = _reach(t)
    with decimal.localcontext(_DIGITS):
        ratios = (Decimal(t - k) / (k + 1) for k in range(t))
        binomial = itertools.accumulate(ratios, lambda a, b: a * b, initial=Decimal(2) ** -t)
        below = [Decimal(0), *itertools.accumulate(binomial)]

        def between(low: int, high: int) -> Decimal:
            """The chance that a walker's displacement lies strictly between these."""
            first, end = (min(max(k, 0), t + 1) for k in ((low + t) // 2 + 1, (high + t + 1) // 2))
            return below[end] - below[first]

        def staying(x: int, wall: int) -> Decimal:
            """From x, between traps at 0 and `wall`."""
            images = range(-(reach // wall) - 1, reach // wall + 2)
            signed = ((-1) ** abs(k) * between(k * wall - x, (k + 1) * wall - x) for k in images)
            return sum(signed, Decimal(0))

        def at_most(s: float) -> Decimal:
            if s < 1 or s > 2 * reach:
                return Decimal(int(s >= 1))
            Z = (sum(staying(x + 1, L + 1) ** N for x in range(L)) for L in (int(s), int(s) - 1))
            return next(Z) - Decimal(next(Z))

        known = {edge: at_most(np.ceil(edge) - 1) for edge in {*starts, *ends}}
        chances = (known[end] - known[start] for start, end in zip(starts, ends, strict=True))
        return [float(chance.ln()) if chance > _NOISE else -math.inf for chance in chances]


def ln_probability(ds: xr.Dataset, budget: float = BUDGET) -> xr.DataArray:
    """The exact ln P of a gridded dataset of tails: in d = 1, and as far as the budget goes."""
    model, left = model_of(ds), number("budget", budget)
    exact = xr.full_like(ds.ln_probability, np.nan)
    if model.tails != "S" or not model.has_exact("ln_probability") or 1 not in ds.d:
        return exact
    starts = ds.S_bin.values.astype(float)
    ends = ds.bin_end.max([dim for dim in ds.bin_end.dims if dim != "S_bin"]).fillna(np.inf).values
    for t, N in itertools.product(ds.t.values.tolist(), ds.N.values.tolist()):
        per_edge = 8e-6 * (2 * _reach(t) + (3 + math.log(N)) * starts.clip(0, 2 * _reach(t)))
        if (left := left - 4e-6 * t - per_edge.sum()) < 0:
            break
        exact.loc[{"d": 1, "N": N, "t": t}] = xr.DataArray(
            _ln_chances(N, t, starts, ends), {"S_bin": ds.S_bin.values}
        )
    return exact
