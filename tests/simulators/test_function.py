import pickle

import numpy as np
import pytest

from noisyopt_cli.simulators.function import Function, global_random_state_kept
from noisyopt_cli.simulators.typed_array import typed_array


@pytest.fixture(autouse=True)
def _generators_kept():
    with global_random_state_kept():
        yield


@pytest.mark.parametrize(
    ("fun", "args", "given"),
    [
        (lambda x, centre: centre, [1, 2, 3], [1, 2, 3]),
        (lambda x, centre, rng: centre, [1, 2], [1, 2]),
        (lambda x, centre, seed: centre, [1, 2, 3], [1, 2, 3]),
        (lambda x, centre: centre, [], []),
        (lambda x, a, b: [b, a], [1, 2], [2, 1]),
        (lambda x, a: a, [7], 7),
        (lambda x, a: a, {"k": 1}, {"k": 1}),
    ],
)
def test_a_list_of_args_is_passed_whole_where_unpacking_cannot_fit(fun, args, given):
    assert Function(fun, args).call([0.0], 1) == given


def test_a_tuple_of_args_is_always_unpacked():
    with pytest.raises(ValueError, match="too many"):
        Function(lambda x, centre: 0, (1, 2, 3))


@pytest.mark.parametrize(
    "fun",
    [
        lambda layout, stages: [stages, layout],
        lambda **values: [values["stages"], values["layout"]],
        lambda rng, stages, **rest: [stages, rest["layout"]],
        lambda x: list(x),
        lambda point, **unused: list(point),
    ],
)
def test_variables_arrive_in_their_own_types(fun):
    assert repr(Function(fun, names=["stages", "layout"]).call([3, "ladder"], 1)) == "[3, 'ladder']"


def test_args_follow_named_variables():
    function = Function(lambda a, b, scale, seed: scale * (a + b), (10,), names=["a", "b"])
    assert function.call([1, 2], 1) == 30


def test_a_function_of_some_of_the_variables_is_refused():
    with pytest.raises(ValueError, match="all of stages, layout by name"):
        Function(lambda stages: 0, names=["stages", "layout"])


def test_an_array_with_integers_still_does_arithmetic():
    rows = pickle.loads(pickle.dumps(typed_array([[3, 0.5, 2.0], [4, 1.5, 1.0]])))
    x = rows[0].copy()
    assert repr(x.tolist()) == "[3, 0.5, 2.0]"
    assert [len(range(count)) for count in rows[:, 0]] == [3, 4]
    assert type(np.exp(x)) is np.ndarray
    assert (x @ x, float(x.sum())) == (13.25, 5.5)
    x /= 2
    assert x[0] == 1.5
