import numpy as np
import xarray as xr

from analysis.exact import within_budget
from analysis.exact.cost import Solver
from analysis.exact.mean import MEAN


def test_a_value_that_was_computed_is_not_computed_again():
    asked = []

    def table(space, Ns, ts):
        asked.append((Ns.tolist(), ts.tolist()))
        return MEAN.table(space, Ns, ts)

    def values(N, t):
        return within_budget.values(method, 2, N, xr.DataArray(t, name="t"))

    method = Solver("mean", MEAN.cost, table)
    whole = values([1, 4, 9], [3, 10, 20])
    part, more = values([4, 9], [10]), values([9], [10, 30])
    assert asked == [([1, 4, 9], [3, 10, 20]), ([9], [30])]
    assert np.array_equal(part, whole.sel(N=[4, 9], t=[10]))
    assert np.array_equal(more.sel(t=10), whole.sel(N=[9], t=10))
