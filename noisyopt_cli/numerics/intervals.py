"""Confidence intervals for a mean, a chance, and a difference of them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, betaincinv, fdtr, fdtrc, ndtri, stdtrit

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.numerics.residuals import Residuals

CONFIDENCE = 0.95
MOST_BORROWED = 8  # degrees of freedom; the noise nearby is not quite the noise here
# The chances that one noise is taken for two. The first is divided by the squared degrees of
# freedom: it narrows an interval, but a strict test on three calls would pass any misfit.
TAKEN_FOR_MISFIT, TAKEN_FOR_QUIETER = 0.02, 0.01
MOST_DRAWN_IN = 0.15  # of an interval's reach on the side away from a long tail
SKEW_DOUBT = 4  # a skewness counts by half if it rests on this many degrees of freedom
BLAKER_COUNTS, BLAKER_STEPS = 500, 200  # beyond so many calls, Clopper and Pearson lose little


class Estimate(NamedTuple):
    """A mean with its standard error; NaN where there are too few values to tell."""

    mean: float = math.nan
    stderr: float = math.nan
    degrees_of_freedom: float = math.nan
    ends: tuple[float, float] | None = None  # of the 95% interval, where that is not Student's

    def interval(self) -> tuple[float, float]:
        """The 95% interval."""
        if self.ends is not None:
            return self.ends
        half_width = self.stderr * self.quantile()
        return self.mean - half_width, self.mean + half_width

    def quantile(self) -> float:
        """The standard errors in half of Student's interval."""
        return float(stdtrit(self.degrees_of_freedom, (1 + CONFIDENCE) / 2))

    def mapped(self, sign: float, shift: float) -> "Estimate":
        """That of `sign * value + shift`, for a sign of 1 or -1."""
        low, high = (sign * end + shift for end in self.interval()[:: int(sign)])
        return self._replace(mean=sign * self.mean + shift, ends=(low, high))


def estimate_mean(values: Array) -> Estimate:
    """Student's estimate from the finite ones among independent values."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return Estimate(*values.tolist())
    # Centred on one of them, equal values give a spread of exactly 0; scaled, no square overflows.
    offsets = values - values[0]
    size = float(np.abs(offsets).max()) or 1.0
    count, scaled = len(values), offsets / size
    mean = float(values[0] + size * scaled.mean())
    return Estimate(mean, size * float(scaled.std(ddof=1)) / math.sqrt(count), count - 1)


def reaches(deviations: Array, nearby: Residuals) -> tuple[float, float]:
    """How far the interval reaches below and above the mean of values that are not all equal.

    Their variance is pooled with that of the noise `nearby`, if the two agree. A sample that
    misses a long tail has both a biased mean and too small a spread, so the interval is stretched
    towards that tail by the skewness term of the t statistic (Cornish and Fisher). The other end
    follows only a little, since an outlier of symmetric noise looks like skew too.
    """
    count = len(deviations)
    samples = [(deviations, count - 1.0)]
    if _agree(deviations, nearby):
        samples.append((nearby.values - nearby.values.mean(), nearby.freedom))
    variances, thirds = np.transpose([_moments(values) for values, _ in samples])
    freedoms = np.array([freedom for _, freedom in samples])
    skew_freedoms = freedoms - (np.arange(len(samples)) == 0)
    third = skew_freedoms @ thirds / (skew_freedoms.sum() + SKEW_DOUBT)
    skewness = third / np.average(variances, weights=freedoms) ** 1.5
    freedoms[1:] = freedoms[1:].clip(max=MOST_BORROWED)
    stderr = math.sqrt(np.average(variances, weights=freedoms) / count)
    quantile = float(stdtrit(freedoms.sum(), (1 + CONFIDENCE) / 2))
    stretch = float(skewness) * (2 * quantile**2 + 1) / (6 * math.sqrt(count))
    least = (1 - MOST_DRAWN_IN) * quantile
    return stderr * max(quantile - stretch, least), stderr * max(quantile + stretch, least)


def _moments(deviations: Array) -> tuple[float, float]:
    """The second and the third, without bias."""
    count = len(deviations)
    third = (deviations**3).sum() * count / (count - 2) if count > 2 else 0.0
    return float(deviations @ deviations) / (count - 1), float(third) / (count - 1)


def _agree(deviations: Array, nearby: Residuals) -> bool:
    """Not if the residuals are misfit, which repeated calls lack, or if it is noisier here."""
    if not (len(nearby.values) > 2 and (variance := nearby.values.var(ddof=1)) > 0):
        return False
    squares, freedom = deviations @ deviations, len(deviations) - 1
    # By their middle half, as a few values that missed the tail are no sign of another noise.
    middle = np.subtract(*np.quantile(nearby.values, [0.75, 0.25])) / (2 * ndtri(0.75))
    certain, certain_freedom = float(squares) + nearby.repeated[0], freedom + nearby.repeated[1]
    ratio = certain / certain_freedom / (min(middle**2, variance) or 1e-300)
    level = TAKEN_FOR_MISFIT / certain_freedom**2
    is_misfit = fdtr(certain_freedom, nearby.freedom, min(ratio, 1e100)) < level
    is_quieter = fdtrc(freedom, nearby.freedom, squares / freedom / variance) < TAKEN_FOR_QUIETER
    return not (is_misfit or is_quieter)


def chance_interval(hits: int, count: int) -> tuple[float, float]:
    """Blaker's exact interval: Clopper and Pearson's, less what a two-sided test rejects."""
    return _least_chance(hits, count), 1 - _least_chance(count - hits, count)


def _least_chance(hits: int, count: int) -> float:
    if not hits:
        return 0.0
    risk = 1 - CONFIDENCE
    lowest, highest = betaincinv(hits, count - hits + 1, [risk / 2, risk])
    chances = np.linspace(lowest, highest, BLAKER_STEPS)
    if count > BLAKER_COUNTS:
        return float(chances[0])
    below = bdtr(np.arange(hits), count, chances[:, None])
    own = 1 - below[:, -1]
    other = np.where(below <= own[:, None], below, 0).max(axis=1)  # the other tail, no larger
    return float(chances[max(int(np.append(own + other >= risk, True).argmax()) - 1, 0)])


def allowing_for_unseen(estimate: Estimate, jump: float) -> Estimate:
    """Widen the estimate from equal values, which may all have missed a jump of this size."""
    count = estimate.degrees_of_freedom + 1
    chance = 1 - (1 - CONFIDENCE) ** (1 / count)  # the highest that so many misses allow
    return estimate._replace(stderr=jump * chance / estimate.quantile())


def difference(first: Estimate, second: Estimate) -> Estimate:
    """`first` minus `second`, which are independent. The reaches of their intervals add in squares.

    Welch's interval would be too short where the noisier of the two rests on two or three values.
    """
    mean, (low, high), (other_low, other_high) = (
        first.mean - second.mean,
        first.interval(),
        second.interval(),
    )
    down = math.hypot(first.mean - low, other_high - second.mean)
    up = math.hypot(high - first.mean, second.mean - other_low)
    freedom = min(first.degrees_of_freedom, second.degrees_of_freedom)
    return Estimate(
        mean, math.hypot(first.stderr, second.stderr), freedom, (mean - down, mean + up)
    )
