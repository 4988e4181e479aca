"""The four solvers that share Powell's loop."""

from collections import Counter

import numpy as np
import pytest
from driving import driven
from scipy.optimize import lsq_linear, rosen
from scipy.optimize import minimize as scipy_minimize

from noisyopt_cli import minimize
from noisyopt_cli.core.options import OptionError
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.base import normal_draws
from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.solvers.catalog import make_solver
from noisyopt_cli.solvers.uobyqa.paths import fill_failures
from noisyopt_cli.solvers.uobyqa.printed.limits import replication_limit

FAMILY = ["uobyqa", "noisy-uobyqa", "vnsp", "sample-path"]
FORTRAN_CALLS = 1242  # Powell's code on 10-D Rosenbrock, resolution from 2 to 1e-8


def run(name, simulate, space, budget, seed=0, **options):
    """The finished driver, and each call as (point, seed)."""
    calls = []

    def recorded(points, seeds):
        calls.extend(zip(map(tuple, points.tolist()), seeds.tolist(), strict=True))
        return simulate(points, seeds)

    return driven(recorded, make_solver(name, options), space, budget, Streams(seed)), calls


def solve(name, problem, budget, seed=0, **options):
    return run(name, problem.simulate, problem.space(None), budget, seed, **options)


def errors(name, problem, budget, runs, **options):
    ends = np.array([solve(name, problem, budget, seed, **options)[0].x for seed in range(runs)])
    return np.abs(problem.mean(ends) - problem.optimum().value)


def notes(driver, name):
    return [step.notes[name] for step in driver.trace()[1:]]


class TestUobyqa:
    def test_rosenbrock_in_two_variables(self):
        result = minimize(rosen, [-1.2, 1], budget=118, method="uobyqa", radius=1)
        assert rosen(result.x) < 1e-10
        assert "final radius" in result.message

    def test_rosenbrock_in_ten_variables_costs_about_what_the_fortran_does(self):
        driver, _ = solve("uobyqa", make_problem("rosenbrock", {"dim": 10}), 5000)
        assert driver.status == "converged"
        assert driver.evaluations <= 1.3 * FORTRAN_CALLS
        assert rosen(driver.x) - scipy_minimize(rosen, driver.x).fun < 1e-10

    @pytest.mark.parametrize("dim", [1, 2, 5, 8])
    def test_convex_quadratics_to_rounding_error(self, dim):
        rng = np.random.default_rng(dim)
        matrix, best = rng.normal(size=(dim + 2, dim)), 3 * rng.normal(size=dim)

        def quadratic(x):
            return np.sum((matrix @ (x - best)) ** 2)

        result = minimize(quadratic, np.zeros(dim), 1000, method="uobyqa")
        # The last digits of x depend on the processor's BLAS kernel.
        assert quadratic(result.x) < 1e-3 * np.finfo(float).eps * quadratic(np.zeros(dim))
        assert result.x == pytest.approx(best, abs=1e-9)

    @pytest.mark.parametrize("seed", range(6))
    def test_bounded_least_squares_against_scipy(self, seed):
        rng = np.random.default_rng(seed)
        matrix, target = rng.normal(size=(6, 4)), 3 * rng.normal(size=6)
        start = rng.choice([-1.0, -0.9, 0.0, 1.0], 4)
        result = minimize(
            lambda x: np.sum((matrix @ x - target) ** 2),
            start,
            600,
            method="uobyqa",
            bounds=(-1, 1),
        )
        assert result.x == pytest.approx(lsq_linear(matrix, target, (-1, 1), "bvls").x, abs=1e-6)

    def test_it_slides_along_a_region_of_failures(self):
        def fenced(x):
            return np.nan if x[0] < 1 else x[0] ** 2 + (x[1] - 5) ** 2

        assert minimize(fenced, [1.2, 0], 500, method="uobyqa").x == pytest.approx([1, 5], abs=0.01)


@pytest.mark.parametrize("name", FAMILY)
class TestEveryPolicy:
    def test_each_iteration_is_traced(self, name):
        driver, _ = solve(name, make_problem("rosenbrock"), 3000)
        iterations, last = notes(driver, "iteration"), driver.trace()[-1]
        assert sorted(set(iterations)) == list(range(iterations[-1] + 1))
        assert last.notes["value"] == pytest.approx(rosen(last.x), abs=1e-12)
        assert last.notes["radius"] < 1e-3
        assert rosen(last.x) < 1e-8

    def test_a_start_deep_in_a_region_of_failures(self, name):
        def fenced(x):
            return np.nan if x[0] > -0.5 else (x[0] + 2) ** 2 + x[1] ** 2

        result = minimize(
            fenced, [0, 1], 1500, method=name, radius=1, options=self.short_path(name)
        )
        assert result.x == pytest.approx([-2, 0], abs=1e-3)

    def test_only_the_start_succeeds(self, name):
        result = minimize(lambda x: np.nan if x.any() else 1.0, [0, 0], 5000, method=name)
        assert not result.x.any()
        assert "fail all around" in result.message

    def test_a_huge_penalty_value(self, name):
        result = minimize(
            lambda x: 1e300 if x[0] > 0.5 else (x + 1) @ (x + 1), [0, 0], 2000, method=name
        )
        assert result.x == pytest.approx([-1, -1], abs=1e-3)

    def test_a_budget_too_small_for_a_model_still_combines_the_good_moves(self, name):
        budget = make_solver(name).minimum_budget(10) // 4
        space = make_space(np.zeros(10), radius=1)
        driver, _ = run(name, lambda x, seeds: ((x - 1) ** 2).sum(axis=1), space, budget)
        assert driver.x.tolist() == [1] * 10

    @staticmethod
    def short_path(name):
        return {"replications": 3} if name == "sample-path" else {}


class TestNoisyUobyqa:
    problem = make_problem("rosenbrock", {"variance": 0.01})

    @pytest.mark.parametrize(
        ("dim", "variance", "limit"),
        [(2, 0.001, 1100), (4, 0.01, 330), (7, 0.1, 140), (10, 1, 88), (3, 0, 440), (20, 50, 22)],
    )
    def test_the_limit_follows_table_2(self, dim, variance, limit):
        assert replication_limit(22_000, dim, variance) == limit

    def test_the_limit_comes_from_the_variance_it_measures(self):
        driver, _ = solve("noisy-uobyqa", self.problem, 2000)
        assert driver.task.details["max_replications"] == pytest.approx(2000 / 50 * 3, rel=0.05)

    def test_no_point_gets_more_than_a_fixed_limit(self):
        driver, calls = solve("noisy-uobyqa", self.problem, 600, max_replications=10)
        assert max(notes(driver, "replications")) == 10
        assert len({seed for _, seed in calls}) == len(calls)

    def test_without_noise_nothing_is_replicated_further(self):
        driver, _ = solve("noisy-uobyqa", make_problem("rosenbrock"), 1000)
        assert set(notes(driver, "replications")) == {3}

    def test_the_separability_stop_comes_where_it_is_said_to_and_saves_calls(self):
        stopped, _ = solve("noisy-uobyqa", self.problem, 50_000, max_replications=20)
        full, _ = solve(
            "noisy-uobyqa", self.problem, 50_000, max_replications=20, separability_stop=False
        )
        assert "noise hides" in stopped.message
        assert "final radius" in full.message
        assert full.task.details["separability_stop"]["evaluations"] == stopped.evaluations
        assert stopped.evaluations < full.evaluations

    @pytest.mark.parametrize("posterior", ["normal", "student-t"])
    @pytest.mark.parametrize("stability", ["step", "reduction", "coefficients"])
    def test_each_variant_beats_the_published_error(self, stability, posterior):
        options = {"stability": stability, "posterior": posterior}
        assert errors("noisy-uobyqa", self.problem, 500, 5, **options).mean() < 0.18

    @pytest.mark.parametrize(
        ("strict", "lax"),
        [
            ({"beta": 0.01}, {"beta": 5}),
            (
                {"beta": 0.01, "stability": "coefficients"},
                {"beta": 1e6, "stability": "coefficients"},
            ),
            ({"alpha": 0.001, "beta": 5}, {"alpha": 0.5, "beta": 5}),
        ],
    )
    def test_stricter_tests_spend_more_on_each_point(self, strict, lax):
        problem = make_problem("rosenbrock", {"variance": 1})

        def points(options):
            runs = [solve("noisy-uobyqa", problem, 300, seed, **options) for seed in range(6)]
            return sum(len(Counter(point for point, _ in calls)) for _, calls in runs)

        assert points(strict) < points(lax)

    def test_noise_does_not_stall_it_in_a_long_valley(self):
        problem = make_problem("rosenbrock", {"dim": 10, "variance": 0.1})
        assert np.median(errors("noisy-uobyqa", problem, 5000, 3)) < 3  # the valley begins at 9

    @pytest.mark.parametrize("noise", [0, 0.01])
    @pytest.mark.parametrize(
        ("dim", "tip", "start"), [(1, 0, 5), (1, 3, 1), (2, 3, 3e5), (3, 40, 5)]
    )
    def test_it_reaches_the_tip_of_a_cone_in_the_corner_of_a_wide_box(self, dim, tip, start, noise):
        def cone(points, seeds):
            return np.linalg.norm(points - tip, axis=1) + noise * normal_draws(seeds)

        space = make_space(np.full(dim, start), (0, 1e6), radius=2e5)
        driver, _ = run("noisy-uobyqa", cone, space, 400 * dim)
        assert np.linalg.norm(driver.x - tip) < 1e-3 + 10 * noise

    def test_a_hessian_of_rank_one(self):
        problem = make_problem("arglinc", {"variance": 0.01})
        assert errors("noisy-uobyqa", problem, 1500, 1)[0] < 0.1

    def test_a_limit_below_the_first_sample_is_refused(self):
        with pytest.raises(OptionError, match="max_replications: should be at least"):
            make_solver("noisy-uobyqa", {"initial_replications": 5, "max_replications": 4})


class TestSamplePaths:
    problem = make_problem("rosenbrock-input-noise", {"variance": 0.01})

    def test_a_fixed_path_ends_at_the_minimum_of_its_own_mean(self):
        driver, calls = solve("sample-path", self.problem, 5000, replications=7)
        seeds = np.unique([seed for _, seed in calls])

        def path_mean(x):
            return self.problem.simulate(np.tile(x, (7, 1)), seeds).mean()

        assert len(seeds) == 7
        assert driver.x == pytest.approx(scipy_minimize(path_mean, [0.5, 0.2]).x, abs=1e-4)

    def test_the_path_only_grows_and_no_call_is_paid_twice(self):
        driver, calls = solve("vnsp", self.problem, 10_000)
        lengths = notes(driver, "replications")
        assert lengths == sorted(lengths)
        assert lengths[0] == 3
        assert lengths[-1] == len({seed for _, seed in calls}) > 500
        assert len(set(calls)) == len(calls)

    def test_the_path_starts_short_and_takes_the_lengths_of_the_papers_table(self):
        published = {3, 4, 5, 22, 30, 113, 221, 604, 845, 1183}
        between = {7, 9, 12, 16, 42, 58, 81, 158, 309, 432}
        for seed in range(5):
            lengths = notes(solve("vnsp", self.problem, 100_000, seed)[0], "replications")
            assert set(lengths[:10]) == {3}
            assert {3} < {length for length in lengths if length <= 1183} <= published | between

    def test_a_short_path_with_little_spread_is_lengthened_before_it_misleads(self):
        problem = make_problem("rosenbrock-input-noise", {"dim": 10, "variance": 0.1})
        quiet = Streams(0).seeds("common").take(5)

        def simulate(points, seeds):
            # These replications alone lead to a local minimum of the mean, 15 above its least.
            values, is_quiet = problem.simulate(points, seeds), np.isin(seeds, quiet)
            values[is_quiet] = self.problem.simulate(points[is_quiet], seeds[is_quiet])
            return values

        driver, _ = run("vnsp", simulate, problem.space(None), 20_000)
        assert problem.mean(driver.x[None])[0] - problem.optimum().value < 0.1

    def test_a_growing_path_beats_fixed_ones_on_the_same_budget(self):
        growing = errors("vnsp", self.problem, 10_000, 10).mean()
        for length in (10, 100, 1000):
            fixed = errors("sample-path", self.problem, 10_000, 10, replications=length)
            assert growing < fixed.mean()

    @pytest.mark.parametrize("function", [rosen, lambda x: ((x - 0.3) ** 2).sum(axis=0)])
    @pytest.mark.parametrize("bounds", [None, (-2, 0.2)])
    def test_additive_common_noise_never_lengthens_the_path(self, function, bounds):
        def simulate(points, seeds):
            return function(points.T) + 5 * normal_draws(seeds)

        driver, _ = run("vnsp", simulate, make_space([-1.2, 0], bounds), 100_000)
        assert set(notes(driver, "replications")) == {3}
        assert driver.status == "converged"

    def test_failed_calls_are_filled_so_that_common_noise_still_cancels(self):
        rows = np.array([[1.0], [5.0], [2.0], [0.0]]) + np.array([30.0, -70.0, 10.0, 0.0])
        holed = rows.copy()
        holed[0, 1] = holed[2, 0] = holed[3] = np.nan
        filled = fill_failures(holed)
        assert filled[:3] == pytest.approx(rows[:3])
        assert np.isnan(filled[3]).all()
