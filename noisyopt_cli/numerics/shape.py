"""The distributions that a sample may have come from, with tails that reach beyond it.

The body is the sample's own, under the weights of the Bayesian bootstrap (Rubin 1981). A tail is
a shifted lognormal: at the normal score z it lies `scale * expm1(bend * (z - z0)) / bend` beyond
its threshold. A bend of 0 is the normal's, 0.4 about the exponential's, and 0.75 about Student's
with three degrees of freedom.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from noisyopt_cli.numerics.arrays import Array

SCORES = np.linspace(-4.5, 4.5, 181)  # at which the quantiles are tabulated
TAIL_SHARES = (0.4, 0.2, 0.1, 0.05)  # the longest tail that fits is taken
SHORTEST_TAIL = 4  # values
MISFIT = 1.0  # of Anderson and Darling's statistic; a fit of the right family seldom exceeds it
BENDS = np.linspace(-0.75, 1.55, 24)
# The prior: many outputs are nearly normal, and the others more often heavy than light.
BEND_PRIOR = np.exp(-((BENDS / 0.1) ** 2) / 2) + 0.5 * np.exp(-(((BENDS - 0.4) / 0.45) ** 2) / 2)
SCALE_STEPS = np.linspace(-6, 6, 37)  # in standard errors of the scale's logarithm


class Shape:
    """One quantile function for each row of `weights`, which are exponential, one for each value.

    `chances` has a uniform number for each row, which picks its tails.
    """

    def __init__(self, values: Array, weights: Array, chances: Array) -> None:
        order = np.argsort(values, kind="stable")
        values, weights = values[order], weights[:, order]
        # As uniform order statistics; a value's weight lies half on either side of it.
        places = (weights.cumsum(axis=1) - weights / 2) / weights.sum(axis=1, keepdims=True)
        shares = ndtr(SCORES)
        self.table = np.array([np.interp(shares, row, values) for row in places])
        _extend(self.table, values, 1 - places, chances)
        mirrored = -self.table[:, ::-1]
        _extend(mirrored, -values[::-1], places[:, ::-1], (chances * len(chances) ** 0.6) % 1)
        self.table = np.maximum.accumulate(-mirrored[:, ::-1], axis=1)

    def at(self, scores: Array) -> Array:
        """The quantiles at these normal scores, one row a distribution."""
        places = np.interp(scores, SCORES, np.arange(len(SCORES)))
        left = np.minimum(places.astype(int), len(SCORES) - 2)
        quantiles: Array = self.table[:, left] + (places - left) * np.diff(self.table)[:, left]
        return quantiles

    def nodes(self, level: float, side: int, count: int) -> tuple[Array, Array]:
        """Values and weights to average over the highest (`side` 1) or lowest 1 - `level`."""
        edges = np.linspace(
            max(ndtri(level), SCORES[0]), max(SCORES[-1], ndtri(level) + 1), count + 1
        )
        masses = -np.diff(ndtr(-edges))
        centres = -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) / masses
        return self.at(side * centres), masses / masses.sum()


def _extend(table: Array, values: Array, above: Array, chances: Array) -> None:
    """Replace the upper tail. `above` is the share of each distribution beyond each value."""
    fitted = None
    for share in TAIL_SHARES:
        count = max(int(share * len(values)), min(SHORTEST_TAIL, len(values) - 1))
        excess = values[-count:] - values[-count - 1]
        if count and excess[-1] > 0:
            fitted = _fit(excess[excess > 0], len(values))
            if fitted[-1] < MISFIT:
                break
    if fitted is None:
        return
    count, scales, bends, cumulative, _ = fitted
    picks = np.searchsorted(cumulative, chances)
    scale, bend, share = scales[picks, None], bends[picks, None], count / len(values)
    within = ndtr(-SCORES) / above[:, -count - 1, None]
    steps = ndtri(share) - ndtri(share * np.minimum(within, 1))
    tail = values[-count - 1] + scale * np.expm1(bend * steps) / bend
    table[:] = np.where(within < 1, tail, table)


def _fit(excess: Array, size: int) -> tuple[int, Array, Array, Array, float]:
    """The posterior on a grid, from light tails to heavy, and the misfit of its mode."""
    count = len(excess)
    start = -ndtri(count / size)
    middle = -ndtri(count / size / 2) - start
    bends = BENDS[:, None]
    scales = np.median(excess) * bends / np.expm1(bends * middle)
    scales = scales * np.exp(SCALE_STEPS * min(count**-0.5, 0.4))
    few = (
        excess if count <= 200 else np.append(excess[: -100 : (count - 100) // 100], excess[-100:])
    )
    counts = np.ones(len(few))
    if count > 200:  # the lesser values are thinned
        counts[:-100] = (count - 100) / (len(few) - 100)
    logs = np.log(np.maximum(1 + (bends / scales)[..., None] * few, 1e-300))
    scores = start + logs / bends[..., None]
    fits = -(scores**2 / 2 + logs) @ counts - count * np.log(scales) + np.log(BEND_PRIOR)[:, None]
    best = np.unravel_index(fits.argmax(), fits.shape)
    bend, scale = BENDS[best[0]], scales[best]
    beyond = ndtr(-start - np.log(np.maximum(1 + bend / scale * excess, 1e-300)) / bend)
    beyond = np.clip(beyond * size / count, 1e-12, 1 - 1e-12)
    misfit = -count - np.arange(1, 2 * count, 2) @ np.log((1 - beyond) * beyond[::-1]) / count
    order = np.argsort((scales * np.expm1(2 * bends) / bends).ravel())
    cumulative = np.exp(fits - fits.max()).ravel()[order].cumsum()
    bends = np.broadcast_to(bends, scales.shape).ravel()
    return count, scales.ravel()[order], bends[order], cumulative / cumulative[-1], float(misfit)
