"""The explanation against functions whose answers are known in closed form."""

import json
import math

import numpy as np
import pytest

from noisyopt_cli import Optimizer, minimize
from noisyopt_cli.solvers.auto.explanation import account


def noisy(mean, size):
    rng = np.random.default_rng(1)
    return lambda x: mean(x) + size * rng.normal()


def bowl(x):
    return (x[0] - 1) ** 2 + 9 * (x[1] + 1) ** 2


def by_name(result):
    return {each["name"]: each for each in result.explanation["variables"]}


def prices(result):
    return {each["text"]: each["gain"] / each["by"] for each in result.explanation["constraints"]}


@pytest.fixture(scope="module")
def summit():
    hill = noisy(lambda x: 50 - bowl(x), 0.05)
    return minimize(hill, [0, 0, 0], 150, bounds=(-4, 4), radius=1, maximize=True)


def test_effects_are_those_of_one_radius(summit):
    variables = by_name(summit)
    assert list(variables) == ["x[1]", "x[0]", "x[2]"]
    assert [each["effect"] for each in variables.values()] == pytest.approx([9, 1, 0], abs=0.2)
    assert variables["x[1]"]["share"] == pytest.approx(0.9, abs=0.03)
    assert summit.explanation["constraints"] == []


def test_ranges_end_where_the_loss_stops_being_negligible(summit):
    loss, variables = summit.explanation["negligible"], by_name(summit)
    assert loss == pytest.approx(0.1, rel=0.05)  # a hundredth of the gain of 10
    for name, centre, weight in (("x[0]", 1, 1), ("x[1]", -1, 9)):
        half = math.sqrt(loss / weight)
        assert variables[name]["range"] == pytest.approx(
            [centre - half, centre + half], abs=half / 4
        )
    assert np.ptp(variables["x[2]"]["range"]) > 3 * np.ptp(variables["x[0]"]["range"])


def test_the_drawn_losses_are_the_true_ones(summit):
    first, contour = summit.explanation["slices"][0], summit.explanation["contour"]
    truth = [bowl([summit.x[0], value]) - bowl(summit.x) for value in first["values"]]
    assert first["loss"] == pytest.approx(truth, abs=0.1)
    across, up = np.meshgrid(contour["across"]["values"], contour["up"]["values"])
    assert np.array(contour["loss"]) == pytest.approx(bowl([up, across]), abs=0.2)
    assert 49 < max(summit.explanation["validation"]["predicted"]) < 50.2
    assert json.loads(json.dumps(summit.explanation, allow_nan=False)) == summit.explanation


def test_the_bound_covers_the_gap_and_is_under_the_noise(summit):
    assert bowl(summit.x) <= summit.gap_bound < 0.05
    assert 0 < summit.explanation["doubling_gain"] < summit.gap_bound


def test_prices_are_the_multipliers_in_the_users_units():
    rng = np.random.default_rng(2)

    def model(rate, b, c):
        cost = 3 * math.log(rate) - 2 * b - 5 * c + 0.01 * rng.normal()
        return {"cost": cost, "load": 100 * c + 0.5 * rng.normal()}

    variables = {
        "rate": {"scale": "log", "bounds": [1e-3, 1]},
        "b": {"bounds": [0, 9]},
        "c": {"bounds": [0, 2]},
    }
    constraints = ["4 * b <= 20", "load <= 100", "b + c <= 10"]
    result = minimize(
        model, budget=100, variables=variables, objective="cost", constraints=constraints
    )
    expected = {"rate >= 0.001": 3 / 1e-3, "4 * b <= 20": 2 / 4, "load <= 100": 5 / 100}
    assert prices(result) == pytest.approx(expected, rel=0.2)
    assert by_name(result)["b"]["range"][1] <= 5
    assert by_name(result)["c"]["range"][1] <= 1.01
    assert 5 * (1 - result.variables["c"]) <= result.gap_bound < 0.2


def test_integers_and_choices():
    rng = np.random.default_rng(3)

    def model(n, m, kind):
        return -n - 2 * m + {"good": 0, "twin": 0.001, "poor": 3}[kind] + 0.005 * rng.normal()

    whole = {"type": "integer", "bounds": [0, 6], "x0": 1}
    variables = {"n": whole, "m": whole, "kind": {"choices": ["poor", "good", "twin"]}}
    result = minimize(model, budget=120, variables=variables, constraints=["3 * n <= 13"])
    found = by_name(result)
    assert (found["n"]["range"], found["m"]["range"]) == ([4, 4], [6, 6])
    assert found["kind"]["choices"] == ["good", "twin"]
    held = {each["text"]: (each["by"], each["gain"]) for each in result.explanation["constraints"]}
    assert held == {
        "m <= 6": pytest.approx((1, 2), rel=0.1),
        "3 * n <= 13": pytest.approx((2, 1), rel=0.1),
    }


def test_a_tolerance_does_not_stop_a_knapsack_short():
    def worth(m, n, k, rng):
        return 3 * m + 5 * n + 4 * k + 0.1 * rng.normal()

    whole = {"type": "integer", "bounds": [0, 10]}
    keywords = {"variables": dict.fromkeys("mnk", whole), "maximize": True, "budget": 80}
    limit, options = "2 * m + 3 * n + 2.5 * k <= 20", {"tolerance": 0.5}
    result = minimize(worth, constraints=limit, options=options, **keywords)
    assert "tolerance" not in result.message
    assert math.isnan(result.gap_bound)
    assert "bars a discrete step" in result.explanation["no_gap_bound"]


@pytest.mark.parametrize(
    ("text", "is_convex"),
    [("min(a, b) <= 0", False), ("b * (4 - b) <= 0", False), ("a^2 + b^2 <= 4", True)],
)
def test_there_is_no_bound_for_either_or(text, is_convex):
    def cost(a, b, rng):
        return (a - 2) ** 2 + (b - 1.5) ** 2 + 0.05 * rng.normal()

    variables = {"a": {"bounds": [0, 5], "x0": 1}, "b": {"bounds": [0, 5], "x0": 0}}
    result = minimize(cost, variables=variables, constraints=text, budget=50)
    assert math.isfinite(result.gap_bound) == is_convex
    assert is_convex or "not convex" in result.explanation["no_gap_bound"]


def test_there_is_no_bound_under_a_limit_on_a_flag():
    def model(x, rng):
        return {"cost": -x[0], "late": float(rng.random() < 1 / (1 + np.exp(6 - 2 * x[0])))}

    result = minimize(model, [1], 80, bounds=(0, 5), constraints="late <= 0.2")
    assert math.isnan(result.gap_bound)
    assert result.explanation["withheld"] or "two values" in result.explanation["no_gap_bound"]


def test_the_bound_allows_for_a_kink():
    def ridge(x):
        return abs(x[0] + x[1] - 1) + 3 * max(x[0] - x[1], (x[1] - x[0]) / 6)

    results = [minimize(noisy(ridge, 0.05), [3, -2], 80, seed=seed) for seed in range(4)]
    held = [ridge(each.x) <= each.gap_bound for each in results if math.isfinite(each.gap_bound)]
    assert len(held) >= 2
    assert all(held)


def test_the_bound_of_a_variable_that_an_equality_sets():
    cost = noisy(lambda x: (x[0] - x[1]) ** 2 + 2 * x[2], 0.002)
    result = minimize(cost, [0.2, 0.3, 0.5], 70, bounds=(0, 1), constraints=["sum(x) == 1"])
    assert len(by_name(result)) == 2
    assert prices(result) == pytest.approx({"x[2] >= 0": 2}, rel=0.15)


def test_ranges_keep_their_width_without_noise():
    result = minimize(bowl, [0, 0], 60)
    assert by_name(result)["x[0]"]["range"] == pytest.approx([1 - 0.1**0.5, 1 + 0.1**0.5], abs=0.05)
    assert bowl(result.x) <= result.gap_bound < 1e-9


def test_a_range_stops_where_calls_fail():
    cost = noisy(lambda x: math.nan if x[1] > 1 else 10 * (x[0] - 1) ** 2, 0.01)
    low, high = by_name(minimize(cost, [0, 0], 100, bounds=(-4, 4), radius=1.5))["x[1]"]["range"]
    assert low < 0
    assert high < 1.3


@pytest.mark.parametrize(
    ("function", "budget", "reason"),
    [
        (noisy(lambda x: 0, 1), 80, "predicts badly"),
        (lambda x: math.sin(1e5 * x[0] + 3e5 * x[1] ** 2), 8, "too few"),
        (lambda x: 1.0, 30, "too alike"),
    ],
)
def test_what_rests_on_a_poor_model_is_withheld(function, budget, reason):
    result = minimize(function, [0, 0], budget, bounds=(-3, 3))
    assert reason in result.explanation["withheld"]
    assert math.isnan(result.gap_bound)
    assert not any(result.explanation[key] for key in ("variables", "slices", "contour"))


def test_fresh_calls_can_refute_the_model():
    optimizer, function, made = Optimizer([0, 0], 60, final_replications=10), noisy(bowl, 0.01), 0
    while not optimizer.done:
        points, _ = optimizer.ask()
        assert optimizer.result().explanation is None
        optimizer.tell([function(x) + 2 * (made >= 48) for x in points])
        made += len(points)
    assert "contradict" in optimizer.result().explanation["withheld"]


def test_a_failure_loses_no_answer_and_a_tolerance_changes_no_call(monkeypatch):
    plain = minimize(noisy(bowl, 0.1), [0, 0], 50)
    monkeypatch.setattr(account, "gap_of", lambda model: np.linalg.cholesky(-np.eye(2)))
    broken = minimize(noisy(bowl, 0.1), [0, 0], 50, options={"tolerance": 1})
    assert broken.success
    assert broken.calls.equals(plain.calls)
    assert "LinAlgError" in broken.explanation["withheld"]


def test_a_tolerance_ends_the_search():
    result = minimize(noisy(bowl, 0.05), [0, 0], 2000, options={"tolerance": 0.01})
    assert result.success
    assert "tolerance" in result.message
    assert result.nfev < 400
    assert bowl(result.x) < 0.01
    assert result.gap_bound < result.explanation["negligible"] == 0.01
    with pytest.raises(ValueError, match="tolerance"):
        minimize(bowl, [0, 0], 50, options={"tolerance": 0})
