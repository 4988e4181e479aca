"""Sets of points, against brute force."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisyopt_cli.core.goals.front.pareto import Claims, balanced, simplex, spread, undominated


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=20))
def test_undominated_rows_are_those_that_no_other_beats(rows):
    values = np.array(rows, dtype=float)
    best = {a for a in rows if not any(b != a and np.less_equal(b, a).all() for b in rows)}
    assert sorted(rows[at] for at in undominated(values)) == sorted(best)


def test_the_balanced_point_does_not_depend_on_units():
    values = np.array([[0, 1], [0.1, 0.7], [0.55, 0.6], [0.8, 0.1], [1, 0]])
    assert balanced(values) == balanced(values * [1e6, 1e-3] - 7) == 2


def test_spread_fills_the_widest_gaps():
    line = np.linspace([0, 1], [1, 0], 101)
    assert sorted(spread(line, 5, [0, 100])) == [0, 25, 50, 75, 100]


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_weights_have_the_moments_of_a_uniform_distribution(objectives):
    weights = simplex(400, objectives)
    assert weights.sum(axis=1) == pytest.approx(1)
    assert weights.mean(axis=0) == pytest.approx(1 / objectives, abs=0.01)
    assert (weights**2).mean(axis=0) == pytest.approx(2 / objectives / (objectives + 1), abs=0.01)


def test_claims_survive_strict_json():
    claims, details = Claims(*[np.eye(2)] * 4, np.full((2, 2), np.nan)), {}
    claims.publish(details)
    np.testing.assert_equal(Claims.read(json.loads(json.dumps(details, allow_nan=False))), claims)
