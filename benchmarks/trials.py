"""Noisy test problems as users' functions, for the measures that go through `minimize`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from noisyopt_cli.core.streams import Streams
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.problems.synthetic.placing import MINIMUM, TYPICAL_GAP
from noisyopt_cli.problems.synthetic.problem import Synthetic

FLOOR = 1e-8  # of a typical start's error; nobody profits from digits beyond these
# One of each class.
FUNCTIONS = ("funnel", "rosenbrock", "ellipsoid", "flat-valley", "ridge", "bound-face")


@dataclass(frozen=True)
class Trial:
    """The functions in turn, each run from a start and on a seed of its own."""

    run: int
    dim: int

    @cached_property
    def problem(self) -> Synthetic:
        return Synthetic(FUNCTIONS[self.run % len(FUNCTIONS)], dim=self.dim)

    def arguments(self) -> dict[str, Any]:
        """For `minimize` or `Optimizer`."""
        space = self.problem.space(Streams(self.run, self.dim).generator("trial"))
        return {
            "x0": space.start,
            "bounds": np.column_stack([space.lower, space.upper]),
            "radius": space.radius,
            "seed": self.run,
            "common_random_numbers": False,
        }

    def simulate(self, x: Array, seed: int) -> float:
        return float(self.problem.simulate(x[None], np.array([seed]))[0])

    def error(self, x: Array) -> float:
        """The true mean's height above the minimum."""
        return max(float(self.problem.mean(x[None])[0]) - MINIMUM, FLOOR * TYPICAL_GAP)
