"""Tables of cells."""

import xarray as xr

from analysis.presentation.tables import of_cells


def test_a_table_of_cells_has_d_and_N_first_and_counts_the_rows_that_it_leaves_out():
    values = (("t", "N", "d"), [[[1], [2]], [[3], [4]]])
    ds = xr.Dataset({"x": values}, {"t": [5, 1000], "N": [1, 2**20], "d": [2]})
    table = of_cells(ds, ds.x > 1, [ds.x], lambda x: [str(x)], ["x"], "Some", most=2)
    assert table.title == "Some (the first 2 of 3 rows)"
    assert table.header == ["d", "N", "t", "x"]
    assert table.rows == [["2", "1", "1,000", "3"], ["2", "2^20", "5", "2"]]
    on_graph = ds.assign_coords(d=[0])
    assert of_cells(on_graph, on_graph.x > 1, [], list, []).header == ["N", "t"]
