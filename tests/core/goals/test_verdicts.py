import itertools
import json

import numpy as np
import pytest

from noisyopt_cli import minimize
from noisyopt_cli.core.goals.base import Found
from noisyopt_cli.core.goals.catalog import Question, make_goal
from noisyopt_cli.core.log import Batch, CallLog, Kind

BOX = {"a": {"bounds": [0, 4]}}


def estimate(fresh, searched=(), limit="wait <= 2", places=None):
    """Of an answer at a = 2, with these values of `wait` there and around it."""
    goal = make_goal(Question("wait"), variables=BOX, constraints=[limit])
    log, seeds = CallLog(goal.space), itertools.count(1)
    places = np.linspace(1.5, 2.5, len(searched)) if places is None else places
    for kind, at, values in (
        (Kind.SEARCH, places, searched),
        (Kind.FRESH, [2] * len(fresh), fresh),
    ):
        values = np.array(values, float)
        batch = Batch(np.array(at, float)[:, None], np.fromiter(seeds, int, len(values)), kind)
        log.extend(batch, values, {"wait": values})
    return goal.estimate(Found(log, np.array([2.0]), {}))


def limit(*arguments, **keywords):
    return estimate(*arguments, **keywords).limits()[0].fields()


@pytest.mark.parametrize(
    ("text", "verdict", "bound"),
    [
        ("wait <= 6", "met", 6),
        ("6 >= wait", "met", 6),
        ("wait >= 6", "broken", 6),
        ("wait <= 2 * a", "broken", 4),
        ("wait > 5.05", "unclear", 5.05),
    ],
)
def test_a_limit_is_reported_in_the_units_of_its_metric(text, verdict, bound):
    found = limit([4.8, 5.0, 5.2], limit=text)
    assert (found["text"], found["verdict"], found["bound"]) == (text, verdict, bound)
    assert (found["estimate"], *found["interval"]) == pytest.approx((5, 4.503, 5.497), abs=1e-3)


@pytest.mark.parametrize("yes", [1, 100])
def test_a_share_of_passes_has_the_interval_of_a_chance(yes):
    found = estimate([yes] * 28 + [0] * 2, limit=f"wait >= {0.9 * yes}")
    for interval in (found.value.interval(), found.limits()[0].fields()["interval"]):
        assert np.divide(interval, yes) == pytest.approx((0.785, 0.99), abs=0.01)


def test_no_failure_in_thirty_calls_does_not_show_a_rare_one_to_be_rare_enough():
    found = limit([1] * 30, [1] * 30, "wait >= 0.99")
    assert (found["verdict"], found["interval"][1]) == ("unclear", 1)
    assert limit([1] * 30, [1] * 30, "wait >= 0.8")["verdict"] == "met"


def test_an_interval_keeps_to_the_range_of_a_share_but_a_verdict_does_not_rest_on_it():
    fresh, searched = [0.99, 0.7, 0.98], np.linspace(0.1, 0.9, 12)
    assert limit(fresh, searched, "wait >= 0.3")["interval"][1] == 1
    assert limit(fresh, searched, "wait <= 1")["verdict"] == "unclear"


def test_calls_that_missed_the_tail_allow_for_the_spread_nearby():
    fresh = [0.3, 0.5, 0.7, 0.9, 1.1, 1.4, 1.6, 1.8, 2.0, 2.3]
    assert limit(fresh)["verdict"] == "met"
    logs = np.random.default_rng(0).lognormal(0.35, 1.1, (20, 60))  # with a mean of 2.6
    found = [limit(fresh, searched) for searched in logs]
    assert np.mean([each["verdict"] == "unclear" for each in found]) >= 0.9
    assert np.median([each["interval"][1] for each in found]) > 2.6


@pytest.mark.parametrize("fresh", [[], [55], [51, 90]])
def test_the_log_shows_a_breach_but_never_that_a_limit_is_met(fresh):
    searched = 50 + np.geomspace(1, 3000, 12)[np.random.default_rng(0).permutation(12)]
    assert limit(fresh, searched, "wait <= 1")["verdict"] == "broken"
    if len(fresh) < 2:
        assert limit(fresh, searched, "wait <= 1e6")["verdict"] == "unclear"


def busy(a, rng, failing=0.0):
    outputs = {"cost": (a - 1) ** 2 + rng.normal(), "wait": 50 + a + rng.exponential(20)}
    return None if rng.random() < failing else outputs


def assert_infeasible(result):
    assert (result.feasible, result.status, result.limits[0].verdict) == (False, 5, "broken")
    assert result.limits[0]["estimate"] > 50
    assert not result.explanation or result.explanation["withheld"]


@pytest.mark.parametrize("left", [0, 1])
def test_a_limit_added_to_a_finished_run_is_judged_by_its_calls(tmp_path, left):
    keywords = {"variables": BOX, "objective": "cost", "out": tmp_path}
    minimize(busy, budget=20, **keywords)
    for _ in ("made", "stored"):
        assert_infeasible(minimize(busy, budget=20 + left, constraints="wait <= 1", **keywords))
    assert json.loads((tmp_path / "result.json").read_text())["limits"][0]["verdict"] == "broken"


@pytest.mark.parametrize("keywords", [{"final_replications": 1}, {"args": (0.3,)}])
def test_too_few_fresh_calls_do_not_make_an_answer_feasible(keywords):
    def simulate(x, failing=0.0, *, rng):
        return busy(x[0], rng, failing)

    assert_infeasible(
        minimize(simulate, [2], 20, bounds=(0, 4), constraints="wait <= 1", **keywords)
    )
