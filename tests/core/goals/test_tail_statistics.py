"""Sample statistics and their intervals, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from noisyopt_cli.core.constraints.expression import Name
from noisyopt_cli.core.constraints.formula import Formula
from noisyopt_cli.core.constraints.statistic import Statistic
from noisyopt_cli.core.goals.tails.sample import draws_of, exact_interval, fewest_calls, value_of

QUICK = settings(max_examples=25, derandomize=True, deadline=None)


def statistic(kind, level=None, direction=1):
    return Statistic(kind, Formula(Name("y"), {}, {}), level, direction)


@QUICK
@given(st.integers(0, 60), st.integers(1, 60))
def test_a_share_has_the_exact_binomial_interval(hits, misses):
    values = np.repeat([1.0, 0.0], [hits, misses])
    expected = stats.binomtest(hits, hits + misses).proportion_ci()
    assert exact_interval(statistic("probability"), values) == pytest.approx(expected, abs=1e-9)


@QUICK
@given(st.integers(2, 400), st.floats(0.01, 0.99))
def test_order_statistics_miss_a_quantile_at_most_once_in_forty_on_each_side(count, level):
    low, high = exact_interval(statistic("quantile", level), np.arange(1.0, count + 1))
    below = stats.binom(count, level)
    assert below.cdf(low - 1) <= 0.025 < below.cdf(max(low, 0)) + 1e-12
    assert below.sf(high - 1) <= 0.025


@pytest.mark.parametrize(("level", "calls"), [(0.9, 36), (0.95, 72), (0.99, 368), (0.05, 72)])
def test_the_fewest_calls_for_a_verdict(level, calls):
    assert fewest_calls(level) == calls
    lows = [exact_interval(statistic("probability"), np.ones(n))[0] for n in (calls - 1, calls)]
    assert lows[0] < max(level, 1 - level) <= lows[1]


def test_a_cvar_is_the_mean_of_the_worse_tail():
    values = np.arange(1.0, 11)
    assert value_of(statistic("cvar", 0.75), values) == pytest.approx((10 + 9 + 8 / 2) / 2.5)
    assert value_of(statistic("cvar", 0.8, -1), values) == pytest.approx(1.5)


@pytest.mark.parametrize("noise", [stats.norm(), stats.lognorm(0.8), stats.t(4)])
def test_intervals_of_a_cvar_and_a_spread_cover(noise):
    rng, chances = np.random.default_rng(0), (np.arange(100) + 0.5) / 100
    truths = [
        (statistic("cvar", 0.95), noise.expect(lb=noise.ppf(0.95), conditional=True)),
        (statistic("sd"), noise.std()),
    ]
    covered = []
    for values in noise.rvs((20, 80), random_state=rng):
        for each, truth in truths:
            draws = draws_of(each, values, rng.exponential(size=(100, 81)), chances)
            covered.append(np.quantile(draws, 0.025) <= truth <= np.quantile(draws, 0.975))
    assert np.mean(covered) >= 0.85
