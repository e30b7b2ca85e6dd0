"""Exact values on a finite medium, from one walker's transition matrix P.

H_A(x, t) is one walker's chance, from x, to have met the set A by time t. It is 1 on A, and
elsewhere H_A(·, t + 1) = P H_A(·, t). The mean of S needs it for each single site. A cover time
needs it for every set of sites, by inclusion and exclusion, which is affordable up to 16 sites.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np
import xarray as xr
from scipy import sparse, special

from analysis.datasets import sites
from analysis.exact import realised
from analysis.exact.balls import Reader, Term, at_steps, averaging, visits
from analysis.exact.within_budget import BUDGET
from analysis.models import ModelKind, model_of
from walkers.families.examples import fingerprint
from walkers.graphs import naming
from walkers.graphs.edges import node_name
from walkers.graphs.graph import Arrays, Graph
from walkers.media.medium import Medium
from walkers.media.torus_and_box import Walls
from walkers.names import ANY_SITE, EACH_ITS_OWN, RANDOM, SPREAD
from walkers.spec import Cell

_MOST_SITES, _MOST_TO_COVER = 3 * 10**6, 16
_LARGEST_GRAPH = 3 * 10**8  # nodes times edges
_BLOCK_VALUES = 2**20  # of H at a time
_NEGLIGIBLE = 1e-14
_NO_FAMILY = (
    "a store never runs the family that it records. Give it as --graph FILE.py, or call "
    "analysis.check(ds, graph=...)"
)


class Chain(NamedTuple):
    P: sparse.csr_array
    start: int  # a site, ANY_SITE or EACH_ITS_OWN
    is_uniform: bool  # whether all sites are equivalent, as on a torus
    site: Callable[[Any], int]  # of a target


class MediumKey(NamedTuple):
    """One of a dataset's media."""

    model: ModelKind
    d: int = 0
    L: int = 0
    graph: Graph | None = None
    names: str = ""  # a hash that tells apart two graphs which compare as equal


def _of_box(medium: MediumKey) -> Chain:
    box, parameters = medium.model.medium.starting(medium.model.start), {"L": medium.L}
    d, L = medium.d, medium.L
    rule, sites = cast(Walls, box.rule(d, parameters)), np.arange(L**d)
    neighbours = []
    for stride in rule.strides[:d]:
        x = sites // stride % L
        for new in (np.where(x == 0, rule.below, x - 1), np.where(x == L - 1, rule.above, x + 1)):
            neighbours.append(sites + stride * (new - x))
    P = averaging(np.column_stack(neighbours))
    start = box.first_site(d, parameters)
    row = L // 2 * sum(rule.strides[1:d])  # where the first axis through the origin begins
    return Chain(P, start, box.period(parameters) > 0, lambda r: row + (int(r) + L // 2) % L)


def _of_graph(arrays: Arrays, start: str) -> Chain:
    weights = arrays.matrix().astype(float)
    weights += sparse.diags_array(1.0 * (weights.sum(axis=1) == 0))  # a dead end keeps its walkers
    nodes = {name: k for k, name in enumerate(arrays.names)}

    def site(name: object) -> int:
        return nodes[node_name(name)]

    first = {RANDOM: ANY_SITE, SPREAD: EACH_ITS_OWN}.get(start) or site(start)
    return Chain(sparse.csr_array(weights / weights.sum(axis=1)[:, None]), first, False, site)


def chain_of(medium: MediumKey) -> Chain | None:
    """None for a medium that is too large."""
    if medium.model.is_graph:
        return _of_graph(medium.graph.arrays, medium.model.start) if medium.graph else None
    return _of_box(medium) if medium.L**medium.d <= _MOST_SITES else None


def _is_small(graph: Graph) -> bool:
    return graph.facts.nodes * graph.facts.edges <= _LARGEST_GRAPH


def _why_no_graph(ds: xr.Dataset) -> str:
    """Why a dataset's graph gives no exact values, as a clause. Empty if it does."""
    graph = ds.encoding.get("graph")
    if model_of(ds).is_family:
        is_there = model_of(ds).has_realisations and realised.family(ds)
        return "" if is_there else _NO_FAMILY
    if not (graph and graph.has_arrays):
        return "the dataset lacks its graph. Check the store, or call analysis.check(ds, graph=...)"
    if not _is_small(graph):
        return f"exact values are known for up to {_LARGEST_GRAPH:,} nodes times edges only"
    try:
        _ = graph.arrays
    except ValueError:
        return "the store's copy of its graph is missing or damaged"
    return ""


def too_large(ds: xr.Dataset, variable: str) -> tuple[xr.DataArray, str]:
    """Where a gridded dataset's medium is beyond every budget, and the limit as a clause."""
    model = model_of(ds)
    if not model.is_finite:
        return xr.DataArray(False), ""
    most = _MOST_TO_COVER if variable in ("t_cover_mean", "cover_survival_mean") else _MOST_SITES
    if model.is_graph and (why := _why_no_graph(ds)):
        return xr.DataArray(True), why
    name = variable.removesuffix("_mean")
    return sites(ds) > most, f"the exact mean of {name} is known on up to {most:,} sites only"


def over_starts(term: Term, H: np.ndarray, Ns: np.ndarray, start: int) -> np.ndarray:
    """The term over (N, set), from H over (start, set)."""
    if start == ANY_SITE:
        return np.array([term(N, H)[0].mean(axis=0) for N in Ns[:, None]])
    return term(Ns, H.mean(axis=0) if start == EACH_ITS_OWN else H[start])


def sum_on(
    chain: Chain, term: Term, Ns: np.ndarray, ts: np.ndarray, budget: float, read: Reader = at_steps
) -> np.ndarray:
    """The sum of the term over all sites, over (N, t), and NaN beyond the budget."""
    P, n = chain.P, chain.P.shape[0]
    # On a torus all sites are equivalent, so one target site and one start give the whole sum.
    targets = 1 if chain.is_uniform else n
    start = ANY_SITE if chain.is_uniform and chain.start >= 0 else chain.start
    per_reading = 15 * len(Ns) * (n if start == ANY_SITE else 1) + n
    seconds = 1e-9 * targets * (ts * (P.nnz + n) + np.arange(len(ts)) * per_reading) + 1e-5 * ts
    table = np.where(seconds <= budget, 0.0, np.nan) + np.zeros((len(Ns), 1))
    for some in np.array_split(
        np.arange(targets), min(targets, math.ceil(targets * n / _BLOCK_VALUES))
    ):
        history = visits(P, np.zeros((n, len(some))), (some, range(len(some))))
        for column, H in enumerate(read(history, ts[seconds <= budget])):
            table[:, column] += over_starts(term, H, Ns, start).sum(axis=1) * n / targets
    return table


def _sites_left(shares: np.ndarray, n: int) -> np.ndarray:
    """How many of n sites may stay unvisited. A share has 12 digits, so 2/3 is a little more."""
    return np.array([[np.sum(np.arange(1, n) / n >= share - 1e-11)] for share in shares])


def _uncovered(chain: Chain, N: float, shares: np.ndarray, budget: float) -> Iterator[np.ndarray]:
    """The chance that each share's cover time is above t = 0, 1, 2, ..., until all are negligible.

    If the budget ends first, the last values are NaN.
    """
    P, n = chain.P.toarray(), chain.P.shape[0]
    outside = (np.arange(1, 2**n) >> np.arange(n)[:, None] & 1) == 0  # over (site, set)
    size, left = n - outside.sum(axis=0), _sites_left(shares, n)
    signs = np.where(size > left, (-1.0) ** (size - left - 1) * special.comb(size - 1, left), 0)
    Q = outside.astype(float)  # 1 - H, which keeps its precision as it tends to 0
    while (budget := budget - 3e-5 - 1e-8 * Q.size) > 0:
        if chain.start == ANY_SITE:
            missed = (Q**N).mean(axis=0)
        else:
            missed = (Q.mean(axis=0) if chain.start == EACH_ITS_OWN else Q[chain.start]) ** N
        yield (later := signs @ missed)
        if not (alive := missed > _NEGLIGIBLE).any() or abs(later).max() < 100 * _NEGLIGIBLE:
            return
        if alive.mean() < 0.9:
            Q, outside, signs = Q[:, alive], outside[:, alive], signs[:, alive]
        Q = np.minimum(P @ Q, 1) * outside
    yield np.full(len(shares), np.nan)


def _cover(chain: Chain, N: float, shares: np.ndarray, budget: float) -> np.ndarray:
    """The cover time's mean and variance over (share, moment), or NaN beyond the budget."""
    later = np.array(list(_uncovered(chain, N, shares, budget)))
    first, second = later.sum(axis=0), (2 * np.arange(len(later)) + 1) @ later
    return np.column_stack([first, second - first**2]).clip(min=0)


@functools.lru_cache(128)  # the check and the figures ask for the same
def _sum(medium: MediumKey, Ns: tuple, ts: tuple, budget: float, term: Term) -> np.ndarray:
    if not (chain := chain_of(medium)):
        return np.array(np.nan)
    return sum_on(chain, term, np.array(Ns, float), np.array(ts), budget)


@functools.lru_cache(64)
def _cover_moments(medium: MediumKey, Ns: tuple, shares: tuple, budget: float) -> np.ndarray:
    """Over (moment, N, share)."""
    if not (chain := chain_of(medium)) or chain.P.shape[0] > _MOST_TO_COVER:
        return np.full(2, np.nan)
    tables = [_cover(chain, float(N), np.array(shares), budget / len(Ns)) for N in Ns]
    return np.moveaxis(np.array(tables), -1, 0)


@functools.lru_cache(64)
def _cover_curves(
    medium: MediumKey, Ns: tuple, ts: tuple, shares: tuple, budget: float
) -> np.ndarray:
    """Over (N, t, share)."""
    if not (chain := chain_of(medium)) or chain.P.shape[0] > _MOST_TO_COVER:
        return np.array(np.nan)
    curves = []
    for N in Ns:
        history = _uncovered(chain, float(N), np.array(shares), budget / len(Ns))
        later = np.array(list(itertools.islice(history, ts[-1] + 1)))
        curves.append(later[np.minimum(ts, len(later) - 1)])
    return np.clip(curves, 0, 1)


def on_each_medium(
    ds: xr.Dataset,
    axes: xr.DataArray | list[xr.DataArray],
    budget: float,
    table: Callable[..., np.ndarray],
) -> xr.DataArray:
    """Values over (d, L, N, *axes). `table(medium, Ns, *points, budget)` gives one medium's."""
    model = model_of(ds)
    coords = {x.name: x.variable for x in (ds.N, *(axes if isinstance(axes, list) else [axes]))}
    points = [tuple(x.values) for x in coords.values()]

    def on(medium: MediumKey, budget: float) -> xr.DataArray:
        values = np.broadcast_to(table(medium, *points, budget), tuple(map(len, points)))
        return xr.DataArray(values, coords, list(coords))

    def on_member(medium: Medium, cell: Cell, budget: float) -> xr.DataArray:
        assert medium.graph
        graph = medium.graph if _is_small(medium.graph) else None
        return on(MediumKey(model, graph=graph, names=fingerprint(medium.graph)), budget)

    if model.is_family and not _why_no_graph(ds):
        return realised.on_each(ds, budget, on_member)
    if model.is_graph:
        graph = None if _why_no_graph(ds) else ds.encoding["graph"]
        names = naming.digest(graph.arrays.names) if graph else ""
        return on(MediumKey(model, graph=graph, names=names), budget).expand_dims(d=[0])
    if "L" not in ds.coords:
        raise ValueError("The dataset has no coordinate L. Select without drop=True.")
    sides, rows = np.ravel(ds.L), []
    for d in ds.d.values:
        media = [MediumKey(model, int(d), int(L)) for L in sides]
        rows.append(xr.concat([on(each, budget / len(sides)) for each in media], "L"))
    found = xr.concat(rows, "d").assign_coords(d=ds.d.values, L=sides)
    return found if ds.L.ndim else found.isel(L=0)


def sum_over_sites(ds: xr.Dataset, term: Term, budget: float = BUDGET) -> xr.DataArray:
    """Σ term(N, H) on a gridded dataset's medium. With `any_of`, that is ⟨S⟩."""
    return on_each_medium(ds, ds.t, budget, functools.partial(_sum, term=term))


def cover_time(ds: xr.Dataset, budget: float = BUDGET) -> tuple[xr.DataArray, xr.DataArray]:
    """The exact mean and variance of the cover time on a gridded dataset's medium."""

    def moment(k: int) -> xr.DataArray:
        return on_each_medium(ds, ds.share, budget, lambda *case: _cover_moments(*case)[k])

    return moment(0), moment(1)


def cover_curves(ds: xr.Dataset, budget: float = BUDGET) -> xr.DataArray:
    """The exact chance that a share has not been covered by each t."""
    return on_each_medium(ds, [ds.t, ds.share], budget, _cover_curves)
