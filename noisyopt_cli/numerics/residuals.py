"""The noise near a point, from calls that were mostly not made twice."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from noisyopt_cli.numerics.arrays import Array, IntArray

SIZES = (8, 12, 18, 27, 40, 60, 90)  # of the neighbourhoods, in calls
FEWEST_SPARE = 4  # calls beyond the terms of a trend
LEAST_KEPT = 0.1  # of its noise, by a call whose residual counts; a lonely one keeps none
DOUBT = 2.5  # standard errors by which a trend may seem to fit worse than the best, and be as good


class Residuals(NamedTuple):
    """Draws of the noise about 0, with whatever misfit the trend left in them."""

    values: Array
    freedom: float = 0.0
    # What the calls at one point differ by is noise for certain: its sum of squares, and freedom.
    repeated: tuple[float, float] = (0.0, 0.0)


class _Trend(NamedTuple):
    vectors: Array  # an orthonormal basis of its terms, over the nearest calls
    freedom: int

    def residuals(self, values: Array) -> Array:
        values, kept = values[: len(self.vectors)], 1 - (self.vectors**2).sum(axis=1)
        residuals, counts = values - self.vectors @ (values @ self.vectors), kept > LEAST_KEPT
        return np.asarray(residuals[counts] / np.sqrt(kept[counts]))


class Neighbourhood:
    """Calls around the origin, nearest first. Those that share a seed count as one draw."""

    def __init__(self, offsets: Array, seeds: IntArray) -> None:
        self._sites = np.unique(offsets, axis=0, return_inverse=True)[1].ravel()
        self._trends: list[_Trend] = []
        for count in sorted({min(size, len(seeds)) for size in SIZES}):
            for vectors in _bases(offsets[:count]):
                freedom = min(count - vectors.shape[1], len(np.unique(seeds[:count])) - 1)
                self._trends += [_Trend(vectors, freedom)] * (freedom >= FEWEST_SPARE)

    def residuals(self, values: Array) -> Residuals:
        """About a polynomial, as far out as one fits."""
        if not self._trends:
            return Residuals(np.empty(0))
        fits = [(trend, trend.residuals(values)) for trend in self._trends]
        # Medians, or the choice would favour calls that missed a long tail.
        sizes = np.array([np.median(np.abs(residuals)) for _, residuals in fits])
        doubts = np.exp([DOUBT / math.sqrt(trend.freedom) for trend in self._trends])
        good = itertools.compress(fits, sizes <= (sizes * doubts).min())
        trend, residuals = max(good, key=lambda fit: len(fit[1]))
        count = len(trend.vectors)
        sites = np.unique(self._sites[:count], return_inverse=True)[1]
        means = np.bincount(sites, values[:count]) / np.bincount(sites)
        squares = float(((values[:count] - means[sites]) ** 2).sum())
        return Residuals(residuals, trend.freedom, (squares, count - len(means)))


def _bases(offsets: Array) -> Iterator[Array]:
    """Of a quadratic, a bowl along the axes, a plane and a constant, where the calls suffice."""
    reach, most = np.abs(offsets).max(axis=0, initial=0), len(offsets) - FEWEST_SPARE
    z = offsets[:, reach > 0] / reach[reach > 0]
    ones, dim = np.ones((len(z), 1)), z.shape[1]
    trends = [np.hstack([ones, z, z**2]), np.hstack([ones, z]), ones]
    if (dim + 1) * (dim + 2) // 2 <= most:
        first, second = np.triu_indices(dim)
        trends.insert(0, np.hstack([ones, z, z[:, first] * z[:, second]]))
    for terms in trends:
        if terms.shape[1] <= most:
            vectors, sizes, _ = np.linalg.svd(terms, full_matrices=False)
            yield vectors[:, sizes > 1e-9 * sizes[0]]
