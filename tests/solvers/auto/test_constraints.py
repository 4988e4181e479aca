"""Integers, choices, constraints and limits, against closed forms and brute force."""

import itertools

import numpy as np
import pytest

from noisyopt_cli import minimize


def test_it_finds_the_best_lattice_point_where_rounding_does_not():
    def mean(x):
        return 20 * (x[0] - 2 * x[1] + x[2] - 0.9) ** 2 + ((x - [3.4, 2.6, 1.7]) ** 2).sum()

    best = min(itertools.product(range(9), repeat=3), key=lambda x: mean(np.array(x)))
    result = minimize(
        lambda x, rng: mean(x) + 0.1 * rng.normal(),
        [8, 0, 8],
        180,
        bounds=(0, 8),
        integrality=True,
        common_random_numbers=False,
    )
    assert best != (3, 3, 2)
    assert tuple(result.x) == best


def test_each_choice_may_have_its_own_best_setting():
    floors = {"ring": (1.0, -1), "star": (0.6, 0), "mesh": (0.0, 2), "tree": (0.8, 1)}

    def simulate(layout, size, rng):
        floor, best = floors[layout]
        return floor + (size - best) ** 2 + 0.05 * rng.normal()

    variables = {"layout": {"choices": list(floors)}, "size": {"bounds": [-3, 3], "x0": -2}}
    result = minimize(simulate, budget=150, variables=variables, common_random_numbers=False)
    assert result.variables == {"layout": "mesh", "size": pytest.approx(2, abs=0.1)}


def test_it_slides_along_a_curved_constraint():
    result = minimize(
        lambda x, rng: 3 * x[0] + 4 * x[1] + 0.05 * rng.normal(),
        [0.5, 0.5],
        150,
        constraints="x[0]**2 + x[1]**2 <= 1",
        common_random_numbers=False,
    )
    assert result.x == pytest.approx([-0.6, -0.8], abs=0.03)


def test_a_noisy_limit_is_kept_with_a_small_margin():
    def simulate(x, rng):
        return {"cost": x @ x + 0.1 * rng.normal(), "wait": 4 - x.sum() + 0.1 * rng.normal()}

    keys = {"objective": "cost", "constraints": "wait <= 2", "common_random_numbers": False}
    sums = [minimize(simulate, [-1, 0], 150, seed=seed, **keys).x.sum() for seed in range(5)]
    assert 2 < np.sort(sums)[1] <= max(sums) < 2.06


@pytest.mark.parametrize(("deviation", "least"), [(0, 1), (0.3, 1 + 1.645 * 0.3)])
def test_a_limit_on_an_event_holds_at_the_answer(deviation, least):
    def simulate(x, rng):
        return {"cost": x[0], "late": float(x[0] + deviation * rng.normal() < 1)}

    keys = {"bounds": (0, 5), "objective": "cost", "constraints": "late <= 0.05"}
    for seed in range(3):
        assert least <= minimize(simulate, [4], 150, seed=seed, **keys).x[0] < 2.5


@pytest.mark.parametrize("seed", range(3))
def test_rounding_does_not_break_a_limit_without_noise(seed):
    def model(rate, rng):
        return {"cost": (np.log10(rate) + 2) ** 2 + 0.01 * rng.normal(), "heat": np.log10(rate)}

    variables = {"rate": {"scale": "log", "bounds": [1e-6, 0.5]}}
    result = minimize(model, budget=40, variables=variables, constraints="heat <= -3", seed=seed)
    assert result.limits[0].verdict == "met"
    assert result.x[0] == pytest.approx(1e-3, rel=1e-3)
