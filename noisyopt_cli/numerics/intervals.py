"""Confidence intervals for a mean and for a difference of means."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from noisyopt_cli.numerics.arrays import Array

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean with its standard error; NaN where there are too few values to tell."""

    mean: float = math.nan
    stderr: float = math.nan
    degrees_of_freedom: float = math.nan
    skewness: float = 0.0  # of the mean
    ends: tuple[float, float] | None = None  # of the 95% interval, where that is not Student's

    def interval(self) -> tuple[float, float]:
        """The 95% interval."""
        if self.ends is not None:
            return self.ends
        half_width = self.stderr * self.quantile()
        return self.mean - half_width, self.mean + half_width

    def skew_aware_interval(self) -> tuple[float, float]:
        """Student's interval, stretched towards the long tail of skewed values.

        A sample that misses the long tail has both a biased mean and too small a spread. The
        stretch inverts the cubic that takes the skewness term out of the t statistic. The other
        end stays Student's, since an outlier of symmetric noise looks like skew too.
        """
        bend, quantile = abs(self.skewness) / 6, self.quantile()
        low, high = self.interval()
        if self.ends is not None or not bend > 1e-9:
            return low, high
        reach = max(quantile, (1 - math.cbrt(1 - 6 * bend * (quantile + bend))) / (2 * bend))
        if self.skewness > 0:
            return low, self.mean + reach * self.stderr
        return self.mean - reach * self.stderr, high

    def quantile(self) -> float:
        """The standard errors in half of Student's interval."""
        return float(stdtrit(self.degrees_of_freedom, (1 + CONFIDENCE) / 2))


def estimate_mean(values: Array) -> Estimate:
    """The estimate from the finite ones among independent values."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return Estimate(*values.tolist())
    # Centred on one of them, equal values give a spread of exactly 0; scaled, no square overflows.
    offsets = values - values[0]
    size = float(np.abs(offsets).max()) or 1.0
    count, centred = len(values), offsets / size - (offsets / size).mean()
    spread = float(centred.std(ddof=1))
    skewness = 0.0
    if count > 2 and spread > 0:
        skewness = float(((centred / spread) ** 3).sum()) * count / ((count - 1) * (count - 2))
    mean = float(values[0] + size * (offsets / size).mean())
    return Estimate(mean, size * spread / math.sqrt(count), count - 1, skewness / math.sqrt(count))


def allowing_for_unseen(estimate: Estimate, jump: float) -> Estimate:
    """Widen the estimate from equal values, which may all have missed a jump of this size."""
    count = estimate.degrees_of_freedom + 1
    chance = 1 - (1 - CONFIDENCE) ** (1 / count)  # the highest that so many misses allow
    return estimate._replace(stderr=jump * chance / estimate.quantile())


def difference(first: Estimate, second: Estimate) -> Estimate:
    """`first` minus `second`, which are independent, with Welch's degrees of freedom."""
    stderr = math.hypot(first.stderr, second.stderr)
    if not stderr > 0:
        return Estimate(first.mean - second.mean, stderr, first.degrees_of_freedom)
    spread = sum((part.stderr / stderr) ** 4 / part.degrees_of_freedom for part in (first, second))
    return Estimate(first.mean - second.mean, stderr, 1 / spread)
