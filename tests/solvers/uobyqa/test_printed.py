"""`variant: printed`, against the papers' own traces and equations."""

import numpy as np
import pytest
from driving import driven
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyopt_cli import minimize
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.numerics import posterior
from noisyopt_cli.problems.base import normal_draws
from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.solvers.catalog import make_solver
from noisyopt_cli.solvers.powell.region import Region
from noisyopt_cli.solvers.uobyqa.printed.stability import ReductionTest

PRINTED = {"variant": "printed"}
WHITE = make_problem("rosenbrock", {"variance": 0.01})
INPUT = make_problem("rosenbrock-input-noise", {"variance": 0.01})


def run(name, simulate, space, budget, seed=0, **options):
    return driven(simulate, make_solver(name, PRINTED | options), space, budget, Streams(seed))


def solve(name, problem, budget, seed=0, **options):
    return run(name, problem.simulate, problem.space(None), budget, seed, **options)


def notes(driver, name):
    return [step.notes[name] for step in driver.trace()[1:]]


@pytest.mark.parametrize("name", ["noisy-uobyqa", "vnsp", "sample-path"])
class TestEveryMethod:
    def test_bounds_and_failed_calls(self, name):
        def simulate(x, rng):
            assert ((x >= 0) & (x <= 3)).all()
            return np.nan if rng.random() < 0.05 else (x[0] + 1) ** 2 + (x[1] - 2) ** 2

        result = minimize(simulate, [2, 1], 1500, method=name, bounds=(0, 3), options=PRINTED)
        assert result.x == pytest.approx([0, 2], abs=1e-3)

    def test_a_constant_ends_the_search(self, name):
        driver = run(name, lambda points, seeds: 0.0 * seeds, make_space([0, 0]), 10_000)
        assert driver.status == "converged"

    def test_a_budget_too_small_for_a_model_buys_only_powells_first_points(self, name):
        budget = make_solver(name).minimum_budget(10) // 4
        space = make_space(np.zeros(10), radius=1)
        driver = run(name, lambda x, seeds: ((x - 1) ** 2).sum(axis=1), space, budget)
        assert np.count_nonzero(driver.x) == 1


class TestNoisyUobyqa:
    @pytest.mark.parametrize(("separability_stop", "published"), [(True, 786), (False, 2003)])
    def test_each_stop_costs_about_what_table_1_says(self, separability_stop, published):
        options = {"max_replications": 60, "separability_stop": separability_stop}
        runs = [solve("noisy-uobyqa", WHITE, 20_000, seed, **options) for seed in range(7)]
        assert 0.5 < np.median([each.evaluations for each in runs]) / published < 2
        assert max(max(notes(each, "replications")) for each in runs) == 60

    def test_one_radius_halves_and_doubles(self):
        radii = notes(solve("noisy-uobyqa", make_problem("rosenbrock"), 200), "radius")
        assert set(np.diff(np.log2(radii))) == {-1, 0, 1}

    @settings(derandomize=True, max_examples=25, deadline=None)
    @given(st.integers(0, 2**32))
    def test_eq_15_against_trying_every_point(self, seed):
        rng = np.random.default_rng(seed)
        coefficients, means = rng.normal(size=(5, 6)), rng.normal(size=6)
        variances, counts = rng.exponential(size=6), rng.integers(3, 30, 6).astype(float)

        def phi(r):
            return (np.sqrt(coefficients**2 @ (variances / r)) / abs(coefficients @ means)).max()

        weights = posterior.volatility_weights(coefficients, means)
        chosen = posterior.neediest_point(weights, variances, counts, 10)
        assert chosen == np.argmin([phi(counts + 10 * unit) for unit in np.eye(6)])


class TestVnsp:
    def test_the_runs_end_about_where_table_1_does(self):
        runs = [solve("vnsp", INPUT, 10_000, seed) for seed in range(9)]
        assert np.median([notes(each, "iteration")[-1] for each in runs]) == pytest.approx(37, 0.2)
        assert np.median([notes(each, "replications")[-1] for each in runs]) in (604, 845, 1183)
        assert np.median([each.x for each in runs], 0) == pytest.approx([0.4162, 0.175], abs=0.02)
        assert {each.status for each in runs} == {"budget"}

    def test_the_radii_are_powells_as_in_table_1(self):
        radii = np.round(notes(solve("vnsp", INPUT, 100_000), "radius"), 9)
        assert {0.2, 0.02} <= set(radii)

    def test_only_the_papers_test_grows_the_path(self, monkeypatch):
        monkeypatch.setattr(ReductionTest, "risk", lambda *_: 0.0)
        assert set(notes(solve("vnsp", INPUT, 10_000), "replications")) == {3}

    def test_eq_2_21_takes_in_every_model(self, monkeypatch):
        norms, bounds, propose, risk = [], [], Region.propose, ReductionTest.risk

        def recorded_propose(region):
            proposal = propose(region)
            norms.append(np.linalg.norm(proposal.hessian, 2))
            return proposal

        def recorded_risk(test, *arguments):
            bounds.append(test.hessian_bound)
            return risk(test, *arguments)

        monkeypatch.setattr(Region, "propose", recorded_propose)
        monkeypatch.setattr(ReductionTest, "risk", recorded_risk)
        solve("vnsp", INPUT, 10_000)
        assert bounds == pytest.approx(np.maximum.accumulate(norms))

    def test_the_toy_example_keeps_its_first_sample(self):
        def simulate(points, seeds):
            return WHITE.mean(points) + 5 * normal_draws(seeds)

        driver = run("vnsp", simulate, WHITE.space(None), 10_000)
        assert set(notes(driver, "replications")) == {3}
        assert driver.x == pytest.approx([1, 1], abs=1e-4)
