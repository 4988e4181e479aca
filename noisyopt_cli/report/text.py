"""Numbers and users' words as text, and Markdown tables."""

import html
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from tabulate import tabulate

DIGITS = 3
STDERR_DIGITS = 2
MOST_DIGITS = 12
JOINER = re.compile("[\u200c\u200d\U000e0020-\U000e007f]")  # parts of Persian words and of emoji
PLAIN_POWERS = range(-3, 6)  # numbers of other sizes are written with an exponent


def format_number(value: float | None, digits: int = DIGITS) -> str:
    """`digits` significant digits, as in 0.0120, 4567 and 1.20e-5; empty if unknown."""
    if value is None or math.isnan(value):
        return ""
    if value == 0 or math.isinf(value):
        return f"{value + 0.0:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if power in PLAIN_POWERS or 0 < power < digits:
        return f"{value:.{max(digits - 1 - power, 0)}f}"
    return f"{mantissa}e{power}"


def telling_digits(mean: float, stderr: float, otherwise: int = DIGITS) -> int:
    """The digits that show a mean down to the first digit of its standard error."""
    if not (0 < stderr < math.inf and 0 < abs(mean) < math.inf):
        return otherwise
    places = math.floor(math.log10(abs(mean))) - math.floor(math.log10(stderr)) + 1
    return min(max(places, DIGITS), MOST_DIGITS)


def format_interval(low: float, high: float, digits: int = DIGITS) -> str:
    """`low to high`; empty if either is unknown."""
    ends = [format_number(end, digits) for end in (low, high)]
    return " to ".join(ends) if all(ends) else ""


def as_typed(outcome: Mapping[str, Any], name: str, value: Any) -> Any:
    """A variable's value, or its text if the config gives that choice as 3.10 or 1e3."""
    pairs = outcome.get("spellings", {}).get(name, ())
    return next((text for choice, text in pairs if choice == value), value)


def typed_variables(outcome: Mapping[str, Any]) -> dict[str, Any]:
    """The answer's."""
    return {name: as_typed(outcome, name, each) for name, each in outcome["variables"].items()}


def format_duration(seconds: float) -> str:
    """`40 s`, `12 min`, `3.5 h`, `2.1 days`."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:.1f} days"


def counted(count: int, noun: str) -> str:
    """`1 run`, `1,200 runs`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(text: str) -> str:
    """Text on one line, with control characters spelt out so that no terminal obeys them."""
    return "".join(
        character if character.isprintable() or JOINER.match(character) else ascii(character)[1:-1]
        for character in " ".join(text.split())
    )


def escape_markdown(text: str) -> str:
    """Text that Markdown shows as it is, in a table cell or within a line."""
    return re.sub(r"[\\`*_\[\]|#~$^]", r"\\\g<0>", html.escape(one_line(text), quote=False))


def markdown_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    right: Collection[int] = (),
    escaped: bool = False,
) -> str:
    """A pipe table with the columns in `right` flush right. Cells are escaped unless `escaped`."""
    lines = [
        [cell if escaped else escape_markdown(cell) for cell in row] for row in (header, *rows)
    ]
    align = ["right" if column in right else "left" for column in range(len(header))]
    return tabulate(
        lines[1:], lines[0], "pipe", disable_numparse=True, colalign=align if lines[1:] else None
    )
