"""The whole box: several basins, few calls, many choices, parts that a constraint cuts off."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from noisyopt_cli import minimize


def solve(mean, start, budget, **keys):
    def simulate(x, rng):
        return mean(x) + 0.02 * rng.normal()

    return minimize(simulate, start, budget, common_random_numbers=False, **keys)


def two_wells(x):
    return min(((x - 2) ** 2).sum() + 1, ((x + 2) ** 2).sum())


def test_it_leaves_a_shallow_well_for_a_deeper_one_and_lists_both():
    result = solve(two_wells, [3, 3], 400, bounds=(-4, 4))
    assert result.x == pytest.approx([-2, -2], abs=0.05)
    assert [basin["value"] for basin in result.basins] == pytest.approx([0, 1], abs=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_short_run_in_a_box_leaves_the_well_of_its_start(seed):
    def wells(x):
        return min(((x - 7) ** 2).sum() + 20, ((x + 1) ** 2).sum() / 4)

    # The start's own well lies at 20, and every descent from the start ends in it.
    result = solve(wells, [7.5, 8, 8.5], 45, bounds=(-9, 9), radius=0.5, seed=seed)
    assert wells(result.x) < 1


def test_continuing_keeps_the_basins_that_were_found(tmp_path):
    for budget in 300, 330:
        result = solve(two_wells, [3, 3], budget, bounds=(-4, 4), out=tmp_path)
        found = np.array([basin["x"] for basin in result.basins])
        assert found == pytest.approx(np.array([[-2, -2], [2, 2]]), abs=0.2)


def test_one_basin_is_not_taken_for_several():
    result = solve(lambda x: np.log1p(x @ x), [3, 3], 400, bounds=(-4, 4))
    assert result.basins == []
    assert result.x @ result.x < 0.005


def test_it_crosses_the_ripples_of_a_bowl():
    def ripples(x):
        return ((x - 0.4) ** 2 + 3 * np.sin(np.pi * (x - 0.4)) ** 2).sum()

    # The start's own basin lies at 28, and those next to the lowest at 0.97.
    assert ripples(solve(ripples, [3.4, -3.6, 2.4], 600, bounds=(-5, 5)).x) < 1


def test_thirty_calls_find_the_deepest_of_three_dips():
    centres, depths = np.array([[0.2, 0.75], [0.55, 0.4], [0.8, 0.85]]), np.array([1, 0.5, 0.6])

    def dips(x):
        return -depths @ np.exp(-12 * ((x - centres) ** 2).sum(axis=1))

    # A descent from the middle ends at -0.57.
    assert dips(solve(dips, [0.5, 0.5], 30, bounds=(0, 1)).x) < -0.95


def test_it_gains_with_under_two_calls_a_variable():
    best = np.random.default_rng(0).uniform(0.6, 1, 25)
    x = solve(lambda x: ((x - best) ** 2).sum(), np.zeros(25), 45, bounds=(0, 1)).x
    assert ((x - best) ** 2).sum() < best @ best / 5


@pytest.mark.parametrize("lowest", [0, -1])
def test_both_parts_of_an_either_or_constraint_are_searched(lowest):
    keys = {"bounds": (lowest, 5), "constraints": "min(x[0], x[1]) <= 0"}
    result = solve(lambda x: ((x - [2, 3]) ** 2).sum(), [2, 0], 40, **keys)
    assert result.x == pytest.approx([0, 3], abs=0.1)


def test_new_failures_overrule_old_data():
    data = pd.DataFrame({"x[0]": [0.5, 1, 3.3, 3.5, 3.8], "value": [2.2, 1, -1, -2, -1.5]})

    def mean(x):
        return np.nan if x[0] > 3 else (x[0] - 2) ** 2

    result = solve(mean, [0.0], 40, bounds=(0, 4), data=data)
    assert result.x == pytest.approx([2], abs=0.2)
    assert "set aside" in result.message


def test_thousands_of_choices_take_little_memory():
    def simulate(part, size):
        return int(part[1:]) % 7 + size**2

    parts = [f"p{number}" for number in range(1, 3000)]
    variables = {"part": {"choices": parts}, "size": {"bounds": [-1, 2]}}
    tracemalloc.start()
    result = minimize(simulate, budget=30, variables=variables)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # one matrix of choices by choices takes 72 MB
    assert result.fun < 1


def test_a_curved_valley_is_not_taken_for_several_basins():
    result = solve(lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [-1.2, 1], 200)
    assert result.basins == []
    assert result.x == pytest.approx([1, 1], abs=0.02)
