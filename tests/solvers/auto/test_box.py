"""The model of the whole box, against textbook formulas and known functions."""

import json

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import norm

from noisyopt_cli.core.space import make_space
from noisyopt_cli.solvers.auto.acquisition.improvement import log_improvement
from noisyopt_cli.solvers.auto.box.kernel import Kernel, _Likelihood
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.box.pooling import pool
from noisyopt_cli.solvers.auto.box.process import fit_box


def box_of(**problem):
    domain = make_space(**problem).domain
    return Box(domain.lower, domain.upper, domain, np.zeros(len(domain.lower)))


BOX = box_of(bounds=[(0, 1)] * 2)
MIXED = {
    "a": {"bounds": [0, 4]},
    "n": {"bounds": [0, 6], "type": "integer"},
    "c": {"choices": list("xyz")},
}


def waves(points):
    shares = points / BOX.widths
    return np.column_stack([np.sin(5 * shares[:, 0]), 100 * np.cos(4 * shares.sum(axis=1))])


def test_each_output_learns_its_own_noise_also_from_more_calls_than_sites():
    rng = np.random.default_rng(0)
    points, fresh = BOX.sample(1500, rng), BOX.sample(200, rng)
    model = fit_box(BOX, points, waves(points) + [0.3, 5] * rng.normal(size=(1500, 2)), most=300)
    means, variances = model.predict(fresh)
    assert np.sqrt(model.noise) == pytest.approx([0.3, 5], rel=0.3)
    assert np.mean(np.abs(means - waves(fresh)) < 2 * np.sqrt(variances)) > 0.88
    assert (np.abs(means - waves(fresh)).mean(axis=0) < [0.06, 1.5]).all()


def test_pooled_posterior_and_draws_are_those_of_the_plain_formulas():
    rng = np.random.default_rng(1)
    points, fresh = BOX.sample(12, rng).repeat(2, axis=0), BOX.sample(4, rng)
    sizes = rng.uniform(0.5, 2, 24)
    values = waves(points)[:, :1] + 0.2 * rng.normal(size=(24, 1))
    model = fit_box(BOX, points, values, variances=sizes)
    scale, kernel = (
        model._deviations[0] ** 2,
        Kernel.load(json.loads(json.dumps(model.kernel.save()))),
    )
    cross = scale * kernel.between(BOX, fresh, points)
    total = scale * kernel.between(BOX, points, points) + np.diag(model.noise * sizes)
    means = values.mean() + cross @ np.linalg.solve(total, values - values.mean())
    covariance = scale * kernel.between(BOX, fresh, fresh) - cross @ np.linalg.solve(total, cross.T)
    assert model.mean(fresh) == pytest.approx(means)
    assert model.covariance(fresh) == pytest.approx(covariance, abs=1e-9)
    assert model.predict(fresh)[1][:, 0] == pytest.approx(covariance.diagonal())
    draws = model.draws(fresh, 4000, rng)[:, :, 0]
    assert np.cov(draws.T) == pytest.approx(covariance, abs=0.1 * covariance.max())


def test_the_likelihood_has_the_slopes_that_it_claims():
    box, rng = box_of(variables=MIXED), np.random.default_rng(2)
    points = box.sample(15, rng).repeat(2, axis=0)
    likelihood = _Likelihood(box, pool(box, points, rng.normal(size=(30, 2)), np.ones(30), 99))
    logs = rng.normal(size=5)
    slopes = approx_fprime(logs, lambda at: likelihood.cost(np.exp(at))[0], 1e-6)
    assert likelihood.cost(np.exp(logs))[1] == pytest.approx(slopes, abs=1e-3)


def test_points_are_allowed_and_reach_every_choice():
    box, rng = box_of(variables=MIXED, constraints=["a + n <= 6"]), np.random.default_rng(3)
    for points in box.design(9, rng), box.sample(50, rng), box.near(box.start[None], 0.1, 99, rng):
        assert box.domain.allows(points).all()
        assert len(np.unique(points[:, 2])) == 3


def test_expected_improvement_is_the_textbook_one_and_stays_finite_in_the_tail():
    gains = np.array([-8.0, -1, 0, 0.5, 30])
    textbook = gains * norm.cdf(gains / 2) + 2 * norm.pdf(gains / 2)
    assert np.exp(log_improvement(gains, np.full(5, 4.0))) == pytest.approx(textbook)
    # Far out it is the density over the squared score.
    far = log_improvement(np.array([-100.0]), np.ones(1))
    assert far == pytest.approx(norm.logpdf(100) - 2 * np.log(100), abs=1e-3)
