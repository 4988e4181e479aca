"""The coordinates of a fit's model, in which the box is about one unit wide."""

from typing import NamedTuple

import numpy as np

from noisyopt_cli.numerics.arrays import Array


class Units(NamedTuple):
    """Maps a solver's points to the model's sites, by a logarithm on the axes that have a `bend`.

    Rates and sizes mostly act as factors, so the valleys of a misfit are straighter in logarithms.
    """

    spans: Array
    lower: Array  # where each logarithm is 0; it is mirrored there, for data beyond the bounds
    bends: Array  # from `lower` down to each logarithm's pole; 0 on a linear axis

    @classmethod
    def linear(cls, dim: int) -> "Units":
        """Sites are points."""
        return cls(np.ones(dim), np.zeros(dim), np.zeros(dim))

    def sites(self, points: Array) -> Array:
        """A row a point."""
        sites, is_bent = np.array(points), self.bends > 0
        above = (points - self.lower)[..., is_bent] / self.bends[is_bent]
        sites[..., is_bent] = np.sign(above) * np.log1p(np.abs(above))
        return np.asarray(sites / self.spans + 0.0)

    def points(self, sites: Array) -> Array:
        """Undo `sites`."""
        points, is_bent = sites * self.spans, self.bends > 0
        logs = points[..., is_bent]
        above = np.sign(logs) * np.expm1(np.minimum(np.abs(logs), 100))
        points[..., is_bent] = self.lower[is_bent] + self.bends[is_bent] * above
        return np.asarray(points)

    def rates(self, point: Array) -> Array:
        """The slopes of `points` there."""
        above_poles = self.bends + np.abs(point - self.lower)
        return np.asarray(self.spans * np.where(self.bends > 0, above_poles, 1))
