import numpy as np
import pytest

import analysis
import sweeps
from sweeps import Sweep
from sweeps.spec import parameters, real_axes
from sweeps.spec.sweep import from_table, to_table
from tests.datasets import computed


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0.1..0.5 by 0.1", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("0..1 by 0.4", [0, 0.4, 0.8, 1]),
        ("1e-4..1e-2 log 5", [1e-4, 3.16227766017e-4, 1e-3, 3.16227766017e-3, 1e-2]),
        ("0.7,0.6, .5", [0.5, 0.6, 0.7]),
        ("0,0.5,1", [0, 0.5, 1]),
        ("0,1", [0, 1]),
        ("0,1,2", [0, 1, 2]),
        ("-1..1 by 1", [-1, 0, 1]),
        ("10^-2", [0.01]),
        ([0.1 + 0.2, "0.3", np.float32(0.3)], [0.3]),
        (np.linspace(0, 0.3, 4), [0, 0.1, 0.2, 0.3]),
    ],
    ids=str,
)
def test_real_values_are_read_as_people_write_them(given, values):
    assert real_axes.axis("p", given) == tuple(values)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("0,6", "decimal comma"),
        ("0.1..0.5", "needs a step"),
        ("0.5..0.1 by 0.1", "reversed"),
        ("0..1 log 5", "starts above 0"),
        ("0..1 by 1e-9", "over 1,000 values"),
        ("nan", "not a number"),
        (float("inf"), "finite"),
        (True, "finite number"),
        ([], "empty"),
    ],
    ids=str,
)
def test_other_text_is_refused_by_its_cause(given, cause):
    with pytest.raises(ValueError, match=cause):
        real_axes.axis("p", given)


def test_a_flag_replaces_one_parameter_of_a_file_and_the_keys_give_the_sweep_back():
    sweep = Sweep.load(
        "percolation", parameters=parameters.of_flags("--set", "", ["min_cluster=10^3, 50"])
    )
    assert sweep.parameters == {"min_cluster": (50, 1000), "p": (0.59274605079, 0.7, 0.9)}
    assert from_table(to_table(sweep)) == sweep
    assert Sweep(N=1, t=1, trials=1, lattice=" FCC").d == (3,)


def test_an_observable_that_a_medium_lacks_is_refused_by_name():
    with pytest.raises(ValueError, match="R_inner is not available for the bcc lattice"):
        Sweep(3, 1, 1, 1, observables="R_inner", lattice="bcc")


@pytest.mark.slow
def test_no_parameter_may_take_a_name_of_the_dataset_or_the_fit(full, full_store):
    fractal = analysis.fit(computed(Sweep(2, 2, 2, 2, 1, lattice="sierpinski")))
    results = full, sweeps.status(full_store), analysis.fit(full), fractal
    names = [str(name) for ds in results for name in ds.variables]
    # That one is refused only beside passage radii.
    assert [name for name in names if not parameters.is_reserved(name)] == ["r"]
    assert not any(map(parameters.is_reserved, ["rate", "p", "T", "alpha", "k", "sigma", "mu"]))

    def walk(territory, d, N, rng, n=0.1):
        pass

    with pytest.raises(ValueError, match="has a parameter n, and the dataset or the fit uses"):
        Sweep(2, 1, 1, 1, walk=walk)
