"""The whole box: several basins, few calls, many choices, parts that a constraint cuts off."""

import numpy as np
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
