import numpy as np
import pytest
from scipy.optimize import minimize

from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.problems.synthetic.mixed.functions import FAMILIES


def mixed(**keys):
    return make_problem("mixed", keys)


@pytest.mark.parametrize("function", FAMILIES)
@pytest.mark.parametrize("dim", [2, 5, 10])
def test_the_optimum_is_allowed_and_no_allowed_point_beats_it(function, dim):
    problem, rng = mixed(function=function, dim=dim), np.random.default_rng(0)
    space, (value, x) = problem.space(rng), problem.optimum()
    assert space.allows(np.array([x, space.start])).all()
    assert "discrete" in space.needs
    assert problem.mean(x[None])[0] == pytest.approx(value, abs=1e-11)
    steps = rng.normal(size=(500, dim)) * np.geomspace(0.01, 5, 500)[:, None]
    points = space.to_user(space.to_solver(x) + steps)
    assert (problem.mean(points) > value).all()
    assert problem.mean(points)[-1] == problem.mean(points[-1:])[0]


def test_the_relaxed_optimum_lies_between_the_integers():
    problem = mixed(function="diagonal-bowl", dim=4)
    value, x = problem.optimum()
    assert minimize(lambda x: problem.mean(x[None])[0], x).fun < value - 0.1
