"""Placeholders such as `{width}` and `{width:.3f}`, in a command's arguments and in templates."""

import json
import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

from noisyopt_cli.core.errors import InputError, suggestion

# Python's format specs, but for a leading space: `{width: 5}` is a mapping in a deck.
SPEC = r"(?:[^{}\s]?[<>=^])?[-+]?z?#?\d{0,3}[,_]?(?:\.\d{1,3})?[bdeEfFgGnosxX%]?"
WHOLE_SPECS = tuple("bdoxX")
# What is meant as a placeholder in a command whatever its name, so that a slip is noticed.
ANY_NAME = r"[^\W\d]\w*(?:\[\d+\])?"
NUMERIC_SPEC = r"[-+\d.]*[defg]"


class Spelt(str):
    """Unquoted text that reads as a `value` which prints otherwise, such as 1.10, 010 or yes."""

    value: Any

    def __new__(cls, text: str, value: Any = None) -> Self:
        spelt = super().__new__(cls, text)
        spelt.value = value
        return spelt


class Field(NamedTuple):
    """One use of a placeholder."""

    name: str
    spec: str
    file: str = ""  # the template; empty in the command
    abuts: bool = False  # it touches another placeholder, as in a deck of fixed columns

    @property
    def where(self) -> str:
        """How a message names it."""
        written = f"{{{self.name}:{self.spec}}}" if self.spec else f"{{{self.name}}}"
        return f"{written} in {self.file}" if self.file else written


def as_read(value: Any) -> Any:
    """Plain data, with each `Spelt` replaced by its value."""
    if isinstance(value, dict):
        return {key: as_read(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_read(item) for item in value]
    return value.value if isinstance(value, Spelt) else value


def variable_placeholders(index: int, names: Sequence[str]) -> list[str]:
    """The names that stand for one variable alone."""
    return [f"x[{index}]", f"x{index}", *names[index : index + 1]]


def placeholder_values(
    x: Sequence[Any], seed: int, names: Sequence[str], parameters: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """The value of every placeholder; a tuple is all the variables."""
    return {
        **{name: each for at, each in enumerate(x) for name in variable_placeholders(at, ())},
        "x": tuple(x),
        "seed": seed,
        "python": sys.executable,
        "folder": str(folder),
        **{name: _parameter(value) for name, value in parameters.items()},
        **dict(zip(names, x, strict=False)),
    }


def _parameter(value: Any) -> str:
    if isinstance(value, str):
        return value
    return Spelt(json.dumps(as_read(value)), as_read(value))


class Placeholders:
    """Finds and fills the placeholders of these names.

    In a deck all other braces are the deck's own. In a command an unknown name is a slip.
    """

    def __init__(self, names: Collection[str], deck: bool = False) -> None:
        self._names = names
        self._pattern = _pattern(frozenset(names), deck)

    def occur_in(self, text: str) -> bool:
        """Whether filling can change this text."""
        return bool(self._pattern.search(text))

    def find(self, text: str, file: str = "") -> list[Field]:
        """Each that the text holds, once."""
        found = [match for match in self._pattern.finditer(text) if not match["escaped"]]
        joints = {match.start() for match in found} & {match.end() for match in found}
        fields = (Field(*self._parts(m), file, not joints.isdisjoint(m.span())) for m in found)
        return list(dict.fromkeys(fields))

    def fill(self, text: str, values: Mapping[str, Any]) -> str:
        """The text of one call."""

        def replace(match: re.Match[str]) -> str:
            if match["escaped"]:
                return match["escaped"]
            name, spec = self._parts(match)
            return formatted(values[name], name, spec)

        return self._pattern.sub(replace, text)

    def fill_arguments(self, arguments: Iterable[str], values: Mapping[str, Any]) -> list[str]:
        """The arguments of one call. `{x}` on its own becomes one argument a variable."""
        filled = []
        for argument in arguments:
            match = self._pattern.fullmatch(argument)
            if match and isinstance(values.get(match["name"]), tuple):
                name, spec = self._parts(match)
                filled += [formatted(each, name, spec) for each in values[name]]
            else:
                filled.append(self.fill(argument, values))
        return filled

    def _parts(self, match: re.Match[str]) -> tuple[str, str]:
        name = match["name"] or match["unknown"]
        if name not in self._names:
            raise InputError(
                f"unknown placeholder {match[0]}; {suggestion(name, self._names)} "
                f"(write {{{match[0]}}} for the text itself)"
            )
        return name, match["spec"] or ""


@cache
def _pattern(names: frozenset[str], deck: bool) -> re.Pattern[str]:
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    never = "(?!)"
    escapable = known if deck else rf"{known}|\w+(?:\[\d+\])?"
    return re.compile(
        rf"\{{(?P<escaped>\{{(?:{escapable})(?::{SPEC})?\}})\}}"
        rf"|(?<!\$)\{{(?:(?P<name>{known})(?::(?P<spec>{SPEC}))?"
        rf"|(?P<unknown>{never if deck else ANY_NAME})(?::{NUMERIC_SPEC})?)\}}"
    )


def formatted(value: Any, name: str, spec: str) -> str:
    """The text that a placeholder becomes."""
    if isinstance(value, tuple):
        return ",".join(formatted(each, name, spec) for each in value)
    if not spec:
        return _exact_text(value)
    if isinstance(value, Spelt) and spec[-1] not in "s0123456789":
        value = value.value
    if isinstance(value, float) and spec.endswith(WHOLE_SPECS) and abs(value) < float("inf"):
        value = round(value)
    try:
        return format(value, spec)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the format of {{{name}:{spec}}} does not fit {value!r}") from None


def _exact_text(value: Any) -> str:
    """Every bit of a float, and no exponent if possible: argparse takes -5e-05 for an option."""
    if isinstance(value, float):
        return f"{Decimal(repr(value)):f}" if 1e-30 < abs(value) < 1 else repr(value)
    return value if isinstance(value, str) else json.dumps(value)
