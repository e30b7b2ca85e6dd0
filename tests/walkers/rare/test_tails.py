"""Tails, and traps for any walk, against exact laws."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import walkers
from sweeps import Sweep
from tests import rare_laws as laws
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.walkers.walks import plain
from tests.walkers.walks.files import written
from walkers.rare import weights
from walkers.rare.doubts import Doubt
from walkers.rare.tails import moves
from walkers.rare.tails.aims import Histogram
from walkers.rare.tails.chains import Shape, TapeRunner
from walkers.rare.tails.constants import UP
from walkers.rare.tails.kinds import Kind
from walkers.rare.tails.levels import PLAIN, Annealer, Level
from walkers.spec import Cell, Spec
from walkers.user_code.walk import Walk

TRIALS = 24


def tails(edges, t, N=1, d=1, trials=TRIALS, **keys):
    return computed(Sweep(d, N, t, trials, 1, tails=edges, **keys)).squeeze()


def assert_agrees(ds, exact, name="ln_probability"):
    """Every value that can occur is reliable and right, and a planted error shows."""
    can_occur = exact > -np.inf
    assert ds[name].notnull().values.tolist() == can_occur.tolist()
    assert ds.reliable[can_occur].all()
    off, error = (ds[name] - exact)[can_occur], ds[f"{name}_sem"][can_occur]
    assert abs(off / error).max() < LIMIT < abs((off + 0.7) / error).min()


def edges_of(ds):
    return ds[ds.ln_probability.dims[-1]].values


@pytest.mark.slow
def test_both_tails_of_S_on_the_line_have_their_law_and_sum_to_1():
    ds = tails("S=2..19", 18)
    assert_agrees(ds, laws.in_bins(laws.line_law(18), edges_of(ds)))
    assert ds.ln_probability.min() < -11
    assert np.exp(ds.ln_probability).sum() == pytest.approx(1, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("walk", "t", "edges", "exact"),
    [
        (laws.biased, 40, "x=-40..40 by 8", lambda x: laws.in_bins(laws.biased_law(40), x)),
        (laws.drawn_at_once, 30, "S=3..30 by 3", lambda x: laws.in_bins(laws.line_law(30), x)),
        (laws.gaussian, 10, "x=-2.0..8 by 1", lambda x: laws.between(stats.norm.sf, x)),
        (
            laws.heavy_tailed,
            20,
            "wait=2..10^6 log 7",
            lambda x: laws.between(lambda w: -math.expm1(20 * math.log1p(-(w**-2.0))), x),
        ),
        (
            laws.mortal,
            None,
            "life=1..121 by 20",
            lambda x: laws.between(lambda life: 0.5 * 0.75 ** (life - 1), x),
        ),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_walk_needs_no_change_however_it_draws(walk, t, edges, exact):
    ds = tails(edges, t, walk=walk)
    assert_agrees(ds, exact(edges_of(ds)))
    assert ds.ln_probability.min() < -14


@pytest.mark.slow
def test_a_trial_that_ends_without_its_result_is_in_no_bin_only_if_it_stops_itself():
    edges = "life=1,21,41,61,81"
    with pytest.raises(ValueError, match=r"reached t = 100 without its result life.*a later t"):
        tails(edges, 100, walk=laws.first_return)
    ds = tails(edges, 100, walk=laws.first_return, parameters={"gives_up": 1})
    assert_agrees(ds, laws.in_bins(laws.first_return_law(100), edges_of(ds)))


@pytest.mark.slow
def test_a_trial_without_its_result_is_refused_although_no_plain_trial_is_one():
    with pytest.raises(ValueError, match="reached t = 70 without its result life"):
        tails("life=1..81 by 20", 70, walk=laws.mortal)


def mostly_zero(territory, d, N, rng):
    x, total = np.zeros((1, 1), np.int64), 0
    while territory.visit(x):
        u = rng.random()
        total += int(u < 0.01) - int(u > 0.99)
    territory.result("x", total)


@pytest.mark.slow
def test_a_value_that_most_trials_have_is_in_only_one_tail():
    ds = tails("x=-3..3", 3, walk=mostly_zero)
    chances = np.polynomial.polynomial.polypow([0.01, 0.98, 0.01], 3)
    assert_agrees(ds, np.log(chances))


LOLLIPOP = nx.lollipop_graph(4, 4)
nx.set_edge_attributes(LOLLIPOP, {edge: 1 + sum(edge) % 3 for edge in LOLLIPOP.edges}, "weight")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "graph", "starts"),
    [
        ({"start": 7}, LOLLIPOP, [(7, 7)]),
        ({"start": "random"}, LOLLIPOP, [(x, x) for x in LOLLIPOP]),
        ({"start": "spread"}, LOLLIPOP, list(itertools.product(LOLLIPOP, repeat=2))),
        ({"start": "spread"}, nx.cycle_graph(30), [(0, x) for x in range(30)]),
    ],
)
def test_tails_hold_for_every_start_with_weights_and_on_a_torus(keys, graph, starts):
    medium = {"d": None, "graph": graph, "weights": True}
    if graph is not LOLLIPOP:
        medium = {"lattice": "torus", "parameters": {"L": 30}}
    law = laws.law_on_graph(graph, starts, 2, 9)
    ds = tails(f"S=2..{max(law)}", 9, N=2, **keys, **medium)
    assert_agrees(ds, laws.in_bins(law, edges_of(ds)))


@pytest.mark.slow
def test_traps_on_the_gasket_agree_with_the_sum_over_all_paths():
    densities = [0, 0.2, 0.6, 0.95]
    ds = computed(Sweep(2, 1, 10, TRIALS, 1, lattice="sierpinski", traps=densities)).squeeze()
    law = laws.law_on_graph(laws.gasket(4), [((0, 0),)], 1, 10)
    assert_agrees(ds, laws.ln_survival(law, densities), "ln_survival")


@pytest.mark.slow
def test_traps_for_a_walk_agree_with_those_of_the_plain_walks_own_annealer():
    ours, released = (
        computed(Sweep(2, 3, 30, trials, 1, traps=[0.1, 0.5], walk=walk)).squeeze()
        for walk, trials in ((plain.walk, TRIALS), (None, 400))
    )
    assert list(ours.data_vars) == list(released.data_vars)
    both = ours.assign(ln_survival_sem=np.hypot(ours.ln_survival_sem, released.ln_survival_sem))
    assert_agrees(both, released.ln_survival.values, "ln_survival")


@pytest.mark.slow
def test_on_a_random_medium_only_what_its_media_vouch_for_is_reliable():
    keys = {"lattice": "percolation", "parameters": {"p": 0.7, "min_cluster": 30}}
    ds = tails("S=3..27 by 3", 30, d=2, trials=40, **keys)
    assert ds.ln_floor == pytest.approx(math.log(10 / (32 * 40)))
    assert (ds.reliable == (ds.ln_probability >= ds.ln_floor)).all()
    assert 2 < ds.reliable.sum() < ds.ln_probability.count()
    S = walkers.simulate(2, 1, 30, 100_000, 2, **keys)
    counts = np.histogram(S, [*edges_of(ds), np.inf])[0][ds.reliable]
    ds = ds.isel(S_bin=ds.reliable)
    both = ds.assign(ln_probability_sem=np.sqrt(ds.ln_probability_sem**2 + 1 / counts))
    assert_agrees(both, np.log(counts / len(S)))


def by_the_middle(territory, d, N, rng):
    """A plain walker on the line, whose direction depends on all bits of its word."""
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        x[0, 0] += 1 if 0.2 < rng.random() < 0.7 else -1


@pytest.mark.slow
@pytest.mark.parametrize("kind", range(moves.RESTART))
def test_each_kind_of_move_keeps_the_law_within_a_constraint(kind):
    """From states with that law, since one kind alone need not reach all."""
    walk, t = Walk.of_function(by_the_middle), 6
    runner = TapeRunner(walk, Spec().medium, Cell(1, 1), t, "S")
    annealer = Annealer(runner, Histogram("S", (1,)), Kind(), 20_000, np.random.SFC64(1))
    plain = annealer.at(annealer.drawn(), PLAIN._replace(moves=1))
    places = np.flatnonzero(plain.values >= 4)
    widths = np.array([0, *[1] * t, 0])
    level = Level(4, 12, kind * moves.SIZES + np.arange(4), Shape(widths, widths, 1))
    chains = annealer.at(plain.population(places), level, UP)
    law = {S: p for S, p in laws.line_law(t).items() if S >= 4 and p}
    counts = Counter(np.floor(chains.values[:, -1]))
    expected = len(places) * np.array(list(law.values())) / sum(law.values())
    assert stats.chisquare([counts[S] for S in law], expected).pvalue > 1e-5
    assert (chains.values[:, -1] != plain.values.ravel()[places]).mean() > 0.05

    # The tapes that are found again without a walk give the values that their chains had.
    found = chains.population(np.arange(0, 2000, 7))
    assert runner.values(found.tapes, found.widths).tolist() == found.values.tolist()


def test_a_run_that_misses_a_bin_widens_the_spread_and_counts_in_the_mean():
    ln_W = np.log(np.ones((40, 3)))
    ln_W[:1, 0] = ln_W[:20, 1] = ln_W[:, 2] = -np.inf
    found = weights.statistics(ln_W, np.zeros(3), np.ones(1), np.ones(1))
    assert found["value"][:2] == pytest.approx(np.log([39 / 40, 1 / 2]))
    assert np.isnan(found["value"][2])
    assert found["doubt"].tolist() == [Doubt.NONE, Doubt.FEW_MOVES, Doubt.NOT_REACHED]


RARE_MISTAKE = """
import numpy as np

def walk(territory, d, N, rng):
    x, visits = np.zeros((1, 1), np.int64), np.zeros(34)
    while territory.visit(x):
        x[0, 0] += 2 * rng.integers(0, 2) - 1
        visits[abs(x[0, 0])] += 1
"""


@pytest.mark.slow
def test_a_mistake_that_only_a_rare_trial_makes_gets_its_line(tmp_path):
    with pytest.raises(ValueError, match="line 8: IndexError: index 34 is out of bounds"):
        tails("S=10, 40", 40, walk=written(tmp_path, RARE_MISTAKE))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tails": "x=1..9"}, "tails takes S, or a name that the walk gives to territory.result"),
        ({"tails": "1..9"}, "--tails takes one NAME=VALUES"),
        ({"tails": {"S": 1, "x": 1}}, "tails takes one quantity"),
        ({"tails": "S=nodes"}, "not nodes"),
        ({"traps": 0.1}, "only one of traps and tails"),
        ({"samples": True}, "samples does not go with the tails of S"),
        ({"t": "0..200"}, r"t has 201. The limit is 100 times"),
        ({"N": 2**20}, r"out of reach: .* would take about [\d,.]+ hours"),
        ({"moves": 10**12}, r"would take about [\d,.]+ days"),
    ],
)
def test_bad_input_is_refused_by_its_cause(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(**{"d": 2, "N": 8, "t": 200, "trials": 10, "tails": "S=1..9"} | keys)
