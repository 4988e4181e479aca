import json

import numpy as np
import pytest
from driving import driven

from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.base import normal_draws
from noisyopt_cli.solvers.bayes_rsm.solver import BayesRsm

PROCEDURES = ["minimum-risk", "fitted-optimum", "quasiconvex"]


def run(mean, budget, dim=2, noise=0.0, bounds=None, radius=1.0, **options):
    """The finished driver, and the point and value of every call."""
    points, values = [], []

    def simulate(batch, seeds):
        points.extend(batch)
        values.extend(mean(batch) + noise * normal_draws(seeds))
        return np.array(values[-len(batch) :])

    space = make_space(np.zeros(dim), bounds, radius)
    driver = driven(simulate, BayesRsm(**options), space, budget, Streams(0))
    json.dumps(driver.task.details, allow_nan=False)
    return driver, np.array(points), np.array(values)


def sphere(centre):
    return lambda points: ((points - centre) ** 2).sum(axis=1)


def saddle(points):
    return (points[:, 0] - 0.3) ** 2 - (points[:, 1] + 0.1) ** 2


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("dim", [1, 3, 20])
def test_the_minimum_budget_solves_a_quadratic(procedure, dim):
    def tilted(points):
        return sphere(0.4)(points) + (points - 0.4).sum(axis=1) ** 2

    driver, _, _ = run(tilted, BayesRsm().minimum_budget(dim), dim, procedure=procedure)
    assert driver.x == pytest.approx(0.4)


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_a_noisy_quadratic_in_ten_variables_takes_few_fits(procedure):
    driver, _, _ = run(sphere(0.5), 3000, dim=10, noise=0.1, procedure=procedure)
    assert driver.evaluations == 3000
    assert len(driver.task.steps) < 200
    assert driver.x == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("arithmetic", ["correct", "published"])
def test_the_risks_are_the_formulas_in_the_users_units(arithmetic):
    driver, points, values = run(
        sphere(1.5), 14, noise=0.5, radius=[2, 7], cost=1e-9, arithmetic=arithmetic
    )
    terms = np.array([(1, u, v, u * u, u * v, v * v) for u, v in [*points, driver.x]])
    (squares,) = np.linalg.lstsq(terms[:-1], values, rcond=None)[1]
    now, then = (np.trace(np.linalg.inv(rows.T @ rows)) for rows in (terms[:-1], terms))
    freedom = len(values) - 6
    if arithmetic == "correct":
        risk, after = squares * now / (freedom - 2), squares * then / (freedom - 2)
    else:
        risk, after = squares * now / freedom, squares * (now - then) / (freedom - 2)
    details = driver.task.details
    assert details["bayes_risk"] == pytest.approx(risk)
    assert details["preposterior_risk"] == pytest.approx(after)
    assert details["value_of_one_more"] == pytest.approx(risk - after - 1e-9, abs=1e-12)


def test_it_stops_at_the_first_evaluation_not_worth_its_cost():
    driver, _, _ = run(sphere(0.3), 500, noise=0.3, cost=5e-4)
    assert 9 < driver.evaluations < 100
    assert "cost" in driver.message
    assert driver.task.details["value_of_one_more"] <= 0
    shorter, _, _ = run(sphere(0.3), driver.evaluations - 1, noise=0.3, cost=5e-4)
    assert shorter.status == "budget"
    assert shorter.task.details["value_of_one_more"] > 0


def test_minimum_risk_stays_in_the_region_and_ends_with_less_risk():
    spread, points, _ = run(sphere(0.3), 100, noise=0.1, procedure="minimum-risk")
    greedy, _, _ = run(sphere(0.3), 100, noise=0.1)
    assert np.abs(points).max() <= 1
    assert spread.task.details["bayes_risk"] < greedy.task.details["bayes_risk"] / 2


def test_an_exact_fit_is_tried_at_its_optimum_before_it_is_believed():
    quadratic, _, _ = run(sphere(0.3), 30)
    assert quadratic.evaluations == 10
    assert "fits every value" in quadratic.message
    separable, _, _ = run(lambda points: np.abs(points - 0.3).sum(axis=1), 30)
    assert separable.evaluations == 30


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_a_far_optimum_is_held_back_until_calls_lead_there(procedure):
    first, _, _ = run(sphere(20.0), 9, noise=1e-3, procedure=procedure)
    assert first.x == pytest.approx(2.0)
    assert first.task.details["held_back"]
    later, _, _ = run(sphere(20.0), 30, noise=1e-3, procedure=procedure)
    assert later.x == pytest.approx(20.0, abs=0.1)
    assert not later.task.details["held_back"]


def test_a_saddle_is_reported_and_left_downhill():
    driver, _, _ = run(saddle, 30, bounds=(-1, 1))
    assert driver.task.details["fit"] == "indefinite"
    assert driver.x == pytest.approx([0.3, 1.0])
    published, _, _ = run(saddle, 30, bounds=(-1, 1), arithmetic="published")
    assert published.x == pytest.approx([0.3, -0.1])


def test_the_quasiconvex_fit_of_a_saddle_is_flat_along_its_ridge():
    driver, _, _ = run(saddle, 9, bounds=(-1, 1), procedure="quasiconvex")
    assert driver.task.details["fit"] == "singular"
    assert driver.x == pytest.approx([0.3, 1.0])


def test_a_singular_hessian_is_reported():
    def one_variable(points):
        return (points[:, 0] - 0.3) ** 2

    driver, _, _ = run(one_variable, 30)
    assert driver.task.details["fit"] == "singular"
    assert driver.x == pytest.approx([0.3, 0.0])
    assert "singular" in run(one_variable, 30, arithmetic="published")[0].message


def test_an_unbounded_problem_ends_with_a_hint():
    assert "bound missing" in run(lambda points: points.sum(axis=1), 500)[0].message


def test_the_region_is_moved_inside_the_bounds():
    _, points, _ = run(sphere(0.3), 9, bounds=(0, 10))
    assert sorted(map(tuple, points)) == [(u, v) for u in range(3) for v in range(3)]


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_failed_design_points_are_made_up_for(procedure):
    def half_plane(points):
        return np.where(points[:, 0] < 0.1, np.nan, sphere(0.6)(points))

    assert run(half_plane, 60, procedure=procedure)[0].x == pytest.approx(0.6)


def test_calls_back_away_from_an_optimum_where_they_fail():
    def cliff(points):
        return np.where(points[:, 0] > 1.5, np.nan, sphere([3.0, 0.0])(points))

    assert run(cliff, 60)[0].x == pytest.approx([1.5, 0.0], abs=0.05)


def test_too_few_successes_are_the_reason_to_stop():
    driver, _, _ = run(lambda points: np.where(points.any(axis=1), np.nan, 1.0), 500)
    assert "too few calls succeeded" in driver.message
    assert driver.task.details["fit"] == "undetermined"


def test_risks_too_large_for_a_float_are_left_empty():
    driver, _, _ = run(lambda points: 1e200 * sphere(0.3)(points), 20, noise=1e198)
    assert driver.x == pytest.approx(0.3, abs=0.05)
    assert driver.task.details["bayes_risk"] is None
