from dataclasses import dataclass, replace

import numpy as np
import pytest

from noisyopt_cli.core.goals.mean import Mean
from noisyopt_cli.core.solver import Step
from noisyopt_cli.core.space import make_space
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.running.scoring import score
from noisyopt_cli.problems.base import Optimum, Problem, normal_draws


@dataclass(frozen=True)
class Queue(Problem):
    """The cost is x, and the wait 10 - 2x may be at most 4. The best x is 3."""

    def space(self, rng):
        return make_space(5.0, constraints=["wait <= 4", "x[0] <= 8"])

    def simulate(self, points, seeds):
        return points[:, 0]

    def measure(self, points, seeds):
        return points[:, 0], {"wait": 10 - 2 * points[:, 0] + normal_draws(seeds)}


class KnownQueue(Queue):
    def mean(self, points):
        return points[:, 0]

    def mean_metrics(self, points):
        return {"wait": 10 - 2 * points[:, 0]}

    def optimum(self):
        return Optimum(3.0)


def scored(tmp_path, problem, x):
    config = tmp_path / "config.yaml"
    config.write_text("scoring: {replications: 400}\nproblems: [{name: synthetic, budget: 9}]")
    cell = load_plan(config).cells[0]
    cell = replace(cell, case=replace(cell.case, problem=problem))
    steps = [Step(0, np.array([5.0]), {}), Step(9, np.array([x]), {})]
    return score(cell, Mean(problem.space(None)), steps, cell.case.streams(0, 0))[0]


@pytest.mark.parametrize(("x", "error", "breach"), [(4.0, 1, 0), (2.0, 2, 2), (8.5, 5.5, 0.5)])
def test_the_error_is_the_larger_of_gap_and_breach(tmp_path, x, error, breach):
    scores = scored(tmp_path, KnownQueue(), x)
    assert (scores["error"], scores["start_error"]) == pytest.approx((error, 2))
    assert scores["details"] == {"feasible": breach == 0, "breach": pytest.approx(breach)}


@pytest.mark.parametrize(("x", "breach"), [(3.1, 0), (2.5, 0.9)])
def test_without_the_truth_a_breach_is_what_fresh_calls_show(tmp_path, x, breach):
    details = scored(tmp_path, Queue(), x)["details"]
    assert details == {"feasible": breach == 0, "breach": pytest.approx(breach, abs=0.15)}
