"""Whole fits, against SciPy's least squares on the exact means."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import curve_fit

from noisyopt_cli import Optimizer, minimize

HOURS = np.arange(1.0, 13)
VARIABLES = {"dose": {"bounds": [50, 1000]}, "rate": {"bounds": [0.01, 1], "scale": "log"}}


def curve(hours, dose, rate):
    return dose * np.exp(-rate * hours)


def counted(dose, rate, rng):
    total = dose / rate * (1 + 0.02 * rng.normal())
    return {"hour": HOURS, "count": rng.poisson(curve(HOURS, dose, rate)), "total": total}


SEEN = counted(400, 0.2, np.random.default_rng(1))["count"]
BEST, COVARIANCE = curve_fit(curve, HOURS, SEEN, [400, 0.2])


def fitted(simulator=counted, **keys):
    usual = {"variables": VARIABLES, "observed": {"count": SEEN}, "budget": 60, "seed": 0}
    return minimize(simulator, **usual | keys)


def halves(result):
    return np.ptp(list(result.fit.intervals.values()), axis=1) / 2


def test_the_means_are_fitted_with_the_errors_of_one_run():
    result, means = fitted(), curve(HOURS, *BEST)
    inverse = np.linalg.pinv(np.transpose([means / BEST[0], -HOURS * means]))
    sandwich = (inverse * means) @ inverse.T
    errors = sandwich.diagonal() ** 0.5
    assert (np.abs(result.x - BEST) < 0.6 * errors).all()
    assert halves(result) == pytest.approx(1.96 * errors, rel=0.35)
    link = result.fit.correlations.loc["dose", "rate"]
    assert link == pytest.approx(sandwich[0, 1] / errors.prod(), abs=0.15)
    assert (result.message, result.fit.undetermined) == ("the budget is spent", [])
    table = result.fit.table
    assert table.observed.tolist() == SEEN.tolist()
    assert table.fitted.to_numpy() == pytest.approx(curve(HOURS, *result.x), rel=0.08)
    assert np.stack(result.calls["count"]).shape == (60, 12)


def test_without_noise_it_is_ordinary_regression():
    result = fitted(lambda dose, rate: curve(HOURS, dose, rate))
    assert result.x == pytest.approx(BEST, rel=1e-5)
    expected = stats.t.ppf(0.975, 10) * COVARIANCE.diagonal() ** 0.5
    assert halves(result) == pytest.approx(expected, rel=0.02)


def test_standard_errors_weigh_the_rows_and_size_the_intervals():
    best, covariance = curve_fit(curve, HOURS, SEEN, BEST, SEEN**0.5, absolute_sigma=True)
    observed = {"count": {"values": SEEN, "stderr": SEEN**0.5}}
    result = fitted(lambda dose, rate: curve(HOURS, dose, rate), observed=observed)
    assert result.x == pytest.approx(best, rel=1e-5)
    assert halves(result) == pytest.approx(1.96 * covariance.diagonal() ** 0.5, rel=0.02)


def test_noise_that_grows_with_a_variable_biases_target_but_not_a_fit():
    def loud(x, rng):
        return {"y": x[0] * (1 + 0.7 * rng.normal())}

    keys = {"bounds": [(1, 20)], "budget": 150, "seed": 0}
    aimed = minimize(loud, objective={"y": {"target": 10}}, **keys)
    assert aimed.x[0] < 8.5  # the least is at 10 / 1.49
    assert "use `observed`" in aimed.message
    assert minimize(loud, observed={"y": 10}, **keys).x[0] == pytest.approx(10, abs=1.4)


def test_target_gets_no_hint_without_noise():
    result = minimize(lambda x: {"y": x[0]}, [1], 20, objective={"y": {"target": 0.3}})
    assert "observed" not in result.message


def test_units_do_not_matter():
    def in_units(size):
        def scaled(dose, rate, rng):
            outputs = counted(dose, rate, rng)
            return outputs | {"total": size * outputs["total"]}

        return fitted(scaled, observed={"count": SEEN, "total": 2100 * size}, budget=30).x

    assert in_units(2.0**20) == pytest.approx(in_units(2.0**-20), rel=1e-3)


def test_variables_that_act_as_one_are_named():
    result = fitted(
        lambda dose, share, rate, rng: counted(dose * share, rate, rng),
        variables=VARIABLES | {"share": {"bounds": [0.3, 2]}},
        budget=90,
    )
    assert "cannot tell dose and share apart" in result.message
    assert result.fit.intervals["rate"] == pytest.approx(fitted().fit.intervals["rate"], abs=0.01)


def test_a_wrong_model_is_named():
    result = fitted(observed={"count": SEEN + 60 * np.sin(2 * HOURS)})
    assert result.fit.misses_beyond_noise
    assert "more than noise explains" in result.message


def test_integers_choices_and_failed_calls():
    def flaky(dose, rate, law, rng):
        if rng.random() < 0.1:
            return None
        hours = HOURS if law == "steady" else 2 * HOURS**0.3
        return {"count": rng.poisson(curve(hours, 150 * dose, rate))}

    kinds = {"dose": {"bounds": [1, 10], "type": "integer"}, "law": {"choices": ["slow", "steady"]}}
    result = fitted(flaky, variables=VARIABLES | kinds, budget=90)
    assert result.variables == {
        "dose": 3,
        "rate": pytest.approx(BEST[1], abs=0.01),
        "law": "steady",
    }
    assert result.fit.intervals["dose"] == (3, 3)


def test_constraints_and_limits_hold():
    result = fitted(constraints=["dose * rate <= 60"])
    assert 59 < result.x.prod() <= 60 + 1e-6
    assert (result.calls.dose * result.calls.rate).max() <= 60 + 1e-6
    dose, rate = fitted(constraints=["total <= 1700"]).x
    assert 1620 < dose / rate < 1715


def test_new_observations_and_data_reuse_the_calls(tmp_path):
    first = fitted(out=tmp_path)
    changed = {"count": 1.3 * SEEN}
    later = fitted(out=tmp_path, observed=changed, budget=75)
    assert later.calls.seed[:60].tolist() == first.calls.seed.tolist()
    again = fitted(data=tmp_path / "calls.csv", observed=changed, budget=1)
    for result in (later, again):
        assert result.x == pytest.approx(BEST * [1.3, 1], rel=0.03)


def test_a_wide_box_needs_no_log_scale():
    def rates(x):
        return x[0] * np.exp(-x[1] / np.linspace(300, 380, 14))

    def noisy(x, rng):
        return rates(x) + 0.1 * rng.normal(size=14)

    seen = rates([4e4, 3200])
    result = minimize(noisy, None, 60, bounds=[(1e3, 1e7), (0, 2e4)], observed=seen, seed=0)
    assert np.linalg.norm(rates(result.x) - seen) < 0.15


def test_ask_and_tell_in_batches():
    rng = np.random.default_rng(0)
    optimizer = Optimizer(variables=VARIABLES, observed={"count": SEEN}, budget=64, seed=0)
    while not optimizer.done:
        optimizer.tell([counted(*x, rng) for x in optimizer.ask(8).points])
    assert optimizer.result().x == pytest.approx(BEST, rel=0.03)
