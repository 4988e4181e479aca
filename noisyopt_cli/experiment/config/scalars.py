"""What unquoted text in a config stands for. PyYAML would read 1e-3 as text and 010 as 8."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.numerals import Notation, read_number
from noisyopt_cli.core.options import OptionError
from noisyopt_cli.simulators.placeholders import Spelt, as_read

WORDS: dict[str, Any] = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL", "None"]),
    **{form: True for word in ("true", "yes", "on") for form in (word, word.title(), word.upper())},
    **{
        form: False
        for word in ("false", "no", "off")
        for form in (word, word.title(), word.upper())
    },
}
INTEGER = re.compile(r"[-+]?\d[\d_]{0,200}")
INFINITY = re.compile(r"[-+]?(\.?inf|infinity)", re.IGNORECASE | re.ASCII)
TEXT_CHOICE = re.compile(r"(?i:yes|no|on|off)|None")
OUT_OF_RANGE = "is beyond the range of a number; if it is text, put it in quotes"


def read_scalar(text: str) -> Any:
    """None, a boolean, a number or the text itself."""
    if text in WORDS:
        return WORDS[text]
    if INFINITY.fullmatch(text):
        return float(text.replace(".", ""))
    number = read_number(text, Notation.UNDERSCORES)
    if number is None:
        return text
    if INTEGER.fullmatch(text):
        return int(text)
    if math.isinf(number) or (number == 0 and re.match("[^eE]*[1-9]", text)):
        raise InputError(f"{text} {OUT_OF_RANGE}")
    return number


def read_spelt(text: str) -> Any:
    """As `read_scalar`, but keeping the text where the value would not give it back."""
    try:
        value = read_scalar(text)
    except InputError:
        return Spelt(text, text)
    return value if value is text or json.dumps(value) == text else Spelt(text, value)


def as_meant(entry: dict[str, Any]) -> dict[str, Any]:
    """A problem's keys, with only what a command's placeholders get still `Spelt`."""
    entry = dict(entry)
    if isinstance(entry.get("variables"), dict):
        entry["variables"] = {name: _variable(keys) for name, keys in entry["variables"].items()}
    if "command" in entry:
        return entry
    if lost := dict(_out_of_range(entry.get("parameters"), "parameters")):
        raise OptionError(lost)
    plain: dict[str, Any] = as_read(entry)
    return plain


def with_words_as_text(value: Any) -> Any:
    """Plain data in which `no` and `off` are text, as they are among choices."""
    if isinstance(value, dict):
        return {key: with_words_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(with_words_as_text, value))
    return (
        str(value) if isinstance(value, Spelt) and TEXT_CHOICE.fullmatch(value) else as_read(value)
    )


def _choice(value: Any) -> Any:
    """Among choices, `no`, `off` and an id such as 007 are text."""
    is_text = isinstance(value, Spelt) and (TEXT_CHOICE.fullmatch(value) or re.match(r"0\d", value))
    return str(value) if is_text else value


def _variable(keys: Any) -> Any:
    if not isinstance(keys, dict):
        return keys
    if not isinstance(keys.get("choices"), list):
        return as_read(keys)
    choices = list(map(_choice, keys["choices"]))
    numbers = [as_read(each) for each in choices if isinstance(as_read(each), float)]
    if len(set(numbers)) < len(numbers):  # versions, such as 3.1 and 3.10
        return keys | _as_text({key: keys[key] for key in ("x0", "choices") if key in keys})
    start = {"x0": _choice(keys["x0"])} if "x0" in keys else {}
    return keys | start | {"choices": choices}


def _as_text(keys: dict[str, Any]) -> dict[str, Any]:
    return {k: list(map(str, v)) if isinstance(v, list) else str(v) for k, v in keys.items()}


def _out_of_range(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Spelt) and isinstance(value.value, str):
        yield key, f"{value} {OUT_OF_RANGE}"
    elif isinstance(value, dict | list):
        for inner, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _out_of_range(item, f"{key}.{inner}")
