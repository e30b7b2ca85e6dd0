"""Exact values on a finite medium, from one walker's transition matrix P.

H_A(x, t) is one walker's chance, from x, to have met the set A by time t. It is 1 on A, and
elsewhere H_A(·, t + 1) = P H_A(·, t). The mean of S needs it for each single site. A cover time
needs it for every set of sites, by inclusion and exclusion, which is affordable up to 16 sites.
"""

import base64
import functools
import io
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse, special

from analysis.exact import wedge
from analysis.exact.within_budget import BUDGET
from analysis.models import model_of
from walkers.graphs.edges import node_name
from walkers.graphs.graph import Arrays
from walkers.media.boxes import Box
from walkers.media.finite import ANY_SITE, EACH_ITS_OWN, RANDOM, SPREAD
from walkers.model import GRAPH
from walkers.row import sites_to_cover

_MOST_SITES, _MOST_TO_COVER = 3 * 10**6, 16
_BLOCK_VALUES = 2**20  # of H at a time
_NEGLIGIBLE = 1e-14


class Chain(NamedTuple):
    P: sparse.csr_array
    start: int  # a site, ANY_SITE or EACH_ITS_OWN
    is_uniform: bool  # whether all sites are equivalent, as on a torus


def _of_box(name: str, d: int, L: int, start: str) -> Chain:
    medium, parameters = Box(name, start), {"L": L}
    rule, sites = medium.rule(d, parameters), np.arange(L**d)
    neighbours = []
    for stride in rule.strides[:d]:
        x = sites // stride % L
        for new in (np.where(x == 0, rule.below, x - 1), np.where(x == L - 1, rule.above, x + 1)):
            neighbours.append(sites + stride * (new - x))
    P = wedge.averaging(np.column_stack(neighbours))
    return Chain(P, medium.first_site(d, parameters), name == "torus")


def _of_graph(data: str, start: str) -> Chain:
    arrays = Arrays.decoded(io.BytesIO(base64.b64decode(data)))
    weights = arrays.matrix().astype(float)
    weights += sparse.diags_array(1.0 * (weights.sum(axis=1) == 0))  # a dead end keeps its walkers
    site = {RANDOM: ANY_SITE, SPREAD: EACH_ITS_OWN}.get(start)
    site = list(arrays.names).index(node_name(start)) if site is None else site
    return Chain(sparse.csr_array(weights / weights.sum(axis=1)[:, None]), site, False)


def _any_walker(H: np.ndarray, Ns: np.ndarray, start: int) -> np.ndarray:
    """The chance that any walker has met each set, over (N, set), from H over (start, set)."""
    if start == ANY_SITE:
        return np.array([wedge.any_of(N, H).mean(axis=0) for N in Ns])
    return wedge.any_of(Ns, H.mean(axis=0) if start == EACH_ITS_OWN else H[start])


def _mean(chain: Chain, Ns: np.ndarray, ts: np.ndarray, budget: float) -> np.ndarray:
    """The mean of S over (N, t), and NaN beyond the budget."""
    P, n = chain.P, chain.P.shape[0]
    # On a torus all sites are equivalent, so one target site and one start give the whole sum.
    targets = 1 if chain.is_uniform else n
    start = ANY_SITE if chain.is_uniform and chain.start >= 0 else chain.start
    per_reading = 15 * len(Ns) * (n if start == ANY_SITE else 1) + n
    seconds = 1e-9 * targets * (ts * (P.nnz + n) + np.arange(len(ts)) * per_reading) + 1e-5 * ts
    wanted = {t: column for column, t in enumerate(ts[seconds <= budget])}
    table = np.where(seconds <= budget, 0.0, np.nan) + np.zeros((len(Ns), 1))
    for some in np.array_split(np.arange(targets), -(-targets * n // _BLOCK_VALUES)):
        H = np.zeros((n, len(some)))
        for t in range(max(wanted, default=-1) + 1 if len(some) else 0):
            H = P @ H
            H[some, range(len(some))] = 1
            if t in wanted:
                table[:, wanted[t]] += _any_walker(H, Ns, start).sum(axis=1) * n / targets
    return table


def _cover(chain: Chain, N: float, shares: np.ndarray, budget: float) -> np.ndarray:
    """The cover time's mean and variance over (share, moment), or NaN beyond the budget."""
    P, n = chain.P.toarray(), chain.P.shape[0]
    outside = (np.arange(1, 2**n) >> np.arange(n)[:, None] & 1) == 0  # over (site, set)
    size, left = n - outside.sum(axis=0), np.array([[n - sites_to_cover(x, n)] for x in shares])
    signs = np.where(size > left, (-1.0) ** (size - left - 1) * special.comb(size - 1, left), 0)
    # The recursion runs on Q = 1 - H, which keeps its precision as it tends to 0.
    Q, moments, t, seconds = outside.astype(float), np.zeros((len(shares), 2)), 0, 0.0
    while True:
        if chain.start == ANY_SITE:
            missed = (Q**N).mean(axis=0)
        else:
            missed = (Q.mean(axis=0) if chain.start == EACH_ITS_OWN else Q[chain.start]) ** N
        later = signs @ missed  # the chance that the cover time is above t
        moments += np.outer(later, [1, 2 * t + 1])
        if not (alive := missed > _NEGLIGIBLE).any() or abs(later).max() < 100 * _NEGLIGIBLE:
            return np.column_stack([moments[:, 0], moments[:, 1] - moments[:, 0] ** 2]).clip(min=0)
        if (seconds := seconds + 3e-5 + 1e-8 * Q.size) > budget:
            return moments * np.nan
        if alive.mean() < 0.9:
            Q, outside, signs = Q[:, alive], outside[:, alive], signs[:, alive]
        Q, t = np.minimum(P @ Q, 1) * outside, t + 1


@functools.lru_cache(64)  # the check and the figures ask for the same
def _table(medium: tuple, Ns: tuple, xs: tuple, is_cover: bool, budget: float) -> np.ndarray:
    """Exact values over (N, x, moment). `medium` has the arguments of `_of_graph` or `_of_box`."""
    table = np.full((len(Ns), len(xs), 2), np.nan)
    if not medium[0] or (len(medium) > 2 and medium[2] ** medium[1] > _MOST_SITES):
        return table
    chain = _of_box(*medium) if len(medium) > 2 else _of_graph(*medium)
    if not is_cover:
        table[..., 0] = _mean(chain, np.array(Ns, float), np.array(xs), budget)
    elif chain.P.shape[0] <= _MOST_TO_COVER:
        table[:] = [_cover(chain, float(N), np.array(xs), budget / len(Ns)) for N in Ns]
    return table


def _values(ds: xr.Dataset, x: xr.DataArray, budget: float) -> xr.DataArray:
    model = model_of(ds)

    def on(medium: tuple, budget: float) -> xr.DataArray:
        table = _table(medium, tuple(ds.N.values), tuple(x.values), x.name == "share", budget)
        return xr.DataArray(table, {"N": ds.N.values, x.name: x.values}, ["N", x.name, "moment"])

    if model.lattice == GRAPH:
        return on((ds.attrs.get("graph_data"), model.start), budget).expand_dims(d=[0])
    if "L" not in ds.coords:
        raise ValueError("The dataset has no coordinate L. Select without drop=True.")
    sides = np.ravel(ds.L)
    tables = [
        [on((model.lattice, int(d), int(L), model.start), budget / len(sides)) for L in sides]
        for d in ds.d.values
    ]
    found = xr.concat([xr.concat(row, "L") for row in tables], "d").assign_coords(
        d=ds.d.values, L=sides
    )
    return found if ds.L.ndim else found.isel(L=0)


def mean(ds: xr.Dataset, budget: float = BUDGET) -> xr.DataArray:
    """⟨S⟩ of the plain walk on a gridded dataset's medium."""
    return _values(ds, ds.t, budget).isel(moment=0)


def cover_time(ds: xr.Dataset, budget: float = BUDGET) -> tuple[xr.DataArray, xr.DataArray]:
    """The exact mean and variance of the cover time on a gridded dataset's medium."""
    found = _values(ds, ds.share, budget)
    return found.isel(moment=0), found.isel(moment=1)
