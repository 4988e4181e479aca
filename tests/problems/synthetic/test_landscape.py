import numpy as np
import pytest
from scipy.optimize import minimize

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.problems.synthetic.landscape.functions import (
    FAMILIES,
    MANY_BASINS,
    ONE_BASIN,
)


def landscape(**keys):
    return make_problem("landscape", keys)


@pytest.mark.parametrize("function", FAMILIES)
def test_no_point_beats_the_optimum_whatever_the_batch(function):
    rng = np.random.default_rng(0)
    for dim in (2, 5, 10):
        problem = landscape(function=function, dim=dim)
        space, (value, x) = problem.space(rng), problem.optimum()
        assert problem.mean(x[None])[0] == pytest.approx(value, abs=1e-11)
        assert ((space.lower < x) & (x < space.upper)).all()
        points = x * (1 + rng.normal(size=(300, dim)) * np.geomspace(1e-3, 1, 300)[:, None])
        means = problem.mean(points)
        assert (means > value).all()
        assert means[:20].tolist() == [problem.mean(point[None])[0] for point in points[:20]]


@pytest.mark.parametrize("function", [name for names in MANY_BASINS.values() for name in names])
def test_descents_end_in_different_basins(function):
    problem, rng = landscape(function=function), np.random.default_rng(0)
    ends = []
    for space in [problem.space(rng) for _ in range(10)]:
        box = np.column_stack([space.lower, space.upper])
        ends.append(minimize(lambda x: problem.mean(x[None])[0], space.start, bounds=box).fun)
    assert np.ptp(ends) > 3


@pytest.mark.parametrize("function", ONE_BASIN["decades"])
def test_values_span_ten_decades_within_the_first_radius(function):
    problem, rng = landscape(function=function), np.random.default_rng(0)
    spaces = [problem.space(rng) for _ in range(10)]
    points = np.vstack([space.to_user(rng.uniform(-1, 1, (300, 2))) for space in spaces])
    assert np.ptp(np.log10(problem.mean(points) - 10)) > 10


def test_instances_differ():
    first, second = (landscape(instance=number).optimum().x for number in (1, 2))
    assert np.abs(first - second).min() > 0


def test_a_misspelt_function_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'spiral'"):
        landscape(function="spirall")
