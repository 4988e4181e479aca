"""`auto` on problems whose optimum is known in closed form."""

import numpy as np
import pytest
from driving import driven

from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.base import normal_draws, uniform_draws
from noisyopt_cli.problems.rosenbrock import rosenbrock
from noisyopt_cli.solvers.auto.solver import Auto


def solve(simulate, start, budget, seed=0, common=False, **space):
    return driven(simulate, Auto(), make_space(start, **space), budget, Streams(seed), common)


def median_error(error, *arguments, **options):
    return np.median([error(solve(*arguments, seed=seed, **options).x) for seed in range(3)])


def wall(points):
    """Least at the origin, and neither a polynomial nor symmetric."""
    return (np.expm1(points) - points).sum(axis=-1)


def test_the_error_ends_far_below_the_noise():
    def simulate(points, seeds):
        return wall(points) + 0.1 * normal_draws(seeds)

    assert median_error(wall, simulate, [2, -2], 200) < 0.01


def test_without_noise_it_converges_and_stops():
    driver = solve(lambda points, seeds: 1 + rosenbrock(points), [-1.2, 1], 1000)
    assert driver.x == pytest.approx([1, 1], abs=1e-5)
    assert driver.status == "converged"
    assert driver.evaluations < 400


def test_it_follows_a_crease():
    def crease(points):
        return 10 * np.abs(points[..., 0] - points[..., 1]) + points.sum(axis=-1) ** 2

    assert crease(solve(lambda points, seeds: crease(points), [3, 1], 200).x) < 0.01


def test_the_far_side_of_a_kink_is_not_taken_for_outliers():
    def kink(points):
        return np.maximum(points[..., 0], -4 * points[..., 0])

    def simulate(points, seeds):
        return kink(points) + 0.001 * normal_draws(seeds)

    assert median_error(kink, simulate, [12.0], 80, radius=1) < 0.05


def test_it_seeks_the_mean_of_skewed_noise_and_not_its_median():
    # The mean is least at 0, and the median at (1 - log 2) / 2 = 0.153.
    def simulate(points, seeds):
        x = points[:, 0]
        return x**2 + (x + 1) * (-np.log(uniform_draws(seeds)) - 1)

    assert abs(solve(simulate, [0.8], 10_000, bounds=(-1, 1)).x[0]) < 0.07


def test_rare_large_losses_count():
    # The mean is x^2 + 2 + 2x, least at -1; all but one call in 25 would say 0.
    def simulate(points, seeds):
        x = points[:, 0]
        return x**2 + 50 * (uniform_draws(seeds) < 0.04 * (1 + np.maximum(x, -0.99)))

    assert solve(simulate, [1.0], 5000, bounds=(-1, 2)).x[0] < -0.5


def test_common_streams_that_cancel_the_noise_are_used():
    def simulate(points, seeds):
        return wall(points) + normal_draws(seeds)

    assert wall(solve(simulate, [2, -2], 150, common=True).x) < 1e-4


def test_it_does_not_settle_on_a_few_sample_paths():
    # Each path is least at its own draw, so k paths leave an error of about 1 / sqrt(k).
    seen = []

    def simulate(points, seeds):
        seen.append(set(seeds.tolist()))
        return (points[:, 0] - normal_draws(seeds)) ** 2

    driver = solve(simulate, [3.0], 3000, common=True)
    assert abs(driver.x[0]) < 0.15
    assert len(set().union(*seen)) == sum(map(len, seen)) > 500


def test_it_stays_on_the_safe_side_of_a_cliff():
    def simulate(points, seeds):
        return (points**2).sum(axis=1) + 100 * (points < 1).sum(axis=1)

    x = solve(simulate, [3, 2], 200).x
    assert (x >= 1).all()
    assert x @ x < 2.5


@pytest.mark.parametrize("penalty", [1e6, 1e300])
def test_a_huge_penalty_among_the_first_calls_does_not_blind_it(penalty):
    def simulate(points, seeds):
        values = ((points - 2) ** 2).sum(axis=1) + 0.01 * normal_draws(seeds)
        return np.where(points[:, 0] < 0, penalty, values)

    assert solve(simulate, [0.5, 0.5], 150).x == pytest.approx([2, 2], abs=0.1)


def order_cost(points):
    """Least at 5, where it is 0, with a pole at the origin."""
    with np.errstate(divide="ignore"):
        return (25 / points + points - 10).sum(axis=-1)


def log_error(points):
    return 5 * (np.log(np.maximum(points, 1e-300) / 4) ** 2).sum(axis=-1)


@pytest.mark.parametrize("function", [order_cost, log_error])
def test_a_box_far_wider_than_the_function_does_not_lose_the_start(function):
    def simulate(points, seeds):
        return function(points) + 0.1 * normal_draws(seeds)

    assert median_error(function, simulate, [10, 10], 300, bounds=[(0, 1e6)] * 2) < 0.05


def test_it_leaves_a_bound_when_the_slope_turns_just_before_it():
    def cone(points):
        return np.linalg.norm(points - 7, axis=-1)

    def simulate(points, seeds):
        return cone(points) + 0.1 * normal_draws(seeds)

    for seed in range(4):
        assert cone(solve(simulate, [0, 0], 200, seed, bounds=[(0, 1e4)] * 2).x) < 0.5


def test_a_large_budget_takes_few_rounds_and_pays():
    def simulate(points, seeds):
        return wall(points) + normal_draws(seeds)

    driver = solve(simulate, [2.0], 200_000)
    assert wall(driver.x) < 1e-3
    assert len(driver.task.steps) < 200
