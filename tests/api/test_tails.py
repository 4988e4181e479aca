"""Statistics and scenarios, from end to end, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from noisyopt_cli import Optimizer, minimize

WALL = {"variables": {"width": {"bounds": [0, 4]}}, "objective": "cost"}
LOADS = [{"scenario": f"load {k}", "load": k / 4} for k in range(1, 7)]


def wall(width, rng, load=1.0):
    return {"cost": width, "stress": load - width + 0.2 * rng.gumbel()}


def test_a_yield_is_kept_closely_and_more_calls_test_the_same_answer(tmp_path):
    keys = WALL | {"constraints": ["probability(stress <= 0) >= 0.9"], "out": tmp_path}
    first = minimize(wall, budget=100, **keys)
    assert 0.9 <= stats.gumbel_r(1, 0.2).cdf(first.x[0]) <= 0.995
    (limit,), (unsettled,) = first.limits, first.unsettled
    passes = int((first.calls["stress"][first.calls["width"] == first.x[0]][-36:] <= 0).sum())
    assert limit["interval"] == pytest.approx(stats.binomtest(passes, 36).proportion_ci())
    assert limit["verdict"] == "unclear"
    more = unsettled["calls"]
    assert f"budget={100 + more} and final_replications={more}" in first.message

    second = minimize(wall, budget=100 + more, final_replications=more, **keys)
    assert (second.x, second.replications) == (first.x, 36 + more)
    low, high = second.limits[0]["interval"]
    assert low <= stats.gumbel_r(1, 0.2).cdf(first.x[0]) <= high
    assert high - low < np.ptp(limit["interval"])


def test_a_run_on_the_mean_goes_on_to_a_quantile(tmp_path):
    def loss(x, rng):
        return {"loss": (x[0] - 1) ** 2 + 0.4 * x[0] * rng.normal()}

    keys = {"bounds": [(0, 2)], "out": tmp_path}
    first = minimize(loss, [1.8], budget=30, objective="loss", **keys)
    second = minimize(loss, [1.8], budget=110, objective="quantile(loss, 0.95)", **keys)
    assert second.calls["seed"][:30].tolist() == first.calls["seed"].tolist()
    x, slope = second.x[0], 0.4 * stats.norm.ppf(0.95)
    assert x == pytest.approx(1 - slope / 2, abs=0.2)
    assert second.interval[0] <= (x - 1) ** 2 + slope * x <= second.interval[1]


def test_calls_go_to_the_scenario_that_binds_and_outlast_a_new_one(tmp_path):
    keys = WALL | {"constraints": ["quantile(stress, 0.8) <= 0"], "out": tmp_path}
    first = minimize(wall, budget=100, scenarios=LOADS, **keys)
    assert first.x[0] == pytest.approx(stats.gumbel_r(1.5, 0.2).ppf(0.8) + 0.1, abs=0.15)
    assert [each["name"] for each in first.scenarios if each["binds"]] == ["load 6"]
    assert (first.calls["scenario"] == "load 6").mean() > 2 / 6
    assert first.calls.tail(30).groupby("seed")["scenario"].nunique().max() == 6

    second = minimize(wall, budget=130, scenarios=[*LOADS, {"load": 2.5}], **keys)
    assert second.calls["seed"][:100].tolist() == first.calls["seed"].tolist()
    assert second.x[0] > stats.gumbel_r(2.5, 0.2).median()


def test_the_worst_case_without_noise_by_ask_and_tell():
    optimizer = Optimizer(
        variables={"a": {"bounds": [-2, 4]}, "n": {"bounds": [0, 5], "type": "integer"}},
        objective="worst(miss)",
        scenarios={"low": {"aim": 0}, "high": {"aim": 3}},
        budget=50,
    )
    while not optimizer.done:
        asked = optimizer.ask(6)
        pairs = zip(asked.points, asked.scenarios, strict=True)
        optimizer.tell([{"miss": (a - own["aim"]) ** 2 + (n - 2.2) ** 2} for (a, n), own in pairs])
    result = optimizer.result()
    assert result.x == pytest.approx([1.5, 2], abs=0.03)
    assert result.fun == pytest.approx(np.abs(result.x[0] - [0, 3]).max() ** 2 + 0.04)


def test_a_yield_that_cannot_be_reached_is_not_called_feasible():
    limit = "quantile(stress, 0.9) <= -5"
    result = minimize(wall, budget=30, constraints=[limit], final_replications=2, **WALL)
    assert (result.feasible, result.limits[0]["verdict"]) == (False, "broken")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"objective": "quantile(stress, 95)"}, "for 95%, write 0.95"),
        ({"objective": "mean(sd(stress))"}, "can hold no statistic"),
        ({"objective": "sd(stress)", "method": "spsa"}, "cannot handle statistics"),
        ({"scenarios": LOADS, "method": "compass"}, "cannot handle scenarios"),
    ],
)
def test_what_has_no_meaning_is_refused_before_any_call(keys, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(lambda width, load=1: 1 / 0, budget=50, **WALL | keys)
