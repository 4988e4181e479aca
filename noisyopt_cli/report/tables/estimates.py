"""An estimate with its interval, to the digits that the interval makes telling."""

import math
from collections.abc import Sequence

from noisyopt_cli.report.document import Entry, Number

DIGITS = 6
NOISY_DIGITS = 2  # of an interval's half-width
ROUNDING = 1e-12  # relative; a narrower interval shows the arithmetic, not the simulator

Ends = Sequence[float | None]


def estimate_text(mean: float | None, interval: Ends) -> str:
    """For a line of its own."""
    if mean is None:
        return "unknown"
    shown, low, high = _shown(mean, interval)
    if not low and not high:
        return f"{shown} (too few calls for an interval)"
    if low == high:
        return f"{shown} (no spread seen)"
    return f"{shown} (95% interval {_range(low, high)})"


def estimate_cells(mean: float | None, interval: Ends) -> list[Entry]:
    """The estimate and the interval, for two columns of a table."""
    if mean is None:
        return [Number("-"), Number("-")]
    shown, low, high = _shown(mean, interval)
    return [Number(shown), Number("no spread" if low == high != "" else _range(low, high))]


def _range(low: str, high: str) -> str:
    if low and high:
        return f"{low} to {high}"
    return f"{low} or more" if low else f"{high} or less" if high else "-"


def _shown(mean: float, interval: Ends) -> list[str]:
    """An end that is unknown or infinite is empty."""
    low, high = interval
    digits = DIGITS
    if low is not None and high is not None:
        size = max(abs(low), abs(high))
        if high - low <= ROUNDING * size:
            low = high = mean
        else:
            # Down to the place where the interval is still telling, and never short of the units.
            magnitude = math.floor(math.log10(size))
            digits = magnitude - math.floor(math.log10(high / 2 - low / 2)) + NOISY_DIGITS
            digits = max(digits, min(magnitude + 1, DIGITS), 2)
    return ["" if each is None else f"{each:.{digits}g}" for each in (mean, low, high)]
