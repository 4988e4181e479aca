"""A statistic of independent values, with its 95% interval or draws of what it may be."""

import math

import numpy as np
from scipy.special import bdtr, betaincinv, ndtri

from noisyopt_cli.core.constraints.statistic import Statistic
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.numerics.intervals import CONFIDENCE
from noisyopt_cli.numerics.shape import Shape

RISK = (1 - CONFIDENCE) / 2  # on each side of an interval
NODES = 200  # of the quadrature for a mean, a spread or a cvar


def fewest_calls(level: float) -> int:
    """With fewer, not even a sample without a miss shows that a share is this far from 1/2."""
    level = max(level, 1 - level)
    return math.ceil(math.log(RISK) / math.log(level)) if level < 1 else 0


def value_of(statistic: Statistic, values: Array) -> float:
    """The sample's own."""
    if statistic.level is None:
        return float(values.std(ddof=1) if statistic.kind == "sd" else values.mean())
    if statistic.kind == "quantile":
        return float(np.quantile(values, statistic.level, method="median_unbiased"))
    worst_first = np.sort(values)[:: -statistic.direction]
    weights = np.clip((1 - statistic.level) * len(values) - np.arange(len(values)), 0, 1)
    return float(worst_first @ weights / weights.sum())


def exact_interval(statistic: Statistic, values: Array) -> tuple[float, float] | None:
    """Whatever the distribution: Clopper and Pearson's, or that between two order statistics."""
    count = len(values)
    if statistic.kind == "probability":
        hits = int(values.sum())
        low = betaincinv(hits, count - hits + 1, RISK) if hits else 0.0
        high = betaincinv(hits + 1, count - hits, 1 - RISK) if hits < count else 1.0
        return float(low), float(high)
    if statistic.kind != "quantile":
        return None
    ranks = np.searchsorted(bdtr(np.arange(count + 1), count, statistic.level), [RISK, 1 - RISK])
    padded = np.concatenate([[-math.inf], np.sort(values), [math.inf]])
    return float(padded[ranks[0]]), float(padded[ranks[1] + 1])


def draws_of(statistic: Statistic, values: Array, weights: Array, chances: Array) -> Array:
    """One for each row of a `Shape`'s weights, which here have one more column at the end."""
    if statistic.kind == "probability":
        # The weight beyond the sample is a hit in half of the draws (Jeffreys's prior, nearly).
        hits = weights[:, :-1] @ values + weights[:, -1] * (chances > 0.5)
        shares: Array = hits / weights.sum(axis=1)
        return shares
    shape = Shape(values, weights[:, :-1], chances)
    return reduced(statistic, *nodes_of(statistic, shape, NODES))


def nodes_of(statistic: Statistic, shape: Shape, count: int, sign: int = 1) -> tuple[Array, Array]:
    """The values, and their weights, that make up a statistic of `sign` times a shape."""
    if statistic.kind == "quantile":
        return shape.at(sign * ndtri([statistic.level])), np.ones(1)
    return shape.nodes(statistic.level or 0.0, sign * statistic.direction or 1, count)


def reduced(statistic: Statistic, nodes: Array, masses: Array) -> Array:
    """The statistic of distributions, from their nodes along the last axis."""
    means: Array = nodes @ masses
    return np.sqrt((nodes - means[..., None]) ** 2 @ masses) if statistic.kind == "sd" else means
