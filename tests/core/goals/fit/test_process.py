"""Kriging, against its textbook equations and against differences."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist

from noisyopt_cli.core.goals.fit.process import Process, Sites

RNG = np.random.default_rng(0)
POINTS, COUNTS = RNG.random((25, 2)), RNG.integers(1, 4, 25).astype(float)
MEANS = np.sin(3 * POINTS @ [[1], [2]]) + 0.1 * RNG.normal(size=(25, 1)) / COUNTS[:, None] ** 0.5
SITES = Sites(POINTS, COUNTS, MEANS, 0.01 * np.array([COUNTS.sum() - 25]))
METRIC, X = np.array([[2.0, 0.5], [0.5, 3.0]]), np.array([0.4, 0.6])


def test_mean_and_variance_solve_the_equations_of_ordinary_kriging():
    process = Process(SITES, METRIC)
    both = np.vstack([POINTS, X])
    variogram = np.log1p(cdist(both, both, "mahalanobis", VI=METRIC) ** 2)
    variogram *= process._scales[0] / process._unit
    system = np.pad(np.diag(process.noise[0] / COUNTS) - variogram[:-1, :-1], (0, 1))
    system[-1, :-1] = system[:-1, -1] = 1
    right = np.append(-variogram[-1, :-1], 1)
    weights = np.linalg.solve(system, right)
    assert process.mean(X[None])[0] == pytest.approx(weights[:-1] @ MEANS)
    assert process.variance(X[None])[0, 0] == pytest.approx(-weights @ right)
    assert process.covariance(X[None], X[None])[0, 0, 0] == pytest.approx(-weights @ right)
    assert process.noise[0] == pytest.approx(0.01, rel=0.5)


def test_slopes_and_their_covariance_match_differences():
    process, step = Process(SITES, METRIC), 1e-3
    points = X + step * np.vstack([np.eye(2), -np.eye(2)])
    contrast = np.hstack([np.eye(2), -np.eye(2)]) / (2 * step)
    assert process.slopes(X)[0] == pytest.approx(contrast @ process.mean(points)[:, 0], rel=1e-4)
    expected = contrast @ process.covariance(points, points)[0] @ contrast.T
    assert process.slope_covariance(X)[0] == pytest.approx(expected, rel=1e-3)


def test_the_likelihood_falls_along_its_slope():
    expected = approx_fprime([2, 3], lambda d: Process(SITES, np.diag(d)).cost, 1e-6)
    slopes = Process(SITES, np.diag([2.0, 3.0])).cost_slopes().diagonal()
    # The ratio of noise to signal lies on a grid, so it is only near its best.
    assert slopes == pytest.approx(expected, abs=0.15)
