import io
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyopt_cli.core.data.numbers import read_numbers, settle
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.experiment.config.scalars import read_scalar
from noisyopt_cli.simulators.output.numbers import read_captured
from noisyopt_cli.simulators.output.reading import read_reply


def readings(text):
    """What data, a pattern, a last line, a table and a config each make of a text."""
    column = read_numbers([text])
    in_data = column.values[0] if settle(column, [], ",") is None else math.nan
    try:
        in_config = read_scalar(text)
    except InputError:
        in_config = None
    table = read_reply(io.BytesIO(f"a\tb\n1\t{text}".encode()), "out.tsv", {}).metrics or {}
    printed = read_reply(io.BytesIO(text.encode()), "log", {}).value
    found = [in_data, read_captured(text), printed, table.get("b"), in_config]
    return [each for each in found if isinstance(each, int | float) and math.isfinite(each)]


@pytest.mark.parametrize("text", ["(5)", "( 2.5 )", "(1,234.5)", "(12%)", "1,234"])
def test_what_is_ambiguous_is_a_number_nowhere(text):
    assert readings(text) == []


@pytest.mark.parametrize(
    ("text", "value", "count"),
    [("-2.5e3", -2500, 5), ("1D2", 100, 4), ("1,234.5", 1234.5, 3), ("($5.00)", -5, 1)],
)
def test_each_source_accepts_its_own_notations(text, value, count):
    assert readings(text) == [value] * count


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"15.,-+()%$ekD_", "234", "\u2212"]), min_size=1, max_size=5))
def test_no_text_is_two_numbers(pieces):
    text = "".join(pieces)
    if text == text.strip(",."):  # a pattern may catch the punctuation of a sentence
        assert len(set(readings(text))) <= 1
