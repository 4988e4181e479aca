import math
import random

import numpy as np
import pytest

from noisyopt_cli import select_best


def normal(mean, deviation=1.0):
    return lambda: random.gauss(mean, deviation)


def never_called(*_):
    raise AssertionError("called")


def test_it_is_right_about_as_often_as_it_says():
    rng = np.random.default_rng(0)
    reported, right = [], []
    for seed in range(800):
        means = rng.normal(0, 0.4, 3)
        result = select_best([normal(mean) for mean in means], 75, seed=seed)
        reported.append(result.pcs)
        right.append(result.best == means.argmin())
    reported, right = np.array(reported), np.array(right)
    sure = reported > np.median(reported)
    assert abs(right[sure].mean() - reported[sure].mean()) < 0.035
    # Where several rivals are close, Bonferroni's bound errs on the low side.
    assert -0.06 < right[~sure].mean() - reported[~sure].mean() < 0.12
    assert right[~sure].mean() < 0.8 < right[sure].mean()


def test_the_result_describes_the_calls_that_were_made():
    seen = {"low": [], "high": [], "far": []}

    def system(name, mean):
        def call(rng):
            seen[name].append(rng.normal(mean))
            return seen[name][-1]

        return call

    means = {"low": 0, "high": 0.5, "far": -9}
    systems = {name: system(name, mean) for name, mean in means.items()}
    result = select_best(systems, budget=403, maximize=True, alpha=0)
    assert (result.best, result.name, result.nfev, result.success) == (1, "high", 403, True)
    assert result.counts.tolist() == [len(values) for values in seen.values()]
    assert result.means == pytest.approx([np.mean(values) for values in seen.values()])
    stderrs = [np.std(values, ddof=1) / math.sqrt(len(values)) for values in seen.values()]
    assert result.stderrs == pytest.approx(stderrs)
    assert (result.fun, result.stderr) == (result.means[1], result.stderrs[1])
    assert result.counts[2] == 10


def test_it_stops_once_it_is_sure():
    result = select_best([normal(10), normal(0)], 1000)
    assert (result.best, result.nfev, result.confident) == (1, 20, True)


@pytest.mark.parametrize("budget", [6, 7, 29, 31, 100])
def test_a_tie_spends_the_budget_and_says_so(budget):
    calls = []
    result = select_best(
        [lambda: calls.append(1) or 1.0] * 2 + [lambda: calls.append(1) or 2], budget
    )
    assert result.nfev == len(calls) == budget
    assert (result.best, result.pcs, result.confident) == (0, 0.5, False)
    assert "budget ran out" in result.message
    assert ("rough" in result.message) == (budget < 30)


def test_one_function_takes_any_candidates():
    result = select_best(lambda x, seed: len(x) + seed % 2, ["three", "a", "seventeen"], budget=90)
    assert (result.best, result.x) == (1, "a")
    named = select_best(lambda x: x["cost"], {"dear": {"cost": 2}, "cheap": {"cost": 1}}, 40)
    assert (named.name, named.x, named.pcs) == ("cheap", {"cost": 1}, 1)


def test_one_system_is_the_best():
    result = select_best([normal(3)], 100)
    assert (result.best, result.pcs, result.nfev) == (0, 1, 10)


def test_a_run_of_equal_values_does_not_end_a_systems_sampling():
    late_starter = iter([0] * 10 + [1] * 1000)
    alternating = iter([0, 0, 0, 0, 1] * 200)
    assert select_best([lambda: next(late_starter), lambda: next(alternating)], 300).best == 1


@pytest.mark.parametrize("bad", [math.nan, -math.inf, None, "oops"])
def test_a_system_that_always_fails_is_left_out(bad):
    result = select_best({"broken": lambda: bad, "good": normal(0), "poor": normal(5)}, 200)
    assert (result.name, result.failures, result.counts[0]) == ("good", 10, 0)
    assert math.isnan(result.means[0])
    assert "'broken'" in result.message


def test_a_system_that_often_fails_can_win():
    flaky = lambda rng: rng.normal(0) if rng.random() < 0.5 else math.nan  # noqa: E731
    result = select_best([normal(1), flaky], 400, alpha=0)
    assert result.best == 1
    assert result.failures == 400 - result.counts.sum() > 50


def test_huge_penalties_lose():
    systems = [lambda: 1e308, lambda: random.choice([1e300, 0]), normal(0, 0.01), normal(1)]
    assert select_best(systems, 200, alpha=0).best == 2


def test_nothing_but_failures_is_no_success():
    result = select_best([lambda: 1 / 0] * 2, 1000, on_error="continue")
    assert (result.success, result.best, result.pcs, result.nfev) == (False, None, 0, 20)
    assert "ZeroDivisionError" in result.message


def test_an_exception_names_the_system():
    with pytest.raises(ZeroDivisionError) as caught:
        select_best({"fine": normal(0), "faulty": lambda: 1 / 0}, 100)
    assert "faulty" in caught.value.__notes__[0]


def test_the_seed_fixes_the_run_and_global_state_is_kept():
    state = random.getstate()
    first, again, other = (select_best([normal(0)] * 2, 40, seed=seed) for seed in (1, 1, 2))
    assert first.means.tolist() == again.means.tolist() != other.means.tolist()
    assert random.getstate() == state


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_units_do_not_matter(scale):
    plain, scaled = (
        select_best([normal(mean * unit, unit) for mean in (0, 0.1, 0.3)], 300)
        for unit in (1, scale)
    )
    assert scaled.counts.tolist() == plain.counts.tolist()
    assert scaled.pcs == pytest.approx(plain.pcs)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"budget": None}, "budget is required"),
        ({"budget": 3}, "too small"),
        ({"budget": 10.5}, "budget"),
        ({"initial": 60}, "too small"),
        ({"initial": 1}, "initial"),
        ({"alpha": 1}, "alpha"),
        ({"seed": -1}, "seed"),
        ({"on_error": "skip"}, "on_error"),
        ({"systems": []}, "empty"),
        ({"systems": [never_called, 3]}, "function"),
        ({"systems": [lambda x: x]}, r"f\(\)"),
        ({"systems": never_called}, "candidates"),
        ({"candidates": [1, 2]}, "one function"),
    ],
)
def test_bad_arguments_are_refused_before_any_call(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        select_best(**{"systems": [never_called] * 2, "budget": 100, **arguments})


def test_an_odd_return_is_explained_at_the_first_call(caplog):
    told = []
    select_best(lambda x: told.append(caplog.text) or [1, 2], ["a", "b"], 20)
    assert "first call of 0 returned [1, 2]" in told[1]
