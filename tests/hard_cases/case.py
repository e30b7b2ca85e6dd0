"""One hard case, and how its values compare with the exact ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweeps import Sweep
from tests import rare_laws
from tests.datasets import computed
from tests.hard_cases.laws import of_small_territories

TRIALS = 20


class Case(NamedTuple):
    keys: dict  # of its sweep
    law: Callable[[], dict]  # the chance of each value of the quantity

    def run(self, seed=1, **keys):
        """The dataset of the values that can occur, with their `exact` values and `pull`."""
        sweep = Sweep(**{"d": 1, "N": 1, "trials": TRIALS, "seed": seed} | self.keys | keys)
        ds = computed(sweep)
        name = "ln_survival" if "traps" in self.keys else "ln_probability"
        axis = ds[name].dims[-1]
        exact = rare_laws.ln_survival if "traps" in self.keys else rare_laws.in_bins
        ds = ds.squeeze([dim for dim in ds[name].dims if dim != axis])
        ds = ds.assign(value=ds[name], error=ds[f"{name}_sem"])
        ds["exact"] = axis, exact(self.law(), ds[axis].values)
        assert ds.value[ds.exact == -np.inf].isnull().all()
        ds = ds.isel({axis: (ds.exact > -np.inf).values})
        return ds.assign(pull=(ds.value - ds.exact) / ds.error)


def on_graph(blocks, t, N=1, **keys):
    medium = {"d": None, "graph": blocks.graph, "start": 0}
    return Case({"t": t, "N": N} | medium | keys, lambda: blocks.law(t, N))


def collapsed(d, t, N, most, traps):
    """The plain walk's own annealer, at densities where no S above `most` counts."""

    def law():
        found = of_small_territories(d, t, N, most)
        assert (most * np.log1p(-np.array(traps)) < rare_laws.ln_survival(found, traps) - 6).all()
        return found

    return Case({"d": d, "t": t, "N": N, "traps": traps}, law)


def of_walk(walk, law, t, tails, N=1, **parameters):
    """`law` takes t, N and the parameters, and gives the chances of 0, 1, 2 and so on."""
    keys = {"walk": walk, "t": t, "N": N, "tails": tails, "parameters": parameters}
    return Case(keys, lambda: dict(enumerate(law(t, N, **parameters))))
