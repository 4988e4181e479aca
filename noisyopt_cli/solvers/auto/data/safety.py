"""Where calls fail or values leap, judged from the nearest points tried."""

from typing import NamedTuple

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.common import TINY, lengths

SAFE = 0.5  # the least chance of going well at which a point is called


class Safety(NamedTuple):
    """Points tried, and the share of each one's calls that went well."""

    points: Array
    went_well: Array

    def is_clear(self, x: Array) -> bool:
        """Whether `x` is far from every failure and cliff, so that it may go untried."""
        return bool(self(x[None])[0] > 0.99)

    def __call__(self, points: Array) -> Array:
        """The chance that each point goes well, by inverse distance weighting."""
        if self.went_well.all():
            return np.ones(len(points))
        tried, points = self.points - points[0], points - points[0]
        squares = np.abs(lengths(points)[:, None] ** 2 + lengths(tried) ** 2 - 2 * points @ tried.T)
        # Blurred by the third nearest, so that one stray failure among successes bars nothing.
        rank = min(3, len(tried)) - 1
        squares += np.partition(squares, rank, axis=1)[:, rank, None] / 3 + TINY
        weights = (squares.min(axis=1, keepdims=True) / squares) ** 3
        chances: Array = weights @ self.went_well / weights.sum(axis=1)
        return chances
