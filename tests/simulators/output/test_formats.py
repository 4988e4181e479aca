import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisyopt_cli.core.replies import Reply, Term, combine, read_output
from noisyopt_cli.simulators.output.formats import parse_output
from noisyopt_cli.simulators.output.numbers import read_captured

FINITE = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.5", 1.5), ("step 1 of 2\n3\n  -2.5e-1 \r\n\r\n", -0.25), ("1.0D-3\n", 0.001), (".5", 0.5)],
)
def test_the_last_line_is_the_value(text, value):
    assert parse_output(text) == Reply(value)


@pytest.mark.parametrize(
    "text",
    [
        'log {1}\n{"cost": 2, "wait": 0.5}',
        '{\n  "cost": 2,\n  "wait": 0.5\n}',
        "starting\ncost=2 wait=5D-1",
        "cost: 9\nagain\ncost: 2\nwait = .5",
        "\x1b[32mcost=2\x1b[0m wait=0.5",
        '[{"cost": 9, "wait": 9},\n{"cost": [2], "wait": 0.5}]',
        "Results\ncost,wait\n9,9\n2,0.5",
        '"cost";"wait"\r\n2;0,5\r\n',
        "# cost\twait\n2\t5e-1",
        "metric,value\ncost,2\nwait,0.5",
        "cost,2\nwait,0.5",
        '{"cost": "2", "wait": "5e-1"}',
    ],
)
def test_named_metrics(text):
    assert parse_output(text).metrics == {"cost": 2, "wait": 0.5}


@pytest.mark.parametrize(
    "text", ["", "3\ndone", "NaN", "-inf", "1,5", "1 2", "took 3 steps", "{a}", "Error, 42"]
)
def test_anything_else_is_a_failed_call_and_never_a_guess(text):
    reply = parse_output(text)
    assert math.isnan(reply.value)
    assert reply.failure


def test_a_missed_target_is_a_penalty_in_either_sense():
    reply = Reply(math.nan, {"size": 3.0, "ratio": 0.7, "unused": math.nan})
    terms = {"size": Term(2), "ratio": Term(100, target=0.5)}
    assert combine(reply, terms, maximize=False).value == pytest.approx(10)
    assert combine(reply, terms, maximize=True).value == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "terms", "cause"),
    [
        ("size=1", {"sise": Term()}, "did you mean 'size'"),
        ("size=1 cost=2", {}, "under `objective`"),
        ("1.5\nElapsed: 0.25", {}, "a number and then Elapsed"),
        ("1.5", {"size": Term()}, "a bare number"),
    ],
)
def test_output_that_does_not_fit_the_objective_is_an_error(text, terms, cause):
    reply = combine(parse_output(text), terms, maximize=False)
    assert (reply.error, math.isnan(reply.value), cause in reply.failure) == (True, True, True)


def test_a_long_log_line_that_almost_holds_metrics():
    assert parse_output("a=123456 " * 40 + "status=ok\ncost=1.5").metrics == {"cost": 1.5}


def test_a_masked_value_is_no_zero():
    assert math.isnan(read_output(np.ma.masked_invalid([math.nan]).mean()).value)
    assert read_output(np.ma.array([2.0])).value == 2


def test_nested_json_and_the_forms_of_a_table_file():
    assert parse_output('{"run": {"cost": 2}}').metrics == {"run.cost": 2}
    assert parse_output("cost\n9\n2", table=True).metrics == {"cost": 2}
    assert parse_output("cost\n9\n2").value == 2
    with_units = 'cost,wait\n[$],[s]\n"1,234.5",2\n,\n'
    assert parse_output(with_units, table=True).metrics == {"cost": 1234.5, "wait": 2}


def test_a_limited_metric_that_is_not_a_number_fails_the_call():
    reply = combine(parse_output("cost=1 wait=nan"), {"cost": Term()}, False, ["wait"])
    assert (math.isnan(reply.value), reply.error, "'wait'" in reply.failure) == (True, False, True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1.5D+02", 150), ("1.5-102", 1.5e-102), ("\u22122.5", -2.5), ("(3e-1),", 0.3)],
        *[("4.7k", 4700), ("10Meg", 1e7), ("3.3u", 3.3e-6), ("1,234.5", 1234.5), ("2.5.", 2.5)],
    ],
)
def test_numbers_as_programs_print_them(text, value):
    assert read_captured(text) == value


@pytest.mark.parametrize(
    "text", ["1,5", "1,234", "1M", "300K", "12dB", "*****", "-nan(ind)", "1.#INF", "1e999", "1.2.3"]
)
def test_what_could_be_two_numbers_or_none_is_not_read(text):
    assert math.isnan(read_captured(text))


@given(FINITE, st.sampled_from(["{!r}", "{:.17E}", "{:+.17g}", "  {:.17e}\r\n\r\n"]), st.text())
def test_a_printed_number_comes_back_after_any_log(value, form, log):
    assert parse_output(f"{log}\n{form.format(value)}".replace("E", "D")).value == value


@given(st.dictionaries(st.text(), FINITE, min_size=1), st.sampled_from([None, 2]), st.booleans())
def test_json_gives_back_any_names(metrics, indent, escaped):
    text = json.dumps(metrics, indent=indent, ensure_ascii=escaped)
    assert parse_output(f"solving {{\n{text}\n").metrics == metrics


@given(st.lists(st.sampled_from([*'{}[]",;:=.-e1 \t\n\0', "a", "nan", "1e999", '"\\ud83d"'])))
def test_any_output_gives_a_finite_value_or_a_reason(pieces):
    reply = combine(parse_output("".join(pieces)), {}, maximize=False)
    assert math.isfinite(reply.value) != bool(reply.failure)
    repr(reply).encode()
