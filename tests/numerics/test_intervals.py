import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from noisyopt_cli.numerics.intervals import chance_interval, difference, estimate_mean, reaches
from noisyopt_cli.numerics.residuals import Neighbourhood, Residuals

ALONE = Residuals(np.empty(0))


@given(st.integers(0, 1000), st.integers(3, 40), st.sampled_from([1e-200, 1.0, 1e200]))
def test_an_estimate_agrees_with_scipy_at_any_scale(seed, count, scale):
    values = np.random.default_rng(seed).exponential(size=count)
    estimate = estimate_mean(np.append(scale * values, np.nan))
    student = scipy.stats.ttest_1samp(values, 0).confidence_interval()
    assert np.divide(estimate.interval(), scale) == pytest.approx(student)


@pytest.mark.parametrize("count", [3, 12])
@pytest.mark.parametrize("noise", [scipy.stats.norm(), scipy.stats.expon(), scipy.stats.lognorm(1)])
def test_with_the_noise_nearby_the_interval_covers_the_mean(noise, count):
    covered = []
    for row in noise.rvs((500, count + 30), random_state=0):
        own = row[:count]
        down, up = reaches(own - own.mean(), Residuals(row[count:], 29))
        covered.append(-down <= noise.mean() - own.mean() <= up)
    assert 0.92 <= np.mean(covered) <= (0.98 if count >= 10 else 0.999)


def test_four_values_stay_near_students_interval():
    values = np.array([80.1, 80.1, 85.8, 76.1])
    down, up = reaches(values - values.mean(), ALONE)
    assert values.mean() - down == pytest.approx(74.2, abs=1)
    assert 86.9 <= values.mean() + up <= 88.5


@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_residuals_of_another_size_are_not_pooled(size):
    rng = np.random.default_rng(0)
    own = rng.normal(size=5)
    own -= own.mean()
    assert reaches(own, Residuals(size * rng.normal(size=40), 39)) == reaches(own, ALONE)


def test_residuals_are_the_noise_without_the_trend():
    rng = np.random.default_rng(0)
    offsets = rng.normal(size=(90, 2))
    offsets = offsets[np.argsort(np.hypot(*offsets.T))]
    values = 50 * offsets[:, 0] * offsets[:, 1] + 9 * offsets[:, 0] + 0.1 * rng.normal(size=90)
    residuals = Neighbourhood(offsets, np.arange(90)).residuals(values)
    assert residuals.values.std() == pytest.approx(0.1, rel=0.2)
    assert not len(Neighbourhood(offsets, np.arange(90) % 3).residuals(values).values)


@pytest.mark.parametrize("count", [2, 10, 30, 501])
def test_a_chance_is_covered_whatever_it_is_and_within_clopper_and_pearsons_interval(count):
    hits, chances = np.arange(count + 1), np.linspace(0, 1, 401)[:, None]
    low, high = np.transpose([chance_interval(each, count) for each in hits])
    is_covered = (low <= chances) & (chances <= high)
    assert (scipy.stats.binom.pmf(hits, count, chances) * is_covered).sum(axis=1).min() >= 0.9499
    exact = scipy.stats.binomtest(count // 2, count).proportion_ci()
    assert exact.low - 1e-9 <= low[count // 2] < high[count // 2] <= exact.high + 1e-9


def test_a_difference_is_covered_when_its_noisier_side_has_two_values():
    rows = np.random.default_rng(0).normal(size=(1000, 12))
    ends = [
        difference(estimate_mean(3 * row[:2]), estimate_mean(row[2:])).interval() for row in rows
    ]
    assert np.mean([low <= 0 <= high for low, high in ends]) >= 0.94
