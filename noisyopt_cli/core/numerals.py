"""The one reader of numbers in text.

A config, a spreadsheet and a program's output each accept some of its notations, so none of them
can take a text for another number than the others do.
"""

import enum
import re
from typing import NamedTuple


class Notation(enum.Flag):
    """What a number uses beyond a sign, digits, a point and `e`."""

    PLAIN = 0
    WORD = enum.auto()  # nan, inf
    UNDERSCORES = enum.auto()  # 10_000
    COMMA_GROUPS = enum.auto()  # 1,234.5
    OTHER_GROUPS = enum.auto()  # 1.234,5 and 1 234.5
    DECIMAL_COMMA = enum.auto()
    D_EXPONENT = enum.auto()  # Fortran's 1.0D-3
    BARE_EXPONENT = enum.auto()  # Fortran drops the letter before three digits: 1.0-100
    SCALE = enum.auto()  # 4.7k
    PERCENT = enum.auto()
    CURRENCY = enum.auto()


class Numeral(NamedTuple):
    """A number as it was written."""

    value: float
    notation: Notation = Notation.PLAIN
    mark: str = ""  # the decimal mark that it has, or that its groups imply
    doubtful: bool = False  # 1,234 is about 1, as `value` has it, or about 1000


OTHER_MARK = {".": ",", ",": "."}
EITHER_WAY = re.compile(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*")
# SPICE's scale factors, but for those that are as often a unit or mean another power: M, K, g, t.
SCALES = {"f": -15, "p": -12, "n": -9, "u": -6, "\u00b5": -6, "\u03bc": -6, "m": -3, "k": 3, "G": 9}
CURRENCIES = "$€£¥"
BRACKETS_ADVICE = "brackets may stand for a minus or for nothing"

_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_WORD = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_NUMBER = re.compile(
    rf"""(?P<sign>[-+]?)
        (?P<whole>\d* | \d+ (?P<underscores>_\d{{3}})+
            | [1-9]\d{{0,2}} (?P<group>[.,'\ ]) (?:\d{{2,3}}(?P=group))* \d{{3}})
        (?:(?P<mark>[.,]) (?P<fraction>\d*))?
        (?: (?P<scale>[{"".join(SCALES)}]|(?i:meg))
          | (?:(?P<letter>[eEdD]) (?P<exponent>[-+]?\d{{1,4}}) | (?P<bare>[-+]\d{{3}}))?
            (?P<percent>\ ?%)? )""",
    re.VERBOSE,
)
_TYPOGRAPHY = str.maketrans(
    "\N{MINUS SIGN}\N{EN DASH}\xa0\u202f\u2009\N{RIGHT SINGLE QUOTATION MARK}", "--   '"
)
_NO_CURRENCY = str.maketrans("", "", CURRENCIES)


def read_number(text: str, accepted: Notation) -> float | None:
    """The number, if it keeps to the accepted notations; None for all other text."""
    if _PLAIN.fullmatch(text):
        return float(text)
    numeral = read_numeral(text)
    return numeral.value if numeral and numeral.notation in accepted else None


def is_bracketed(text: str) -> bool:
    """Whether it is like (5), which is -5 to an accountant and 5 to anyone else."""
    text = text.strip()
    if not (text.startswith("(") and text.endswith(")")):
        return False
    return bool(re.fullmatch(r"[\d.,'\s]*\d[\d.,\s]*%?", text[1:-1].translate(_TYPOGRAPHY)))


def read_numeral(text: str) -> Numeral | None:
    """The number in any notation; None for other text, and for what `is_bracketed`."""
    text, notation = text.translate(_TYPOGRAPHY).strip(), Notation.PLAIN
    if _WORD.fullmatch(text):
        return Numeral(float(text), Notation.WORD)
    if (bare := text.translate(_NO_CURRENCY).strip()) != text:
        text, notation = bare, Notation.CURRENCY
        if is_bracketed(text):  # beside a currency, they are a minus
            text = "-" + text[1:-1].strip()
    match = _NUMBER.fullmatch(text)
    if not match or not (match["whole"] or match["fraction"]):
        return None
    group, mark = match["group"], match["mark"] or ""
    if mark == group or (match["bare"] and not (mark == "." and match["fraction"])):
        return None
    for present, kind in (
        (match["underscores"], Notation.UNDERSCORES),
        (group, Notation.COMMA_GROUPS if group == "," else Notation.OTHER_GROUPS),
        (mark == ",", Notation.DECIMAL_COMMA),
        (match["letter"] in ("d", "D"), Notation.D_EXPONENT),
        (match["bare"], Notation.BARE_EXPONENT),
        (match["scale"], Notation.SCALE),
        (match["percent"], Notation.PERCENT),
    ):
        if present:
            notation |= kind
    exponent = int(match["exponent"] or match["bare"] or 0) - 2 * bool(match["percent"])
    exponent += SCALES.get(match["scale"], 6) if match["scale"] else 0
    whole = re.sub(r"\D", "", match["whole"])
    value = float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{exponent}")
    return Numeral(value, notation, OTHER_MARK.get(group, mark), bool(EITHER_WAY.fullmatch(text)))
