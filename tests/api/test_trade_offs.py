"""Several objectives, on problems whose fronts are known."""

import numpy as np
import pytest

from noisyopt_cli import Optimizer, minimize
from noisyopt_cli.core.errors import InputError

SQUARE = [(0, 1)] * 2


def arc(x):
    """A quarter of a circle, concave, along the bound x[1] = 0."""
    return (1 + x[1]) * np.array([np.sin(x[0] * np.pi / 2), np.cos(x[0] * np.pi / 2)])


def waves(x):
    """Three pieces, with the first objective in about 0 to 0.23, 0.5 to 0.65 and 0.92 to 1."""
    return np.array([x[0], 1 - x[0] + 0.22 * np.cos(15 * x[0]) + (x[1] - 0.4) ** 2])


def noisy(means, sd=0.02):
    return lambda x, rng: dict(zip("ab", means(x) + sd * rng.normal(size=2), strict=True))


def trade(function, **keys):
    return minimize(function, **{"bounds": SQUARE, "objectives": ["a", "b"], "budget": 40} | keys)


def truth(means, result):
    return means(result.front[["x[0]", "x[1]"]].to_numpy().T)


def test_a_concave_front_is_found_from_end_to_end_with_honest_intervals():
    result = trade(noisy(arc), budget=60)
    front, (a, b) = result.front, truth(arc, result)
    assert list(front)[2:] == ["a", "a low", "a high", "b", "b low", "b high"]
    assert (len(front), result.nfev) == (50, 60)
    assert np.hypot(a, b).max() < 1.03
    assert max(a.min(), b.min()) < 0.03
    # Nearer the ends, the arc is so flat that noise decides which points dominate.
    assert np.diff(np.sort(np.arctan2(a, b)).clip(0.4, np.pi / 2 - 0.4)).max() < 0.08
    held = [front[f"{n} low"].le(t) & front[f"{n} high"].ge(t) for n, t in (("a", a), ("b", b))]
    assert np.mean(held) > 0.85
    assert (front["a high"] - front["a low"]).median() < 0.06
    assert result.x == pytest.approx([0.5, 0], abs=0.05)
    assert len({check["point"] for check in result.trade_off["checks"]}) > 1
    assert not result.trade_off["contradicted"]


def test_every_piece_of_a_front_is_found_and_its_gaps_stay_empty():
    a, _ = truth(waves, trade(noisy(waves), budget=75))
    counts = np.histogram(a, [0, 0.3, 0.45, 0.7, 0.87, 1])[0]
    assert (counts > 0).tolist() == [True, False, True, False, True]


def test_a_limit_on_a_maximised_objective_narrows_the_front():
    result = trade(
        noisy(arc), objectives={"a": "maximize", "b": "maximize"}, constraints=["a >= 1.5"]
    )
    a, b = truth(arc, result)
    assert 1.48 < a.min() < 1.6
    assert np.hypot(a, b).min() > 1.95


def test_integers_and_choices_give_the_points_that_a_table_would():
    price, speed = {"slow": 1, "fast": 1.7, "poor": 2}, {"slow": 1, "fast": 2.4, "poor": 0.8}

    def shop(staff, kind, rng):
        return {"cost": staff * price[kind], "wait": rng.gamma(400, 1 / 400) / staff / speed[kind]}

    variables = {"staff": {"bounds": [1, 4], "type": "integer"}, "kind": {"choices": list(price)}}
    front = minimize(shop, variables=variables, objectives=["cost", "wait"], budget=45).front
    assert list(zip(front.staff, front.kind, strict=True)) == [
        *[(1, "slow"), (1, "fast"), (3, "slow")],
        *[(2, "fast"), (3, "fast"), (4, "fast")],
    ]
    assert front.cost.tolist() == pytest.approx([1, 1.7, 3, 3.4, 5.1, 6.8], rel=0.01)


def test_the_worst_scenario_is_traded_against_a_variable():
    def load(size, demand, rng):
        return {"short": demand * np.exp(-size) + 0.01 * rng.normal()}

    front = minimize(
        load,
        variables={"size": {"bounds": [0, 2]}},
        objectives=["size", "worst(short)"],
        scenarios=[{"demand": 1}, {"demand": 2}],
        budget=40,
    ).front
    assert np.ptp(front["size"]) > 1.8
    assert front["worst(short)"].to_numpy() == pytest.approx(2 * np.exp(-front["size"]), abs=0.06)


def test_objectives_that_agree_give_one_point():
    result = trade(noisy(lambda x: np.array([1, 3]) * ((x - 0.3) ** 2).sum(axis=0), 0.01))
    assert len(result.front) == 1
    assert "do not conflict" in result.message
    assert result.x == pytest.approx([0.3, 0.3], abs=0.06)


def test_objectives_lost_in_noise_are_not_said_to_agree():
    assert "do not conflict" not in trade(noisy(arc, 5), budget=16).message


def test_fresh_calls_expose_a_simulator_that_has_drifted():
    optimizer = Optimizer(bounds=SQUARE, objectives=["a", "b"], budget=32, final_replications=8)
    rng, simulate = np.random.default_rng(0), noisy(arc)
    for drift in (0, 0, 0, 0.5):
        replies = [simulate(x, rng) for x in optimizer.ask(8)[0]]
        optimizer.tell([each | {"b": each["b"] + drift} for each in replies])
    result = optimizer.result()
    assert "contradict the front on b," in result.message
    assert (result.front["b high"] - result.front["b"]).min() > 0.4


def test_data_take_the_place_of_calls():
    calls = trade(noisy(arc), budget=24, seed=1).calls
    result = trade(noisy(arc), budget=8, data=calls)
    assert result.nfev == 8
    assert np.median(np.hypot(*truth(arc, result))) < 1.03
    assert len(result.front) == 50


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"method": "compass"}, "cannot handle several objectives"),
        ({"objective": "a"}, "give one of them"),
        ({"objectives": ["a"]}, "two to four, not 1"),
        ({"objectives": list("abcde")}, "two to four, not 5"),
        ({"objectives": ["a", "a"]}, "twice"),
        ({"objectives": {"a": "minimize", "b": 0.5}}, "b: should be minimize or maximize"),
        ({"objectives": ["a", "a low"]}, "two columns"),
    ],
)
def test_bad_input_is_refused_before_the_first_call(keys, cause):
    with pytest.raises(InputError, match=cause):
        trade(lambda x: pytest.fail("it was called"), **keys)
