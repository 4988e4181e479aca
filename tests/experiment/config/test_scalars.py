import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.config.scalars import read_scalar
from noisyopt_cli.experiment.config.yaml_reader import parse_document
from noisyopt_cli.simulators.placeholders import placeholder_values

NUMERALS = st.from_regex(r"[-+]?[0-9]{1,5}(\.[0-9]{0,3})?([eE][-+]?[0-9]{1,4})?", fullmatch=True)
WORDS = st.sampled_from(["no", "On", "null", "True", "0x1F", "1_000", "12:30", "inf", "2024-01-02"])


@pytest.fixture
def simulator(tmp_path):
    def simulator(keys, *overrides):
        (tmp_path / "sim.py").write_text("")
        (tmp_path / "c.yaml").write_text(f"x-a: &id 412e0731\nproblems: [{{budget: 9, {keys}}}]")
        return load_plan(tmp_path / "c.yaml", overrides).cases[0].problem

    return simulator


@given(NUMERALS)
def test_a_numeral_is_its_number_or_is_refused(text):
    meant = Fraction(text)
    if meant and not Fraction(1, 10**324) * 3 < abs(meant) < Fraction(2) ** 1024:
        with pytest.raises(InputError, match="beyond the range"):
            read_scalar(text)
    else:
        assert read_scalar(text) == float(meant)


@given(NUMERALS | WORDS)
def test_a_placeholder_gets_what_was_typed(text):
    parameters = parse_document(f"parameters:\n  rev: {text}", "c").data["parameters"]
    assert placeholder_values([], 1, [], parameters, "")["rev"] == text


@given(st.text("0123456789eE.+-_,:[]{}!&*'\" \nainf\\ud", max_size=12))
def test_any_text_is_read_or_refused_with_its_line(text):
    try:
        value = parse_document(f"seed: {text}", "c").data["seed"]
    except InputError as error:
        assert str(error).startswith("c:")  # noqa: PT017
    else:
        assert not isinstance(value, float) or math.isfinite(value) or "inf" in text


@pytest.mark.parametrize(
    ("text", "value"),
    [("!!str 010", "010"), ("010", 10), ("1e-3", 0.001), ("'1e999'", "1e999"), ("!!float 2", 2.0)],
)
def test_a_functions_parameter(simulator, text, value):
    problem = simulator(f"python: sim.py:f, x0: 0, parameters: {{rev: {text}}}")
    assert repr(problem.simulator.parameters["rev"]) == repr(value)


@pytest.mark.parametrize(
    "keys",
    ["parameters: {rev: *id}", "parameters: {a: [{b: 1e-999}]}", "bounds: [0, 1e999]"],
)
def test_a_number_out_of_range_is_never_read_silently(simulator, keys):
    with pytest.raises(InputError, match=r"c.yaml:\d: .*beyond the range"):
        simulator(f"python: sim.py:f, x0: 0, {keys}")


def test_a_command_gets_parameters_and_choices_as_typed(simulator):
    variables = "{mode: {choices: [on, off], x0: off}, id: {choices: [007]}, w: {choices: [0.50]}}"
    keys = f"command: 'echo {{x}} {{a}} {{b}}', variables: {variables}, parameters: {{a: *id}}"
    problem = simulator(keys, "parameters.b=1.10")
    values = problem.placeholder_values(problem.simulator.space.start, 1)
    assert problem.program().arguments(values)[1:] == ["off", "007", "0.50", "412e0731", "1.10"]


def test_a_users_names_are_not_taken_for_our_keys():
    text = "variables: {name: {x0: 1e3}, parameters: {bounds: [1e0, 2]}}\nmetrics: {x0: 1e3}"
    assert repr(parse_document(text, "c").data) == repr(
        {
            "variables": {"name": {"x0": "1e3"}, "parameters": {"bounds": [1.0, 2]}},
            "metrics": {"x0": "1e3"},
        }
    )


def test_an_emoji_as_json_writes_it():
    pair = r'"\ud83d\ude00"'
    assert parse_document(f"{{{pair}: {pair}}}", "c").data == {"😀": "😀"}
    with pytest.raises(InputError, match=r"c:1: .*half of a surrogate pair"):
        parse_document(r'label: "\ud83d"', "c")
