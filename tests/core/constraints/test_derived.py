import numpy as np
import pytest

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.space import make_space

VARIABLES = {
    "green": {"bounds": [5, 60], "type": "integer"},
    "cycle": {"bounds": [40, 120], "type": "integer"},
    "share": {"bounds": [0, 1]},
    "plan": {"choices": ["fixed", "actuated"]},
}


def space(derived, **keys):
    return make_space(variables=VARIABLES, parameters={"amber": 3}, derived=derived, **keys)


def test_values_come_from_variables_parameters_and_one_another():
    derived = {
        "half": "red / 2",
        "red": "cycle - 2 * amber - green",
        "n": "ceil(share * 9)",
        "k": 2,
    }
    made = space(derived).derived
    assert repr(made.values([30, 90, 0.5, 0])) == "{'half': 27.0, 'red': 54, 'n': 5, 'k': 2}"
    assert made.values([30, 90, 0.5, 0], {"amber": 4})["red"] == 52
    assert made.columns("half") == {0, 1}


def test_a_constraint_on_a_derived_value_is_as_linear_as_its_formula():
    made = space({"red": "cycle - 6 - green"}, constraints=["red >= 10", "wait <= red"])
    assert (made.known.matrix.tolist(), made.known.bounds.tolist()) == ([[1, -1, 0, 0]], [-16])
    assert made.excess(np.array([30, 90, 0.5, 0]), {"wait": 60}).tolist() == [6]


@pytest.mark.parametrize(
    ("derived", "cause"),
    [
        ({"a": "b + 1", "b": "2 * a"}, "circle: . needs . needs"),
        ({"a": "a"}, "circle: a needs a"),
        ({"green": "1"}, "already a variable"),
        ({"amber": "1"}, "already a variable or a parameter"),
        ({"seed": "1"}, "is taken"),
        ({"red time": "1"}, "is no name"),
        ({"a": "cycel - 1"}, "derived: a: 'cycel' is no variable.*did you mean 'cycle'"),
        ({"a": "plan + 1"}, "choice of text"),
        ({"a": "green <= 1"}, "is a comparison"),
        ({"a": "mean(green)"}, "no statistic"),
        ({"a": None}, "should be a formula"),
        (["a"], "should give each name a formula"),
        ({"v0": "green"} | {f"v{i + 1}": f"v{i} + v{i}" for i in range(60)}, "too long"),
        ({"v0": "green"} | {f"v{i + 1}": f"v{i} + 1" for i in range(2000)}, "too long"),
    ],
)
def test_slips_are_refused_with_the_cause(derived, cause):
    with pytest.raises(InputError, match=cause):
        space(derived)
