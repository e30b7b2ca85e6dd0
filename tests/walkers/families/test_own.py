"""A user's family: what it may return, how it is read, and what is said of its mistakes."""

import math
import random
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import pytest
from networkx import gnp_random_graph
from scipy import sparse
from scipy.special import comb

import walkers
from tests.engines import sampler_of
from tests.oracles import LIMIT, mean_pull, two_sample_pull, variance_pull
from walkers import choose
from walkers.families import drawn, examples
from walkers.families.family import Family
from walkers.graphs.edges import ReadOptions
from walkers.rows.quantities import Readings

EDGES = [(1, 2, 3), (2, 3, 1), (3, 1, 2), (3, 4, 5), (4, 5, 1), (5, 3, 1), (5, 6, 2), (7, 8, 1)]
WALKS = [None, pytest.param("resetting", marks=pytest.mark.slow)]


def rows(graph, N=1, t=(0,), trials=200, cover=(), parameters=None, radii=False, **keys):
    """Each quantity over (trial, point)."""
    readings = Readings(t, ("S", "R_outer") if radii else ("S",), cover=cover)
    sampler = sampler_of(readings, None, N, parameters, graph=graph, **keys)
    found, layout = sampler.rows(0, trials), sampler.layout
    return {name: layout.part(found, name) for name in layout.quantities}


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def family(text):
        Path("mine.py").write_text(text)
        return Family.of_file("mine.py")

    return family


def as_array():
    return np.array(EDGES)


def as_networkx():
    found = nx.DiGraph()
    found.add_weighted_edges_from(EDGES)
    return found


def as_matrix():
    a, b, weights = np.transpose(EDGES)
    return sparse.coo_array((weights, (a - 1, b - 1)), (8, 8))


def drawn_again(rng):
    return np.array(EDGES)[rng.permutation(len(EDGES))]


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["none", "weight"])
@pytest.mark.parametrize("component", [None, "largest"])
def test_each_form_of_a_graph_is_read_as_one_graph_is(directed, weights, component):
    keys = {"directed": directed, "weights": weights, "component": component}
    one = choose.medium(graph=as_networkx(), **keys).graph
    found = []
    for function in (as_array, as_networkx, as_matrix, drawn_again):
        graph = (
            choose.medium(graph=function, **keys).members(1, {}, 1, Readings((0,)), True)(0).graph
        )
        assert graph.arrays.digest() == one.facts.digest
        found.append(walkers.simulate(None, 2, 9, 30, 1, graph=function, **keys))
    assert (np.array(found) == found[0]).all()  # side by side, and each on a graph of its own


@pytest.mark.slow
@pytest.mark.parametrize("walk", WALKS)
@pytest.mark.parametrize("start", [3, "random", "spread"])
def test_trials_have_the_law_of_those_on_the_one_graph(walk, start):
    keys = {"N": 2, "t": (3, 7), "trials": 800, "weights": "weight", "directed": True}
    keys |= {"walk": walk, "start": start, "radii": start != "spread"}
    one, family = rows(as_networkx(), **keys), rows(drawn_again, **keys)
    for name in one:
        assert abs(two_sample_pull(one[name], family[name])).max() < LIMIT
    unweighted = rows(drawn_again, **keys | {"weights": None, "directed": False})
    assert abs(two_sample_pull(one["S"], unweighted["S"])).max() > LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("largest", [False, True])
def test_the_quick_reading_is_the_general_one(largest):
    rows = np.array(EDGES)[:, :2]
    loops = nx.MultiGraph([(3, 0), (0, 3), (2, 2), (1, 4), (4, 5)])
    forms = rows, 10 - 3 * rows, (rows, 12), loops, nx.Graph(rows.tolist()), nx.DiGraph(loops)
    for returned in (*forms, as_matrix(), as_matrix() + as_matrix().T):
        quick, general = (
            read(returned, "", ReadOptions(), largest) for read in (drawn.quickly, drawn.graph_of)
        )
        assert examples.fingerprint(quick) == examples.fingerprint(general)
        assert quick.facts[2:-2] == general.facts[2:-2]


def ring(rng, least=3):
    n = least + int(rng.integers(4))
    return np.c_[np.arange(n), (np.arange(n) + 1) % n]


@pytest.mark.parametrize("walk", WALKS)
def test_cover_times_and_their_variance_include_the_disorder(walk):
    found = rows(ring, trials=3000, cover=(0.5, 1.0), walk=walk, parameters=walk and {"rate": 0})
    n, times = np.arange(3, 7), found["t_cover"]
    assert set(found["size"].ravel()) == set(n)
    for column, k in zip(times.T, (np.ceil(n / 2), n), strict=True):
        assert abs(mean_pull(column, (k * (k - 1) / 2).mean())) < LIMIT
    within = np.mean([sum((k**3 - k) / 3 for k in range(1, size)) for size in n])
    assert abs(variance_pull(times[:, 1], within + (n * (n - 1) / 2).var())) < LIMIT
    assert abs(variance_pull(times[:, 1], within)) > LIMIT


@pytest.mark.parametrize("start", [0, "random", "spread"])
def test_the_most_walkers_take_as_many_steps_as_the_farthest_node_has_hops(start):
    found = rows(ring, N=2**52, cover=(1.0,), trials=30, start=start, parameters={"least": 40})
    assert (found["t_cover"] == (0 if start == "spread" else found["size"] // 2)).all()


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"walk": "avoiding"}, {"N": 10**6}])
def test_a_trial_does_not_depend_on_the_graphs_before_it(keys):
    N, parameters = keys.pop("N", 3), {"nodes": 60, "degree": 1.5}
    keys = keys | {"graph": "erdos_renyi", "component": "largest"}
    asked = Readings((2, 30), cover=(0.5,)), None, N, parameters
    together = sampler_of(*asked, **keys).rows(0, 300)
    for trial in (1, 17, 299):
        assert (sampler_of(*asked, **keys).rows(trial, 1) == together[trial]).all()


def test_the_graph_depends_on_the_seed_the_cell_and_the_trial():
    def sizes(seed=1, N=1, least=3, rate=0.1):
        member_of = choose.medium(graph=ring).members(
            N, {"least": least, "rate": rate}, seed, Readings((0,)), True
        )
        return tuple(member_of(trial).size(0, {}) - least for trial in range(20))

    assert sizes() == sizes()
    assert len({sizes(), sizes(seed=2), sizes(N=2), sizes(least=4), sizes(rate=0.2)}) == 5


def test_a_name_is_looked_up_in_each_graph():
    def path(rng):
        return nx.path_graph([*map(str, range(rng.integers(5))), "Ann", "Bo"])

    found = rows(path, N=10**6, cover=(1.0,), start="Bo", trials=20)
    assert (found["t_cover"] == found["size"] - 1).all()
    assert len(set(found["size"].ravel())) > 2


def test_a_graph_may_have_no_edges():
    def lonely(rng, nodes=4):
        return nx.empty_graph(nodes)

    for keys, size in (({}, 4), ({"component": "largest"}, 1), ({"weights": "w"}, 4)):
        found = rows(lonely, N=5, t=(9,), trials=3, **keys)
        assert (found["S"] == 1).all()
        assert (found["size"] == size).all()


@numba.njit
def star(n):
    return np.stack((np.zeros(n - 1, np.int64), np.arange(1, n)), axis=1)


def test_a_function_brings_its_helpers_and_imports():
    def graph(rng: np.random.Generator, *, p: float = 0.5) -> nx.Graph:
        seed = random.Random(int(rng.spawn(1)[0].integers(2**32)))
        found = gnp_random_graph(int(comb(5, 2)), p, seed)
        return nx.compose(found, nx.Graph(star(math.isqrt(9)).tolist()))

    family = Family.of_function(graph)
    assert family.libraries.keys() == {"networkx", "numba", "numpy", "scipy"}
    assert "from networkx import gnp_random_graph as" in family.source.text
    assert "@numba.njit\ndef star" in family.source.text
    assert len(set(rows(graph, N=10**6, t=(1,), start=9, trials=20)["S"].ravel())) > 2


HEAD = "import networkx as nx\nimport numpy as np\n"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("def graph(rng:\n", 3, "syntax error"),
        ("import no_such_library as graph\n", 3, "ModuleNotFoundError"),
        ("def family(rng): pass\n", None, "there is no function graph"),
        ("def graph(rng, nodes): pass\n", 3, "nodes needs an int, a float or a truth value"),
        ("def graph(rng, kind='a'): pass\n", 3, "kind needs an int, a float"),
        ("def graph(rng, **more): pass\n", 3, "only named arguments"),
        ("def graph(k=0):\n    x = 1\n    return x / k\n", 5, "ZeroDivision(?s:.*)with k = 0"),
        ("def graph(rng):\n    return nx.random_regular_graph(3, 5)\n", 4, "must be even"),
        ("def graph(rng):\n    raise SystemExit(1)\n", 4, "SystemExit"),
        ("def graph(rng):\n    nx.path_graph(3)\n", 3, "it is a NoneType, and must be a NetworkX"),
        ("def graph(rng):\n    return [(0, 1)]\n", 3, "it is a list"),
        ("def graph(rng):\n    return np.eye(5, dtype=int)\n", 3, "scipy.sparse.csr_array"),
        ("def graph(rng):\n    return np.ones((5, 2))\n", 3, "An array needs integers"),
        ("def graph(rng):\n    return np.array([[0, 5]]), 5\n", 3, "may name only 0 to 4"),
        ("def graph(rng):\n    return np.arange(3), np.arange(3)\n", 3, "a row of two nodes"),
        ("def graph(rng):\n    return nx.Graph()\n", 3, "it has no nodes"),
        ("def graph(rng):\n    return nx.gnp_random_graph(30, 0.5)\n", 3, "two .* for one rng"),
        ("def graph():\n    return np.random.randint(9, size=(9, 2))\n", 3, "the argument rng"),
    ],
)
def test_a_mistake_gets_one_message_with_its_line(written, text, line, cause):
    place = f"mine.py, line {line}" if line else "mine.py"
    with pytest.raises(ValueError, match=f"^{place}: .*{cause}"):
        walkers.simulate(N=1, t=1, graph=written(HEAD + text))


def test_slips_get_a_warning(written, monkeypatch):
    Path("my_module.py").write_text("SEED = 1")
    monkeypatch.syspath_prepend(".")
    text = f"{HEAD}def graph(rng):\n    return nx.gnp_random_graph(9, 0.5, rng)"
    assert list(written(text).warnings()) == []
    text = "from my_module import SEED\n" + text.replace(", rng)", ", SEED)")
    own_module, unused = written(text).warnings()
    assert "imports my_module, which is no installed library" in own_module
    assert "line 4: rng is never used" in unused


def test_a_function_that_uses_a_generator_from_outside_is_refused():
    outside = np.random.default_rng(1)

    def graph(rng):
        return outside.integers(9, size=(9, 2))

    with pytest.raises(ValueError, match="graph uses outside, and a trial's random numbers"):
        Family.of_function(graph)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cover": (1.0,)}, "cover = 1 takes 50 nodes.* Give --component largest"),
        ({"start": 0, "component": "largest"}, "no such node in its largest component"),
    ],
)
def test_a_graph_that_cannot_be_run_stops_the_trials_with_its_number(keys, message):
    keys |= {"graph": "erdos_renyi", "parameters": {"nodes": 50, "degree": 5.5}}
    with pytest.raises(ValueError, match=f"graph of trial [0-9]+ with .*{message}") as caught:
        rows(**keys, trials=10**4)
    trial = int(str(caught.value).split()[4])
    assert len(rows(**keys, trials=trial)["S"]) == trial
    with pytest.raises(ValueError, match=f"trial {trial} "):
        rows(**keys, trials=trial + 1)


@pytest.mark.slow
def test_a_mistake_of_a_walk_names_the_trial_of_its_graph():
    def walk(territory, d, N, rng):
        x = territory.start(N)
        while territory.visit(x):
            if territory.size == 6:
                raise ValueError("too large")

    trial = rows(ring, trials=50)["size"].ravel().tolist().index(6)
    with pytest.raises(ValueError, match=f"(?s)too large.*graph was that of trial {trial}.$"):
        rows(ring, t=(2,), trials=50, walk=walk)


def test_comments_and_layout_do_not_count_but_code_and_data_do(written):
    Path("k.txt").write_text("3")
    text = HEAD + "K = int(np.loadtxt('k.txt'))\ndef graph(nodes=5):\n    return nx.path_graph(K)\n"
    first = written(text)
    assert first == written('"""A path."""\n' + text.replace("=5", ": int = 5") + "# the end\n")
    assert first.difference(written(text.replace("path", "cycle"))) == "the code"
    Path("k.txt").write_text("4")
    assert first.difference(written(text)) == "the value of K"
