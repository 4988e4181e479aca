"""Plain functions and SciPy's methods as solvers, against what they do when called directly."""

import contextlib
import functools
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from driving import driven
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from noisyopt_cli import Solver, minimize
from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.core.lowest_mean import UNNAMED, LowestMean
from noisyopt_cli.core.requests import Request, Samples
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.solvers.catalog import make_solver
from noisyopt_cli.solvers.peers.scipy import GLOBAL, LOCAL

START, BOX, BEST = [3.0, -2.0], [(-5.0, 5.0), (-4.0, 8.0)], np.array([1.0, 2.0])


def bowl(x):
    return ((x - BEST) ** 2).sum(axis=-1)


def run(method, budget=30, options=None, space=None):
    """The finished driver, with the points of its calls as `called`."""
    called = []

    def simulate(points, seeds):
        called.extend(points.tolist())
        return bowl(points)

    space = space or make_space(START, BOX)
    driver = driven(simulate, make_solver(method, options), space, budget, Streams())
    driver.called = np.array(called)
    return driver


def test_a_function_gets_what_it_names_in_the_problems_units():
    got = {}

    def solve(f, start, *, bounds, budget, rng, step, **others):
        got.update(x0=start.tolist(), bounds=bounds.tolist(), budget=budget, step=step, **others)
        got.update(value=f([0, 0]), rng=type(rng))

    run(solve, options={"step": 2, "more": 3})
    assert got == {
        **{"x0": START, "bounds": [[-5, 5], [-4, 8]], "budget": 30, "step": 2, "more": 3},
        **{"value": pytest.approx(5), "rng": np.random.Generator},
    }


@pytest.mark.parametrize(
    "form", [list, tuple, lambda x: (x, 0.5), lambda x: {"x": x}, lambda x: SimpleNamespace(x=x)]
)
def test_what_it_returns_after_its_last_call_is_the_answer(form):
    def solve(fun, x0, budget, callback):
        for _ in range(budget):
            fun(BEST)
            callback(BEST)
        return form(np.array([0.5, 0.25]))

    assert run(solve).x == pytest.approx([0.5, 0.25])


@pytest.mark.parametrize("reports", [True, False])
def test_cut_off_it_answers_with_its_last_report_or_its_lowest_mean(reports):
    def solve(fun, x0, callback):
        while True:
            try:
                fun(x0)
                if reports:
                    callback(x0)
                x0 += [-0.5, 1]  # passes the optimum at the fifth call
            except Exception:
                continue

    driver = run(solve, budget=7)
    assert driver.evaluations == 7
    assert driver.x == pytest.approx([0, 4] if reports else BEST)
    assert (UNNAMED in driver.message) != reports


def test_a_loop_that_swallows_everything_is_still_cut_off():
    def solve(fun, x0):
        while True:
            with contextlib.suppress(BaseException):
                fun(x0)
            x0 += [-0.5, 1]

    driver = run(solve, budget=7)
    assert driver.evaluations == 7
    assert driver.x == pytest.approx(BEST)


def test_a_class_that_recommends_nothing_is_not_scored_at_its_start():
    class Silent(Solver):
        def search(self, task):
            while True:
                yield Request(task.rng.uniform(task.lower, task.upper)[None])

    driver = run(Silent)
    assert driver.x == pytest.approx(driver.called[bowl(driver.called).argmin()])
    assert UNNAMED in driver.message


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(-9, 9)), min_size=1))
def test_the_lowest_mean_pools_the_calls_at_a_point(calls):
    lowest, values = LowestMean(), {}
    for spent, (point, value) in enumerate(calls, 1):
        samples = Samples(np.array([float(value)]), np.array([1]), np.zeros((1, 0)))
        lowest.add(np.array([[float(point)]]), samples, spent)
        values.setdefault(point, []).append(value)
        assert np.mean(values[lowest.steps[-1].x[0]]) == min(map(np.mean, values.values()))


def test_threads_get_their_own_values():
    points = np.random.default_rng(0).uniform(-4, 4, (40, 2))
    values = []

    def solve(fun, x0):
        with ThreadPoolExecutor(4) as pool:
            values.extend(pool.map(fun, points))

    run(solve, budget=40)
    assert values == pytest.approx(bowl(points))


def test_only_allowed_points_are_called():
    space = make_space([0, 0], BOX, integrality=[True, False])
    assert run(lambda fun, x0: [fun([1.4, 99]), 0], space=space).called.tolist() == [[1, 8]]


def test_minimize_takes_a_function_and_turns_the_sign_to_maximise():
    powell = functools.partial(optimize.minimize, method="Powell")
    result = minimize(lambda x: -bowl(x), START, budget=80, method=powell, maximize=True)
    assert result.x == pytest.approx(BEST, abs=1e-3)
    assert result.nfev <= 80


@pytest.mark.parametrize(
    ("solve", "options", "cause"),
    [
        (lambda fun: None, {}, r"should be solve\(fun, x0\)"),
        (lambda fun, x0, step: None, {}, "missing a required argument: 'step'"),
        (lambda fun, x0, step=1: None, {"stpe": 2}, "did you mean 'step'"),
        (lambda fun, x0, budget: None, {"budget": 2}, "comes from the problem"),
        (lambda fun, x0: (yield), {}, "subclass Solver"),
        ("scipy", {"method": "Nelder-Meat"}, "did you mean 'nelder-mead'"),
        ("Powell", {"adaptive": True}, "Powell refuses its options"),
    ],
)
def test_slips_are_named_before_any_call(solve, options, cause):
    with pytest.raises(InputError, match=cause):
        make_solver(solve, options)


@pytest.mark.parametrize(
    ("solve", "cause"),
    [
        (lambda fun, x0: fun([1, 2, 3]), "called fun with .* no point of length 2"),
        (lambda fun, x0: fun(x0), "gave as its answer 20.0"),
        (lambda fun, x0: None, "returned nothing, and never called fun"),
        (lambda fun, x0: __import__("sys").exit(3), r"sys.exit\(3\)"),
    ],
)
def test_a_solvers_slip_fails_its_run(solve, cause):
    with pytest.raises(RunError, match=cause):
        run(solve)


def test_nelder_mead_makes_the_calls_that_scipy_makes():
    direct = []
    options = {"method": "Nelder-Mead", "options": {"adaptive": True}}
    optimize.minimize(lambda x: direct.append(x.copy()) or bowl(x), START, bounds=BOX, **options)
    assert run("scipy", 40, options).called == pytest.approx(np.array(direct[:40]))


@pytest.mark.parametrize("method", [*LOCAL, *GLOBAL])
def test_each_of_scipys_methods_descends_within_the_budget(method):
    driver = run("scipy", 70, {"method": method})
    assert driver.evaluations <= 70
    assert bowl(driver.x) < bowl(np.array(START)) / 10
