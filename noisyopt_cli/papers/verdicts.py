"""What counts as reproduced."""

from decimal import Decimal
from enum import StrEnum

import numpy as np

from noisyopt_cli.core.streams import Streams
from noisyopt_cli.numerics.arrays import Array

PUBLISHED_RUNS = 10  # behind each cell of the papers' tables of errors
RESAMPLES = 40_000
OUTSIDE = 0.05  # the share of 10-run results that a cell's range leaves out
WIDEST_RANGE = 10.0  # from its low end to its high end; a wider one holds almost any figure


class Verdict(StrEnum):
    """How our figure stands to the published one."""

    MATCHES = "matches"
    BETTER = "better"
    WORSE = "worse"
    INCONCLUSIVE = "inconclusive"  # inside our range, but that is too wide to tell anything
    IMPOSSIBLE = "impossible"  # the published figure contradicts another: shown, not judged
    DERIVED = "derived"  # a setting of ours was worked out from it: shown, not judged
    STAND_IN = "stand-in"  # the original program is not available: shown, not judged
    ILLUSTRATIVE = "illustrative"  # a single random run, or nothing published to judge by


def last_digit(printed: str) -> float:
    """One unit of a number's last printed digit: 0.01 for `0.10`, 1e-6 for `1.1e-5`."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def summarise(errors: Array, statistic: str) -> Array:
    """The mean, median or variance along the last axis."""
    if statistic == "median":
        return np.asarray(np.median(errors, axis=-1))
    summary: Array = errors.var(axis=-1, ddof=1) if statistic == "variance" else errors.mean(-1)
    return summary


def ten_run_range(errors: Array, statistic: str, outside: float = OUTSIDE) -> tuple[float, float]:
    """Where the statistic of 10 runs like ours would fall, by the bootstrap."""
    low, high = np.quantile(_ten_runs(errors, statistic), [outside / 2, 1 - outside / 2])
    return float(low), float(high)


def tail_probability(printed: str, errors: Array) -> float:
    """The chance of a 10-run mean at least as far out as a printed one, on its side."""
    means, rounding = _ten_runs(errors, "mean"), last_digit(printed) / 2
    below, above = means <= float(printed) + rounding, means >= float(printed) - rounding
    return float(min(below.mean(), above.mean()))


def _ten_runs(errors: Array, statistic: str) -> Array:
    rng = Streams().generator("bootstrap")
    return summarise(rng.choice(errors, (RESAMPLES, PUBLISHED_RUNS)), statistic)


def judge(printed: str, low: float, high: float) -> Verdict:
    """Set a printed error, with its rounding, against our range. Having no range is `worse`."""
    published, rounding = float(printed), last_digit(printed) / 2
    if high < published - rounding:
        return Verdict.BETTER
    if not low <= published + rounding:
        return Verdict.WORSE
    return Verdict.INCONCLUSIVE if high > WIDEST_RANGE * low else Verdict.MATCHES


def is_possible_variance(variance: str, mean: str) -> bool:
    """Errors are never negative, so theirs is greatest when one run has it all: 10 mean^2."""
    largest = PUBLISHED_RUNS * (float(mean) + last_digit(mean) / 2) ** 2
    return float(variance) - last_digit(variance) / 2 <= largest
