"""SPSA, the two direct searches and scatter search."""

import itertools

import numpy as np
import pytest
from driving import driven

from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.base import normal_draws
from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.solvers.baselines.mads_rs import householder_basis, on_mesh
from noisyopt_cli.solvers.baselines.scatter_search import combine, most_diverse
from noisyopt_cli.solvers.baselines.spsa import perturbations
from noisyopt_cli.solvers.catalog import make_solver

METHODS = ["spsa", "mads-rs", "compass", "scatter-search"]


def run(method, simulate, space, budget, seed=0, common=False, **options):
    return driven(simulate, make_solver(method, options), space, budget, Streams(seed), common)


def bowl(deviation):
    return lambda points, seeds: ((points - 1) ** 2).sum(axis=1) + deviation * normal_draws(seeds)


def mean_error(method, name, budget, runs, **keys):
    problem = make_problem(name, keys)
    space = problem.space(np.random.default_rng(0))
    ends = [run(method, problem.simulate, space, budget, seed).x for seed in range(runs)]
    return np.abs(problem.mean(np.array(ends)) - problem.optimum().value).mean()


@pytest.mark.parametrize(
    ("method", "name", "dim", "variance", "budget", "runs", "published"),
    [
        ("spsa", "rosenbrock", 2, 0.001, 200, 10, 0.42),
        ("spsa", "rosenbrock", 2, 1, 1000, 10, 0.42),
        ("spsa", "rosenbrock", 10, 0.1, 10_000, 4, 3.6),
        ("mads-rs", "rosenbrock", 2, 0.01, 500, 10, 0.57),
        ("mads-rs", "rosenbrock", 10, 0.1, 10_000, 4, 1.2),
        ("scatter-search", "pricing", 2, 0.014, 200, 10, 0.39),
        ("scatter-search", "pricing", 10, 0.093, 2000, 3, 1.54),
    ],
)
def test_as_good_as_the_published_column(method, name, dim, variance, budget, runs, published):
    assert mean_error(method, name, budget, runs, dim=dim, variance=variance) < published


@pytest.mark.parametrize("method", METHODS)
def test_a_rank_one_problem_that_starts_in_the_millions(method):
    assert mean_error(method, "arglinc", 5000, 1, dim=10, variance=0.01) < 2


@pytest.mark.parametrize("method", METHODS)
def test_the_path_does_not_depend_on_the_units_of_f(method):
    space = make_space([3.3, -1.4])
    ends = [
        run(method, lambda points, seeds, unit=unit: unit * bowl(0.3)(points, seeds), space, 400).x
        for unit in (1, 2.0**-40, 2.0**40)
    ]
    assert ends[0].tolist() == ends[1].tolist() == ends[2].tolist()
    assert np.abs(ends[0] - 1).max() < 0.6


@pytest.mark.parametrize("method", METHODS)
def test_an_optimum_many_radii_away_is_reached(method):
    driver = run(method, bowl(0.1), make_space([41.3, -29.4], radius=1), 2000)
    assert np.abs(driver.x - 1).max() < 0.5


@pytest.mark.parametrize("method", METHODS)
def test_a_start_where_calls_fail_is_left(method):
    def simulate(points, seeds):
        return np.where(points[:, 0] < 0, np.nan, bowl(0.1)(points, seeds))

    assert np.abs(run(method, simulate, make_space([-0.2, 3.3]), 600).x - 1).max() < 0.5


def test_spsa_perturbations_are_fair_signs_that_cancel_over_a_cycle():
    drawn = np.array(list(itertools.islice(perturbations(5, np.random.default_rng(0)), 4000)))
    assert set(drawn.flat) == {-1, 1}
    assert np.abs(drawn[::8].mean(axis=0)).max() < 0.15
    assert np.array_equal(drawn[8:16].T @ drawn[8:16], 8 * np.eye(5))


def test_one_spsa_stage_follows_spalls_sequences():
    batches = []

    def slope(points, seeds):
        batches.append(points[:, 0])
        return 7 * points[:, 0]

    run("spsa", slope, make_space([0], radius=1), 100, stages=1, max_step=0.5)
    probes = np.array(batches[1:-1])
    counted = np.arange(1, len(probes) + 1)
    assert np.ptp(probes, axis=1) / 2 == pytest.approx(counted**-0.101)
    gains = (counted + 0.1 * len(probes)) ** -0.602
    assert -np.diff(probes.mean(axis=1)) == pytest.approx(0.5 * gains[:-1] / gains[0])


def test_spsa_does_not_give_up_a_good_start():
    problem = make_problem("rosenbrock", {"variance": 0.001})
    driver = run("spsa", problem.simulate, make_space([1, 1], radius=20), 200)
    assert problem.mean(driver.x[None])[0] < 0.2


def test_spsa_cancels_common_noise_within_a_pair():
    space = make_space([3.3, -1.4, 2])
    apart, common = (run("spsa", bowl(1), space, 400, common=flag).x for flag in (False, True))
    assert np.abs(common - 1).max() < 0.1 * np.abs(apart - 1).max()


@pytest.mark.parametrize("method", ["compass", "mads-rs"])
def test_a_direct_search_converges_without_noise(method):
    driver = run(method, bowl(0), make_space([3.3, -1.4]), 5000, final_radius=1e-5)
    assert driver.status == "converged"
    assert driver.x == pytest.approx([1, 1], abs=1e-4)


def test_a_direct_search_replicates_more_as_noise_takes_over():
    steps = run("compass", bowl(0.3), make_space([9.3, -3.4], radius=1), 3000).trace()
    counts = [step.notes["replications"] for step in steps[1:]]
    assert counts[0] == 3
    assert max(counts) > 30


def test_mads_leaves_a_ridge_where_every_axis_leads_up():
    def ridge(points, seeds):
        return 2 * np.abs(points[:, 0] - points[:, 1]) + np.abs(points.sum(axis=1) - 2)

    space = make_space([0, 0])
    assert run("compass", ridge, space, 1500).x.tolist() == [0, 0]
    assert run("mads-rs", ridge, space, 1500).x.min() > 0.1


@pytest.mark.parametrize("radius", [2, 1, 0.5, 0.125])
def test_poll_steps_lie_on_the_mesh_and_reach_the_frame(radius):
    basis = householder_basis(4, np.random.default_rng(0))
    assert basis @ basis.T == pytest.approx(np.eye(4))
    steps = on_mesh(basis, radius)
    assert not (steps % min(radius, radius**2)).any()
    assert np.abs(steps).max(axis=1).tolist() == [radius] * 4


def test_the_most_diverse_points_keep_away_from_each_other_too():
    pool = np.array([[1.0], [5], [9], [10]])
    assert most_diverse(pool, np.array([[0.0]]), 3) == [3, 1, 0]


def test_trials_lean_towards_better_points():
    rng = np.random.default_rng(0)
    points = np.arange(6.0)[:, None]
    moves = np.mean([combine(points, 5, rng) - points[:, None] for _ in range(200)], axis=(0, 2, 3))
    assert (moves < 0).all()
