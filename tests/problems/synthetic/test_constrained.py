import numpy as np
import pytest
from scipy.optimize import minimize

from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.problems.synthetic.constrained.functions import FAMILIES


def constrained(**keys):
    return make_problem("constrained", keys)


@pytest.mark.parametrize("function", FAMILIES)
@pytest.mark.parametrize("dim", [2, 5])
def test_sqp_on_the_stated_constraints_finds_the_optimum(function, dim):
    problem = constrained(function=function, dim=dim)
    space, (value, x) = problem.space(np.random.default_rng(0)), problem.optimum()

    def slack(point):
        limits = problem.mean_excess(space, space.to_user(point[None]))[0] / 100
        return -np.append(limits, space.domain.excess(point[None]))

    found = minimize(
        lambda point: problem.mean(space.to_user(point[None]))[0] / 100,
        np.zeros(len(space.free)),
        method="SLSQP",
        bounds=np.column_stack([space.domain.lower, space.domain.upper]),
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-10, "maxiter": 300},
    )
    assert 100 * found.fun == pytest.approx(value, abs=1e-3)
    assert space.to_user(found.x) == pytest.approx(x, abs=0.02)
    assert (slack(found.x).min() > 1e-3) == (FAMILIES[function] == "inactive")


@pytest.mark.parametrize("function", ["convex-limit", "limit-vertex", "limit-and-shares"])
@pytest.mark.parametrize("start", ["feasible", "infeasible"])
def test_starts_are_of_the_kind_asked_for(function, start):
    problem, rng = constrained(function=function, dim=4, start=start), np.random.default_rng(0)
    for space in [problem.space(rng) for _ in range(5)]:
        feasible = (problem.mean_excess(space, space.start[None]) <= 0).all()
        assert feasible == (start == "feasible")


@pytest.mark.parametrize(("function", "spread"), [("linear-limit", 1), ("chance", 40)])
def test_metrics_scatter_about_their_means_independently_of_the_value(function, spread):
    problem, seeds = constrained(function=function), Streams(0).seeds("calls").take(2000)
    points = np.tile(problem.optimum().x, (len(seeds), 1))
    values, metrics = problem.measure(points, seeds)
    errors = metrics["g0"] - problem.mean_metrics(points)["g0"]
    assert (errors.mean(), errors.std()) == pytest.approx((0, spread), abs=0.08 * spread)
    assert abs(np.corrcoef(values, errors)[0, 1]) < 0.08
    assert problem.measure(points[:1], seeds[7:8])[1]["g0"] == metrics["g0"][7]
