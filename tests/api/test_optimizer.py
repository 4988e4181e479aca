import pickle
import random

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import NonlinearConstraint

from noisyopt_cli import Optimizer
from noisyopt_cli.solvers.catalog import BUILT_IN


def cost(x, seed):
    return float((x - 1) @ (x - 1)) + 0.1 * np.random.default_rng(seed).normal()


@pytest.mark.parametrize("method", [None, "compass"])
@pytest.mark.parametrize("by", ["points", "seeds", "both"])
def test_any_number_may_be_asked_for_and_told_in_any_order(toy, method, by):
    optimizer, chance = Optimizer([3, 3], 90, method=method or toy()), random.Random(0)
    waiting, asked = [], []
    while not optimizer.done:
        count = chance.randint(1, 9)
        calls = list(zip(*optimizer.ask(count), strict=True))
        assert len(calls) == count or method or len(asked) > 60
        asked += calls
        waiting += calls
        chance.shuffle(waiting)
        x, seed = waiting.pop()
        told = {"points": [x.astype(np.float32)], "seeds": [seed]}
        optimizer.tell([cost(x, seed)], **(told if by == "both" else {by: told[by]}))
    result = optimizer.result()
    assert len(asked) == len(result.calls) == result.nfev <= 90
    assert result.fun == pytest.approx(cost(result.x, 0), abs=0.2)
    if by != "points":
        rows = result.calls[["x[0]", "x[1]"]].to_numpy()
        assert result.calls.value.tolist() == list(map(cost, rows, result.calls.seed))


def test_a_planner_sees_the_running_calls_as_spent(toy):
    solver = toy()
    optimizer = Optimizer([3, 3], 100, method=solver, final_replications=0)
    optimizer.ask(6)
    optimizer.ask(3)
    shown = [(len(history.running), left, workers) for history, left, workers in solver.seen]
    assert shown == [(0, 100, 6), (4, 96, 6), (8, 92, 9)]


def test_a_point_never_asked_for_is_data_and_is_called_again_exactly(toy):
    optimizer = Optimizer([3, 3], 20, method=toy(), radius=0.7)
    optimizer.tell([-5.0, None], [[0.1, 0.3], [9, 9]])
    optimizer.tell(7.0, [2, 2])
    assert optimizer.ask().points[0].tolist() == [0.1, 0.3]
    result = optimizer.result()
    assert (result.nfev, result.failures, len(result.calls)) == (0, 0, 3)
    with pytest.raises(ValueError, match="did not ask"):
        Optimizer([3, 3], 20, method="compass").tell([1.0], [[0.1, 0.3]])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1.0], [[1, 2, 3]]), "2 values a point"),
        (([1.0], None, [5]), "seed 5"),
        (([1.0, 2.0], [[1, 2]]), "needs 1 values"),
        (([1.0], [[1, "a"]]), "finite number"),
        ((["1.0"] * 4,), "returned '1.0'"),
        (([{"a": 1, "b": 2}] * 4,), "objective"),
    ],
)
def test_a_bad_tell_is_explained_and_changes_nothing(toy, arguments, cause):
    optimizer = Optimizer([3, 3], 20, method=toy())
    seeds = optimizer.ask().seeds
    with pytest.raises(ValueError, match=cause):
        optimizer.tell(*arguments)
    assert optimizer.ask().seeds.tolist() == seeds.tolist()
    assert optimizer.result().calls.empty


def finish(optimizer, copies):
    batches = 0
    while not optimizer.done:
        calls = optimizer.ask()
        if (batches := batches + 1) in copies:
            optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(map(cost, *calls))
        if batches + 1 in copies:
            optimizer = pickle.loads(pickle.dumps(optimizer))
    return pickle.loads(pickle.dumps(optimizer)).result()


@pytest.mark.parametrize("method", [*BUILT_IN, None])
def test_a_pickled_optimizer_goes_on_as_the_original(toy, method):
    disc = () if method else NonlinearConstraint(lambda x: x @ x, 4, np.inf)
    plain, copied = (
        finish(Optimizer([3, 3], 70, method=method or toy(), constraints=disc), copies)
        for copies in ((), (1, 2, 4, 15))
    )
    assert copied.calls.equals(plain.calls)
    assert (copied.fun, copied.message, copied.details) == (plain.fun, plain.message, plain.details)


def test_labelled_points_are_read_by_their_labels():
    named = Optimizer([1, 2], 40, variables=["a", "b"])
    named.tell(1.0, pd.Series({"b": 0.2, "a": 7}))
    assert named.result().calls[["a", "b"]].to_numpy().tolist() == [[7, 0.2]]
    unnamed = Optimizer([1, 2], 40)
    unnamed.tell([1.0], pd.DataFrame({"x1": [0.2], "x0": [7]}))
    unnamed.tell([1.0], pd.DataFrame({"x[1]": [0.2], "x[0]": [7], "note": ["again"]}))
    unnamed.tell([1.0], pd.DataFrame({"first": [7], "second": [0.2]}))
    unnamed.tell([1.0], pd.DataFrame([[7, 0.2]]))
    assert unnamed.result().calls[["x[0]", "x[1]"]].to_numpy().tolist() == [[7, 0.2]] * 4


def test_a_call_that_is_told_twice_counts_once():
    optimizer = Optimizer([1, 2], 40)
    points, seeds = optimizer.ask(2)
    optimizer.tell([1.0, None], points, seeds)
    optimizer.tell([1.0, None], points, seeds.astype(float))
    assert len(optimizer.result().calls) == 2


@pytest.mark.parametrize(("budget", "size"), [(32, 8), (30, 10), (20, 4)])
def test_rounds_are_whole_and_calls_are_logged_as_they_were_carried_out(budget, size):
    optimizer, made = Optimizer([3, 3], budget, bounds=(-4, 4)), []
    for _ in range(budget // size):
        points, seeds = optimizer.ask(size)
        points = np.round(points, 2)
        optimizer.tell(list(map(cost, points, seeds)), points, seeds)
        made += points.tolist()
    assert optimizer.done
    result = optimizer.result()
    assert result.nfev == budget
    assert result.calls[["x[0]", "x[1]"]].to_numpy().tolist() == made
    assert result.x.tolist() in made
