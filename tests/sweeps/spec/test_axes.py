import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from sweeps.spec import axes
from sweeps.spec.axes import MAX_VALUES, axis, spelled


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (1000, [1000]),
        (1e3, [1000]),
        ("1E3", [1000]),
        ("10_000", [10_000]),
        (" 2 ^ 10 ", [1024]),
        ("2**10", [1024]),
        ("0 .. 3", [0, 1, 2, 3]),
        ("0..25 BY 10", [0, 10, 20, 25]),
        ("2^0..2^3", [1, 2, 4, 8]),
        ("10^1..10**3", [10, 100, 1000]),
        ("10^3..10^4 by 4500", [1000, 5500, 10_000]),
        ("1..10^6 log 7", [10**k for k in range(7)]),
        ("1..4 log 60", [1, 2, 3, 4]),
        ("3, 1..2,3,", [1, 2, 3]),
        ([5, "1..2", 5.0, range(3)], [0, 1, 2, 5]),
        (np.array([4, 2]), [2, 4]),
        (xr.DataArray([4, 2]), [2, 4]),
        (np.int16(7), [7]),
    ],
)
def test_spellings_give_their_values(value, expected):
    assert axis("t", value) == tuple(expected)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("N", 0, "between 1 and"),
        ("N", 1.5, "whole number"),
        ("N", "1.5", "whole number"),
        ("N", float("nan"), "whole number"),
        ("N", float("inf"), "whole number"),
        ("N", "1,000", "separator"),
        ("N", "1.000", "separator"),
        ("N", "2¹⁰", "not a number"),
        ("N", "2^0..2^14 by 2", "values or exponents"),
        ("N", "10^10^10", "not a number"),
        ("N", "9^99999999999", "between 1 and"),
        ("N", "1..10^12", "limit is 10,000"),
        ("N", range(1, 10**12), "limit"),
        ("t", -1, "between 0 and"),
        ("t", "9..3", "reversed"),
        ("t", "0..10^12", "between 0 and"),
        ("t", "0..10^7", "10,000,001 values"),
        ("t", "0..9 by 0", "must be 1"),
        ("t", "0..9 log 5", "cannot start at 0"),
        ("t", "__import__('os')", "not a number"),
        ("t", [], "empty"),
        ("t", "", "empty"),
        ("d", True, "whole number"),
        ("d", {1: 2}, "a number, a range or a list"),
    ],
)
def test_mistakes_are_refused_by_name(name, value, cause):
    with pytest.raises(ValueError, match=f"^{name}.*{cause}"):
        axis(name, value)


PIECES = ["0", "1", "2", "10", "999999", "^", "**", "..", ".", ",", " ", "by", "log", "e", "-", "_"]


@pytest.mark.slow
@settings(max_examples=800)
@given(
    st.text() | st.lists(st.sampled_from(PIECES)).map("".join), st.sampled_from(list(MAX_VALUES))
)
def test_any_text_gives_values_or_a_clean_refusal(text, name):
    try:
        values = axis(name, text)
    except ValueError as error:
        assert str(error).startswith(name)
    else:
        assert list(values) == sorted(set(values))
        assert len(values) <= MAX_VALUES[name]


@given(st.sets(st.integers(0, 12), min_size=1) | st.just({4, 8, 16, 32}))
def test_spelled_values_read_back(values):
    assert axis("t", spelled(sorted(values))) == tuple(sorted(values))


@pytest.mark.parametrize(
    ("value", "base"),
    [
        (np.geomspace(1, 1024, 11), 2),
        (np.geomspace(1, 2**44, 45), 2),
        (np.geomspace(1, 1024, 11).astype(np.float32), 2),
        (np.exp(np.arange(9) * np.log(10)), 10),
        (", ".join(map(str, np.geomspace(1, 1024, 11))), 2),
        ([1, 2.0000000000000004, 4, 7.999999999], 2),
    ],
)
def test_rounding_noise_is_accepted(value, base):
    found = axis("N", value)
    assert found == tuple(base**k for k in range(len(found)))
    assert len(found) >= 4


@pytest.mark.parametrize("value", [7.9999, np.geomspace(1, 1000, 5), 2**49 - 0.25, "7.9999"])
def test_more_than_noise_or_noise_that_hides_the_number_is_refused(value):
    with pytest.raises(ValueError, match="whole number"):
        axis("N", value)


def test_a_range_in_e_notation_says_how_it_was_read(monkeypatch):
    said = []
    monkeypatch.setattr(axes.log, "warning", lambda text, *args: said.append(text % args))
    sizes = [len(axis("N", text)) for text in ("1e2..1e3", "10^2..10^3", "1e2..1e3 by 100")]
    assert sizes == [901, 2, 10]
    (remark,) = said
    assert "901 values" in remark
    assert '"10^2..10^3"' in remark
