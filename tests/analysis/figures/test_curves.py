"""The parts that figures share: points, open markers, and the legend that follows from them."""

import numpy as np
from matplotlib.figure import Figure

from analysis.figures import curves, style


def legend(ax):
    return [text.get_text() for text in style.finish(ax, "x", "y", "").get_legend().get_texts()]


def test_lines_of_a_kind_share_one_grey_entry_if_any_is_in_view():
    ax = Figure().add_subplot()
    curves.beside(ax, [0, 1], [5, 6], "exact", "red", linestyle="--")
    curves.beside(ax, [0, 1], [0, 1], "exact", "blue", linestyle="--")
    curves.beside(ax, [0, 1], [0, 0.5], "exact", "green", linestyle="--")
    curves.beside(ax, [0, 1], [5, 6], "above", "red")
    ax.set_ylim(0, 1)
    assert legend(ax) == ["exact"]
    (entry,) = ax.get_legend().get_lines()
    assert (entry.get_color(), entry.get_linestyle()) == (style.GREY, "--")


def test_a_doubtful_point_gets_an_open_marker_unless_it_has_no_value():
    for is_doubtful, entries in (([0, 0, 1], ["a"]), ([0, 1, 1], ["a", "not reliable"])):
        ax = Figure().add_subplot()
        curves.points(ax, [1, 2, 3], [1, 2, np.nan], [0.1] * 3, is_doubtful, **style.marks(0, "a"))
        assert legend(ax) == entries
    assert ax.lines[-1].get_xydata().tolist() == [[2, 2]]


def test_an_open_marker_is_shifted_with_its_own_curve():
    ax = Figure().add_subplot()
    sets = [curves.points(ax, [1], [1], [0.1], [True], **style.marks(k, "a")) for k in range(2)]
    curves.side_by_side(ax, sets)
    filled, opened, other, _ = (line.get_transform().transform((1, 1))[0] for line in ax.lines)
    assert filled == opened < other
