"""What the public suites share: noise of the user's choosing on an exact function."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from noisyopt_cli.core.options import NonNegative
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.problems.synthetic.noise import Noise, unit_draws


@dataclass(frozen=True)
class SuiteProblem(Problem):
    """`variance` is that of the noise; if relative, as a share of the height above the optimum."""

    variance: NonNegative = 0.0
    noise: Noise = "additive"

    @abstractmethod
    def mean(self, points: Array) -> Array:
        """The function without its noise."""

    def simulate(self, points: Array, seeds: IntArray) -> Array:
        means, size = self.mean(points), np.sqrt(self.variance)
        with np.errstate(over="ignore", invalid="ignore"):  # a mean that overflowed fails the call
            if self.noise == "relative":
                optimum = self.optimum()
                size = size * np.abs(means - (optimum.value if optimum else 0.0))
            values: Array = means + size * unit_draws(self.noise, seeds)
        return values
