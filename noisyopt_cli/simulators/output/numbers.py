"""Numbers as programs print them."""

import math
import re

_MANTISSA = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)"
# Fortran writes 1.0D-3, and drops the letter from an exponent of three digits: 1.0-100.
NUMBER = rf"(?:[-+]?\d*\.\d+[-+]\d{{3}}|{_MANTISSA}(?:[ed][-+]?\d+)?|[-+]?(?:nan|inf(?:inity)?))"
# SPICE's scale factors, but for those that are as often a unit or mean another power: M, K, g, t.
SCALES = {"f": -15, "p": -12, "n": -9, "u": -6, "\u00b5": -6, "\u03bc": -6, "m": -3, "k": 3, "G": 9}
_SCALED = re.compile(rf"({_MANTISSA})([{''.join(SCALES)}]|(?i:meg))")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})")


def read_number(text: str) -> float | None:
    """A number and nothing else; None for other text."""
    text = text.strip().replace("\u2212", "-")
    if not re.fullmatch(NUMBER, text, re.IGNORECASE | re.ASCII):
        return None
    return float(re.sub(r"(?<=[\d.])(?:[dD]|(?=[-+]))", "e", text, count=1))


def ungrouped(text: str) -> str:
    """Without the commas between thousands, where they cannot be a decimal comma."""
    return text.replace(",", "") if _GROUPED.fullmatch(text) else text


def read_captured(text: str) -> float:
    """What a pattern found, with the punctuation around it; NaN unless it is one finite number."""
    text = text.strip().strip("()[]{}\"',;|").replace("\u2212", "-")
    if scaled := _SCALED.fullmatch(text):
        text = f"{scaled[1]}e{SCALES.get(scaled[2], 6)}"
    number = read_number(ungrouped(text))
    if number is None:
        number = read_number(text.removesuffix("."))  # it ended a sentence
    return number if number is not None and math.isfinite(number) else math.nan
