"""Table 1 of Daughety and Turnquist (1980), and what explains its digits."""

import numpy as np
import pytest
from driving import driven

from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.dt1980 import Bowl, Quartic, Rosenbrock
from noisyopt_cli.solvers.bayes_rsm.solver import BayesRsm


def run(problem, procedure, arithmetic="published", budget=20, simulate=None):
    solver = BayesRsm(procedure=procedure, arithmetic=arithmetic)
    return driven(simulate or problem.simulate, solver, problem.space(None), budget, Streams(0))


def printed_like(x, cell):
    decimals = [len(number.partition(".")[2]) for number in cell]
    return tuple(f"{value:.{places}f}" for value, places in zip(x, decimals, strict=True))


@pytest.mark.parametrize(
    ("problem", "arithmetic", "point"),
    [
        (Quartic(), "published", (-0.0348, -0.9523)),
        (Rosenbrock(), "published", (0.0004, 5.4255)),
        (Bowl(sigma=3), "published", (0.4690, 0.7108)),
        (Bowl(sigma=5), "published", (4.2599, 7.8348)),
        (Quartic(), "correct", (1.9235, 1.7321)),
        (Bowl(sigma=3), "correct", (0.3716, 0.5523)),
        (Bowl(sigma=5), "correct", (0.7074, 0.9463)),
    ],
)
def test_sampling_at_the_optimum_agrees_with_plain_least_squares(problem, arithmetic, point):
    points = [(first, second) for first in (-5.0, 0.0, 5.0) for second in (-5.0, 0.0, 5.0)]
    while len(points) <= 20:
        terms = [(1, u, v, u * u, u * v, v * v) for u, v in points]
        fit = np.linalg.lstsq(terms, problem.mean(np.array(points)), rcond=None)[0]
        cross = fit[4] * (2 if arithmetic == "published" else 1)
        points.append(np.linalg.solve([[2 * fit[3], cross], [cross, 2 * fit[5]]], -fit[1:3]))
    x = run(problem, "fitted-optimum", arithmetic).x
    assert x == pytest.approx(points[-1], abs=1e-8)
    assert x == pytest.approx(point, abs=5e-5)


@pytest.mark.parametrize(
    ("problem", "procedure", "cell"),
    [
        (Quartic(), "minimum-risk", ("-0.368", "-1.3")),
        (Bowl(sigma=3), "minimum-risk", ("1.25", "3.05")),
        (Bowl(sigma=1), "fitted-optimum", ("0.0006", "0.0006")),
        (Bowl(sigma=3), "fitted-optimum", ("0.469", "0.711")),
        (Bowl(sigma=5), "fitted-optimum", ("4.26", "7.84")),
        (Bowl(sigma=1), "quasiconvex", ("0.0006", "0.0006")),
    ],
)
def test_cells_that_follow_to_the_last_digit(problem, procedure, cell):
    """Within one unit of that digit; exactly, if the nine start values have three decimals."""
    for value, number in zip(run(problem, procedure).x, cell, strict=True):
        assert value == pytest.approx(float(number), abs=10.0 ** -len(number.partition(".")[2]))

    def typed_in(points, seeds):
        return problem.mean(points).round(3) if len(points) == 9 else problem.mean(points)

    assert printed_like(run(problem, procedure, simulate=typed_in).x, cell) == cell


def test_the_quartic_cell_is_the_fit_after_nineteen_evaluations():
    cell = ("-0.037", "-0.955")
    assert printed_like(run(Quartic(), "fitted-optimum", budget=19).x, cell) == cell


def test_the_printed_stopping_rule_ends_the_narrow_bowl_at_its_start_design():
    driver = run(Bowl(sigma=1), "fitted-optimum")
    assert driver.evaluations == 9
    assert driver.task.details["value_of_one_more"] < 0
    assert run(Bowl(sigma=1), "fitted-optimum", "correct").evaluations == 20


@pytest.mark.parametrize("problem", [Quartic(), Rosenbrock(), Bowl(sigma=3), Bowl(sigma=5)])
def test_the_quasiconvex_constraint_never_binds(problem):
    assert (run(problem, "quasiconvex").x == run(problem, "fitted-optimum").x).all()


def test_the_largest_start_value_does_not_explain_the_rosenbrock_cell():
    def capped(points, seeds):
        return np.minimum(Rosenbrock().mean(points), 90016)

    x = run(Rosenbrock(), "fitted-optimum", simulate=capped).x
    assert x == pytest.approx(run(Rosenbrock(), "fitted-optimum").x, abs=0.01)


def test_an_optimum_that_its_own_calls_refute_is_not_the_answer():
    driver = run(Rosenbrock(), "fitted-optimum", "correct")
    assert driver.x.tolist() == [0, 0]
    assert driver.task.details["answer"] == "best call"
