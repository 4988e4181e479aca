"""The measure of a whole table, against SciPy and values worked by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from noisyopt_cli.report.tables.agreement import agreement_table, agreements, measure
from noisyopt_cli.report.tables.comparison import COLUMNS


def frame(*cells):
    """Each cell is row, column, measured and verdict; the published value is 2."""
    rows = [["p", "3", row, column, "2", str(x), "", "", word] for row, column, x, word in cells]
    return pd.DataFrame(rows, columns=list(COLUMNS), dtype=str)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 2**32), st.integers(2, 30))
def test_the_interval_is_students_on_the_logs(seed, count):
    ratios = np.random.default_rng(seed).lognormal(1, 2, count)
    found = measure(ratios, 0)
    interval = stats.ttest_1samp(np.log(ratios), 0).confidence_interval()
    assert found[:3] == pytest.approx([stats.gmean(ratios), *np.exp(interval)])


def test_misses_that_cancel_in_the_ratio_show_in_the_factor():
    found = measure(np.array([3, 1 / 3, 3, 1 / 3]), 0)
    assert (found.ratio, found.typical_factor) == pytest.approx((1, 3))


@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf])
def test_a_cell_without_a_ratio_is_not_dropped(bad):
    assert measure(np.array([1, 1.1, bad]), 2).ratio_text() == "-"


def test_each_method_and_dimension_is_measured_without_the_derived_cell():
    cells = [
        (row, "A" + ending, value * scale, verdict)
        for row, scale in [("n=2 a", 1), ("n=2 b", 4), ("n=9 a", 8), ("n=9 b", 8)]
        for ending, value, verdict in [
            (" as printed", 2, "matches"),
            ("", 1, "better"),
            (" control", 20, "worse"),
        ]
    ]
    cells += [("n=2 c", "A" + ending, 1e6, "derived") for ending in (" as printed", "", " control")]
    cells += [("n=2 a", "B", 1e6, "stand-in")]
    whole, small, large = parts = list(agreements(frame(*cells)))
    assert [(each.part, each.cells) for each in parts] == [("all", 4), ("n=2", 2), ("n=9", 2)]
    assert [each.ratio for each in whole[4:]] == pytest.approx([4, 40, 2])
    assert (small.printed.ratio, large.printed.ratio) == pytest.approx((2, 8))
    assert (whole.printed.matches, whole.control.matches) == (4, 0)
    assert agreement_table("", parts).rows[2][3].text == "80.0 (80 to 80)"


def test_a_folder_without_a_control_has_no_measure():
    assert not list(agreements(frame(("n=2", "A as printed", 1, "matches"))))
