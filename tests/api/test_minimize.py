import math

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

from noisyopt_cli import Optimizer, minimize

QUICK = {"method": "compass", "budget": 120}


def sphere(x):
    return float((x - 1) @ (x - 1))


def noisy(x):
    return sphere(x) + np.random.normal(scale=0.3)


def never(x):
    raise AssertionError("called")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"budget": 0}, "budget"),
        ({"budget": 2.5}, "budget"),
        ({"budget": None}, "budget"),
        ({"budget": True}, "budget"),
        ({"x0": []}, "x0"),
        ({"x0": [math.nan]}, "x0"),
        ({"x0": [[1, 2], [3, 4]]}, "x0"),
        ({"x0": np.zeros(101)}, "limit is 100"),
        ({"bounds": [(1, 0), (0, 1)]}, "lower bound 1 is above"),
        ({"bounds": [(0, 1), (1, 2)]}, "outside the bounds"),
        ({"bounds": [(0, 1)] * 3}, "3 pairs for 2"),
        ({"radius": 0}, "radius"),
        ({"radius": [1, 1, 1]}, "3 entries"),
        ({"seed": -1}, "seed"),
        ({"method": "compas"}, "did you mean 'compass'"),
        ({"method": "noisy-uobyqa", "options": {"alhpa": 0.1}}, "did you mean 'alpha'"),
        ({"method": "noisy-uobyqa", "options": {"alpha": 2}}, "alpha"),
        ({"on_error": "ignore"}, "on_error"),
        ({"buget": 5}, "did you mean 'budget'"),
        ({"final_replications": 500}, "exceeds the budget"),
        ({"fun": lambda x, speed: 0}, "speed"),
        ({"fun": 3}, "function"),
    ],
)
def test_bad_arguments_are_refused_before_any_call(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(**{"fun": never, "x0": [0, 0], **QUICK, **arguments})


def test_the_default_method_finds_the_minimum():
    result = minimize(noisy, [3, -1], budget=300)
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert result.success
    assert sphere(result.x) < 0.05


def test_rng_and_seed_are_told_apart_by_name():
    by_rng = minimize(lambda x, rng: sphere(x) + rng.normal(), [0, 0], **QUICK)
    by_seed = minimize(
        lambda x, seed: sphere(x) + np.random.default_rng(seed).normal(), [0, 0], **QUICK
    )
    assert by_rng.fun == by_seed.fun


def test_the_estimate_comes_from_seeds_that_the_search_never_used():
    calls = []

    def simulate(x, seed):
        calls.append((x.tolist(), seed, sphere(x) + np.random.normal()))
        return calls[-1][2]

    result = minimize(simulate, [4, 4], method="vnsp", budget=400, final_replications=20)
    search, fresh = calls[:-25], calls[-25:]
    assert not {seed for _, seed, _ in search} & {seed for _, seed, _ in fresh}
    at_answer = [value for x, _, value in fresh if x == result.x.tolist()]
    at_start = [value for x, _, value in calls if x == [4, 4]]
    interval = scipy.stats.ttest_1samp(at_answer, 0).confidence_interval()
    gain = scipy.stats.ttest_ind(at_start, at_answer, equal_var=False).confidence_interval()
    assert result.stderr == pytest.approx(scipy.stats.sem(at_answer))
    assert result.interval == pytest.approx(interval, abs=result.stderr)
    assert result.gain == pytest.approx(np.mean(gain))
    assert result.gain_interval == pytest.approx(tuple(gain), abs=0.25 * (gain.high - gain.low))


def test_the_intervals_cover_the_truth_95_times_in_100():
    runs = [minimize(noisy, [3, 3], method="uobyqa", budget=40, seed=seed) for seed in range(200)]
    value = np.mean([run.interval[0] <= sphere(run.x) <= run.interval[1] for run in runs])
    gain = np.mean(
        [run.gain_interval[0] <= 8 - sphere(run.x) <= run.gain_interval[1] for run in runs]
    )
    assert 0.91 <= value <= 0.99
    assert gain >= 0.9


def test_an_exception_shows_x_and_seed_and_keeps_the_work():
    calls = []

    def breaks(x, seed):
        calls.append((x.tolist(), seed))
        return sphere(x) + 0 / (len(calls) < 80)

    with pytest.raises(ZeroDivisionError) as caught:
        minimize(breaks, [4, 4], **QUICK)
    assert "x = {}, seed = {}".format(*calls[-1]) in caught.value.__notes__[0]
    assert sphere(caught.value.partial_result.x) < 18


@pytest.mark.parametrize("method", ["compass", "uobyqa"])
def test_equal_values_of_a_rare_event_still_give_an_honest_interval(method):
    def rate(x):
        return 0.01 + 0.9 * sphere(x) / (4 + sphere(x))

    runs = [
        minimize(lambda x: np.random.random() < rate(x), [1.5], 200, method=method, seed=seed)
        for seed in range(30)
    ]
    assert any(run.fun == 0 for run in runs)
    assert np.mean([run.interval[0] <= rate(run.x) <= run.interval[1] for run in runs]) >= 0.85


def test_a_search_that_runs_away_is_no_success():
    result = minimize(lambda x: x[0], [0], 3000, method="compass")
    assert not result.success
    assert "bound" in result.message


def test_the_budget_named_in_the_message_is_enough():
    message = minimize(noisy, np.zeros(10), method="noisy-uobyqa", budget=50).message
    needed = int(message.split("it needs ")[1].split()[0])
    assert minimize(noisy, np.zeros(10), method="noisy-uobyqa", budget=needed).success


def test_a_callback_sees_progress_and_can_stop_the_search():
    seen = []
    result = minimize(noisy, [9, 9], **QUICK, callback=lambda r: seen.append(r) or len(seen) == 2)
    assert seen[0].nfev < seen[1].nfev
    assert result.x.tolist() == seen[-1].x.tolist()
    assert "callback" in result.message
    assert result.fun == pytest.approx(sphere(result.x), abs=0.5)


def test_as_a_method_of_scipy():
    points, results = [], []
    shifted = lambda x, shift, rng: sphere(x - shift) + 0.01 * rng.normal()  # noqa: E731
    for callback in (
        points.append,
        lambda intermediate_result: results.append(intermediate_result),
    ):
        result = scipy.optimize.minimize(
            shifted,
            [0, 0],
            args=(1,),
            method=minimize,
            bounds=scipy.optimize.Bounds([0, 0], [1.5, 5]),
            callback=callback,
            options={"budget": 300, "method": "noisy-uobyqa"},
        )
    assert result.x == pytest.approx([1.5, 2], abs=0.1)
    assert [point.tolist() for point in points] == [each.x.tolist() for each in results] != []
    with pytest.raises(ValueError, match="constraints"):
        scipy.optimize.minimize(
            never,
            [0, 0],
            method=minimize,
            constraints=[{"type": "ineq", "fun": sum}],
            options=QUICK,
        )


def test_a_wrong_tell_loses_nothing():
    optimizer = Optimizer([0, 0], **QUICK)
    points, seeds = optimizer.ask()
    with pytest.raises(ValueError, match=f"needs {len(seeds)} values"):
        optimizer.tell([1.0] * (len(seeds) + 1))
    assert optimizer.ask().points.tolist() == points.tolist()
    assert not optimizer.result().success
    while not optimizer.done:
        optimizer.tell(map(sphere, optimizer.ask().points))
    with pytest.raises(ValueError, match="done"):
        optimizer.ask()


@pytest.mark.parametrize("method", ["auto", "compass"])
def test_under_jac_true_replications_are_real(method):
    draws = []

    def with_gradient(x, rng):
        draws.append(rng.normal())
        return sphere(x) + draws[-1], 2 * (x - 1)

    options = {"budget": 60, "method": method}
    result = scipy.optimize.minimize(with_gradient, [0], method=minimize, jac=True, options=options)
    assert len(draws) == result.nfev
    assert result.stderr > 0.1


def test_scipys_common_options_are_accepted(capsys):
    options = {"method": "compass", "disp": True, "maxiter": 50, "xatol": 1e-8}
    assert scipy.optimize.minimize(noisy, [0], method=minimize, options=options).nfev <= 50
    assert "interval" in capsys.readouterr().out
    options["budget"] = 200
    assert scipy.optimize.minimize(noisy, [0], method=minimize, options=options).nfev > 150


@pytest.mark.parametrize("method", ["auto", "noisy-uobyqa"])
@pytest.mark.parametrize("odd", ["1.5", [1, 2], np.ones(2), (1.0, "ok")], ids=str)
def test_an_odd_return_is_explained_at_the_first_call(method, odd):
    result = minimize(lambda x: odd, [0, 0], 100, method=method)
    assert (result.nfev, result.success) == (1, False)
    assert "should return a number" in result.message


def test_an_answer_worse_than_the_start_is_called_so(toy):
    calls = []

    def turns(x):
        calls.append(x)
        return sphere(x) if len(calls) <= 85 or (x == 4).all() else 100 + np.random.normal()

    assert "worse than the start" in minimize(turns, [4, 4], 100, method=toy()).message


@pytest.mark.parametrize("cost", [(1.2, 0.0), "3.2", 1j])
def test_a_non_number_in_a_dict_is_shown_at_the_first_call(cost):
    result = minimize(lambda x: {"cost": cost}, [1], 30)
    assert (result.nfev, result.success) == (1, False)
    assert f"gave {cost!r} for 'cost', not one number" in result.message
