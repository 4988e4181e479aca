"""Reading `observed`, and matching it with a call's outputs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.catalog import Question, make_goal
from noisyopt_cli.core.replies import LONGEST_SERIES, read_output

DAYS = {"day": [1, 2, 3, 4], "y": [10, 20, 30, 40]}


def goal_of(observed, **keys):
    return make_goal(Question(observed=observed), x0=[1.0], **keys)


def squares(observed, outputs):
    reply = goal_of(observed).score(read_output(outputs))
    return reply.failure or reply.value


@pytest.mark.parametrize(
    "text",
    [
        "week,cases\n1,12.5\n2,\n3,1250\n",
        "\ufeffWeek;Cases\r\n1;12,5\r\n2;#N/A\r\n3;1.250,0\r\n;\r\n",
        'Ward 3\n\nnote,week,cases\nwet,1,12.5\n,2,NA\n,3,"1,250.0"\n',
        "week\tcases\nnumber\tpersons\n1\t12.5\n2\t-\n3\t1250\nSource: the ward\t\n",
        "time_s,count\n1,12.5\n2,\n3,1250\n",
        "1,12.5\n2,\n3,1250\n",
    ],
)
def test_a_sheet_gives_its_values_and_times(text, tmp_path):
    (tmp_path / "seen.csv").write_bytes(text.encode())
    [seen] = goal_of({"cases": tmp_path / "seen.csv"}).observed
    assert (seen.values.tolist(), seen.times.tolist(), seen.length) == ([12.5, 1250], [1, 3], 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("day,a,b\n1,2,3\n2,4,5\nTotal,6,8\n", "row 4, column 'day': 'Total' is not a number"),
        ("day,a,b\n1,about 2,3\n2,4,5\n", "row 2, column 'a': 'about 2' is not a number"),
        ("day,a\n1,2\n2,4\n", "has no column 'b'"),
        ("day,a,b\n1,2,\n2,4,\n", "b: should have from 1 to"),
    ],
)
def test_a_faulty_sheet_is_refused_by_its_cause(text, cause, tmp_path):
    (tmp_path / "seen.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        goal_of(dict.fromkeys("ab", tmp_path / "seen.csv"))


@pytest.mark.parametrize(
    ("observed", "outputs", "expected"),
    [
        ({"y": [11, None, 30, 42]}, DAYS, 5),
        ([11, None, 30, 42], np.array(DAYS["y"]), 5),
        ({"day": [2, 4], "y": [21, 42]}, DAYS, 5),
        (pd.DataFrame({"t": [4, 2], "y": [42, 21]}), pd.DataFrame(DAYS).set_index("day"), 5),
        ({"y": {"values": [26], "time": [2.5], "interpolate": True}}, DAYS, 1),
        ({"t": [1, 1, 2], "y": [1, 2, 4]}, {"t": [1, 1, 2], "y": [1, 2, 3]}, 1),
        ({"y": {"values": [11, 0, 30, 42], "weight": [2, 0, 1, 3]}}, DAYS, 14),
        ({"y": {"values": [11, 20, 30, 42], "stderr": 0.5}}, DAYS, 20),
        ({"y": {"values": [10, 20, 30, 40 * np.e], "scale": "log"}}, DAYS, 1),
    ],
)
def test_a_call_scores_its_sum_of_squares(observed, outputs, expected):
    assert squares(observed, outputs) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("observed", "cause"),
    [
        ({"y": [1, 2, 3]}, "gave 4 values of 'y', but `observed` has 3"),
        ({"day": [2, 5], "y": [1, 2]}, "no 'y' at the observed day 5"),
        ({"day": [2, 2.5], "y": [1, 2]}, "`interpolate: true`"),
        ({"week": [1, 2], "y": [1, 2]}, "by 'day', but it is observed by 'week'"),
        ({"yy": [1, 2, 3, 4]}, "did you mean 'y'"),
    ],
)
def test_what_does_not_fit_is_named(observed, cause):
    assert cause in squares(observed, DAYS)


def test_a_temperature_is_no_time():
    assert goal_of({"T": [290, 300], "P": [1, 2]}).metrics == ["T", "P"]


def test_a_series_has_a_stated_limit():
    assert squares({"y": np.ones(LONGEST_SERIES)}, {"y": np.zeros(LONGEST_SERIES)}) == 100_000
    assert "may have 100,000" in squares({"y": [1, 2]}, {"y": np.zeros(LONGEST_SERIES + 1)})


def test_a_limit_on_a_quantile_is_not_taken_for_one_on_the_mean():
    with pytest.raises(InputError, match="limits on means only"):
        goal_of({"y": 1}, constraints=["quantile(wait, 0.9) <= 2"])


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6), min_size=1))
def test_the_log_scale_can_be_undone(values):
    [seen] = goal_of({"y": {"values": [0, 4, 90], "scale": "log"}}).observed
    assert seen.unscaled(seen.scaled(np.array(values))) == pytest.approx(values, abs=1e-9)
