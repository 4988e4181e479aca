"""Numbers as programs print them."""

import math
import re
from collections.abc import Callable, Iterable

from noisyopt_cli.core.numerals import Notation, is_bracketed, read_number, read_numeral

PRINTED = Notation.WORD | Notation.D_EXPONENT | Notation.BARE_EXPONENT
CAPTURED = PRINTED | Notation.COMMA_GROUPS | Notation.SCALE
IN_TABLES = PRINTED | Notation.COMMA_GROUPS | Notation.OTHER_GROUPS | Notation.DECIMAL_COMMA


def read_printed(text: str) -> float | None:
    """A number and nothing else; None for other text."""
    return read_number(text, PRINTED)


def read_captured(text: str) -> float:
    """What a pattern found, with the punctuation around it; NaN unless it is one finite number."""
    if is_bracketed(text.strip().strip("[]{}\"',;|.")):
        return math.nan
    text = text.strip().strip("()[]{}\"',;|")
    number = read_number(text, CAPTURED)
    if number is None:
        number = read_printed(text.removesuffix("."))  # it ended a sentence
    return number if number is not None and math.isfinite(number) else math.nan


def cell_reader(sample: Iterable[str], delimiter: str) -> Callable[[str], float | None]:
    """Reads a table's cells. As in `data`, 1,234 means what the `sample` of them shows."""
    numerals = filter(None, map(read_numeral, sample))
    marks = {each.mark for each in numerals if each.mark and not each.doubtful}
    has_decimal_comma = delimiter != "," and (marks == {","} or (not marks and delimiter == ";"))

    def read(cell: str) -> float | None:
        if "," not in cell:
            return read_printed(cell)
        numeral = read_numeral(cell)
        if numeral is None or numeral.notation not in IN_TABLES:
            return None
        if numeral.doubtful and not has_decimal_comma:
            return (
                float(re.sub(r"[^-\d]", "", cell.replace("\u2212", "-")))
                if marks == {"."}
                else None
            )
        return None if numeral.mark == "," == delimiter else numeral.value

    return read
