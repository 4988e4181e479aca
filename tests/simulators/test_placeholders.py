from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.placeholders import Placeholders, Spelt, placeholder_values

PARAMETERS = {"mode": "x y", "rev": Spelt("1.10", 1.1), "runs": 5, "flag": True, "list": [1, "a"]}
BRACES = st.lists(st.sampled_from([*"{}$:.[]0 ", "a", "x", "3f", "d", "{{", "}}", "mode"]))


def filled(*arguments, x=(0.1 + 0.2, -5e-05), names=("a", "b")):
    values = placeholder_values(x, 7, names, PARAMETERS, Path("/f"))
    return Placeholders(values).fill_arguments(arguments, values)


@pytest.mark.parametrize(
    ("argument", "text"),
    [
        ("--at={x}", "--at=0.30000000000000004,-0.00005"),
        *[("{x[1]}", "-0.00005"), ("-a{x0}", "-a0.30000000000000004"), ("{seed}", "7")],
        *[("{mode}", "x y"), ("{rev}", "1.10"), ("{flag}", "true"), ("{list}", '[1, "a"]')],
        *[("{a:.2f}", "0.30"), ("{b:+10.2E}", " -5.00E-05"), ("{seed:04d}", "0007")],
        *[("{rev:.3f}", "1.100"), ("{rev:>6}", "  1.10"), ("{runs:03d}", "005"), ("{a:d}", "0")],
        *[("{{a}}", "{a}"), ("{{a:d}}", "{a:d}"), ('{"k":{seed}}', '{"k":7}')],
        *[("${a}", "${a}"), ("{k:v}", "{k:v}"), ("{a: 1}", "{a: 1}"), ("{print $1}", "{print $1}")],
    ],
)
def test_what_a_placeholder_becomes(argument, text):
    assert filled(argument) == [text]


def test_each_variable_is_one_argument_of_its_own_type():
    x, names = (3, "a, b", 2.0), ("n", "流量 rate", "w")
    assert filled("{x}", "{流量 rate}", x=x, names=names) == ["3", "a, b", "2.0", "a, b"]
    assert filled("{x:.1f}") == ["0.3", "-0.0"]


@pytest.mark.parametrize(
    ("argument", "cause"),
    [("{sead}", "did you mean 'seed'"), ("{c:d}", "unknown"), ("{mode:.2f}", "does not fit 'x y'")],
)
def test_a_slip_is_named(argument, cause):
    with pytest.raises(InputError, match=cause):
        filled(argument)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_arrives_with_every_bit(value):
    assert float(filled("{a}", x=[value], names=["a"])[0]) == value


@given(BRACES)
def test_any_argument_is_filled_or_refused_and_a_value_is_never_filled_again(pieces):
    with suppress(InputError):
        assert filled("{a} " + "".join(pieces), x=["{seed}"], names=["a"])[0].startswith("{seed} ")


@given(BRACES, BRACES)
def test_a_decks_own_braces_stay(before, after):
    before, after = "".join(before), "".join(after)
    deck = Placeholders(["width"], deck=True)
    assert deck.fill(f"{before}={{width}};{after}", {"width": 2}) == f"{before}=2;{after}"
