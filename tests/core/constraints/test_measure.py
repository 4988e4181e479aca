import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.space import make_space

VARIABLES = {"a": {"bounds": [0, 10]}, "b": {"bounds": [-5, -1]}}
X = np.array([2.0, -3.0])


def space(**keys):
    return make_space(variables=VARIABLES, parameters={"level": 0.9, "vdd": 9}, **keys)


def limit(text):
    return space(constraints=text).limits[0]


def test_an_objective_lists_its_statistics_once_and_is_worked_out_from_them():
    measure = space(
        objective="cost + 2 * sd(cost) + a * quantile(a * wait, level) + mean(cost) / 4"
    ).objective
    found = [(each.kind, each.level, each.inner.metrics) for each in measure.statistics]
    assert found[:3] == [
        ("mean", None, ("cost",)),
        ("sd", None, ("cost",)),
        ("quantile", 0.9, ("wait",)),
    ]
    assert len(found) == 3
    assert measure.metrics == ("cost", "wait")
    assert not measure.on_means
    assert measure.statistics[2].inner.value(X, {"wait": np.array([1, 4])}).tolist() == [2, 8]
    assert measure.value(X, [8, np.array([1, 2]), 5]).tolist() == [22, 24]


@pytest.mark.parametrize(
    "text", ["cost", "mean", "sd", "cost (USD)", "mean wait (s)", "cost/hour", "95% wait", "a + 1"]
)
def test_an_objective_that_is_no_formula_is_a_metrics_name(text):
    assert space(objective=text).objective is None


def test_a_known_metric_is_never_parsed():
    assert space(objective="sd(wait)", metrics=["sd(wait)"]).objective is None


@pytest.mark.parametrize(
    ("text", "on_means", "excess"),
    [
        ("mean(wait) <= 3", True, 1),
        ("mean(wait * cost) + a * cost <= 3", True, 27),
        ("worst(wait) <= vdd", True, -5),
        ("mean + sd <= 3", True, 10),
        ("mean(wait) / mean(cost) <= 1", False, -0.2),
        ("quantile(wait, 0.9) <= 3", False, 1),
        ("probability(wait <= 3) >= 0.75", False, 0.75),
        ("worst(wait) + worst(cost) <= 3", False, 6),
    ],
)
def test_limits_on_plain_means_are_told_from_the_others(text, on_means, excess):
    assert limit(text).on_means is on_means
    metrics = {"wait": 4, "cost": 5, "mean": 6, "sd": 7}
    assert space(constraints=text).excess(X, metrics) == pytest.approx([excess])


@pytest.mark.parametrize(
    ("text", "direction"),
    [
        ("cvar(m, 0.9) <= 1", 1),
        ("cvar(m, 0.9) >= 1", -1),
        ("-cvar(m, 0.9) <= 1", -1),
        ("b * cvar(m, 0.9) <= 1", -1),
        ("a / cvar(m, 0.9) <= 1", -1),
        ("1 - 2 * log(cvar(m, 0.9)) >= 0", 1),
        ("cvar(m, 0.9) ^ -2 <= 1", -1),
    ],
)
def test_the_worst_tail_follows_from_the_formula(text, direction):
    assert limit(text).measure.statistics[0].direction == direction


@pytest.mark.parametrize(("maximize", "expected"), [(False, [19, 28]), (True, [17, 26])])
def test_worst_spans_the_scenarios_in_the_objectives_sense(maximize, expected):
    measure = space(objective="worst(quantile(m, 0.5) + vdd) + cost", maximize=maximize).objective
    scenarios = [{"vdd": 8}, {"vdd": 7}]
    assert measure.by_scenario(X, [[10, 1], [9, 10]], scenarios).tolist() == expected


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.integers(-3, 3), min_size=3, max_size=3))
def test_a_condition_and_its_margins_agree_with_python(numbers):
    text = "(p + 1) * 2 <= q or (q > r or p >= a) and -1.5 <= r <= 1.5"
    values = dict(zip("pqr", np.array(numbers) + np.array([0.1, 0.3, 0.2]), strict=True))
    statistic = limit(f"probability({text}) >= 0.9").measure.statistics[0]
    truth = eval(text, {"a": 2.0}, values)
    margins = [margin.value(X, values) for margin in statistic.margins]
    assert len(margins) == 5
    assert statistic.inner.value(X, values) == truth


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("quantile(m, 95) <= 1", "for 95%, write 0.95"),
        ("cvar(m, 1) <= 1", "between 0 and 1"),
        ("quantile(m, a) <= 1", "should be a number"),
        ("quantile(m) <= 1", "a quantity and a level"),
        ("probability(m <= 1) >= 95", "write 0.95"),
        ("probability(m) >= 0.9", "takes comparisons"),
        ("probability(m <= 1 and k) >= 0.9", "takes comparisons"),
        ("probability((m <= 1) + 1 <= 2) >= 0.9", "no number"),
        ("probability(mean(m) <= 1) >= 0.9", "can hold no statistic"),
        ("quantile(worst(m), 0.9) <= 1", "can hold no statistic"),
        ("worst(1 + worst(m)) <= 1", "already takes the worst"),
        ("mean(m <= 1) >= 0.9", "takes no comparison"),
        ("sd(a) <= 1", "holds no metric"),
        ("abs(cvar(m, 0.9)) <= 1", "high or low"),
        ("std(m) <= 1", "there is sd"),
        ("sd(m) == 1", "equality"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        limit(text)


def test_known_constraints_hold_in_every_scenario_and_limits_are_told_theirs():
    made = space(
        constraints=["a <= vdd", "a^2 >= 1", "m <= vdd"], scenarios=[{"vdd": 8}, {"vdd": 6}]
    )
    assert made.known.texts == ["a <= vdd", "a <= vdd", "a^2 >= 1"]
    assert made.allows(np.array([[5.0, -2], [7.0, -2]])).tolist() == [True, False]
    assert made.excess(X, {"m": 10}, {"vdd": 6}).tolist() == [4]
