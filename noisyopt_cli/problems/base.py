"""What a problem is: a simulator, a place to start, and the truth where it is known."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from annotated_types import Interval
from scipy.special import ndtri

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.goals.mean import Mean
from noisyopt_cli.core.space import MAX_DIM, Space
from noisyopt_cli.core.streams import SEED_LIMIT
from noisyopt_cli.numerics.arrays import Array, IntArray

Dimension = Annotated[int, Interval(ge=1, le=MAX_DIM)]


class Optimum(NamedTuple):
    """The best true mean, and where it is if only one point attains it."""

    value: float
    x: Array | None = None


@dataclass(frozen=True)
class Problem(ABC):
    """The fields of a subclass are its config keys; one named `variance` fills that column."""

    # Raised whenever the same keys and seed give other values, so stored runs go stale.
    revision: ClassVar[int] = 1

    @abstractmethod
    def space(self, rng: np.random.Generator) -> Space:
        """The start, box, radius and sense of one replication; `rng` serves random starts."""

    @abstractmethod
    def simulate(self, points: Array, seeds: IntArray) -> Array:
        """One call for each row of `points`; its value depends on that row and its seed alone."""

    def mean(self, points: Array) -> Array | None:
        """The true mean at each row, if known. Only scoring sees it."""
        return None

    def measure(self, points: Array, seeds: IntArray) -> tuple[Array, dict[str, Array]]:
        """The values of `simulate`, and by name the metrics of the same calls."""
        return self.simulate(points, seeds), {}

    def mean_metrics(self, points: Array) -> dict[str, Array] | None:
        """The true mean of each metric at each row, if known. Only scoring sees it."""
        return None

    def simulate_with_excess(
        self, space: Space, points: Array, seeds: IntArray
    ) -> tuple[Array, Array]:
        """The values of the calls, and a column of excess for each of the space's limits."""
        values, metrics = self.measure(points, seeds)
        return values, space.excess(points, metrics)

    def mean_excess(self, space: Space, points: Array) -> Array | None:
        """The true mean excess over each limit, if known. Only scoring sees it."""
        means = self.mean_metrics(points) if space.limits else {}
        return None if means is None else space.excess(points, means)

    def goal_in(self, space: Space) -> Goal:
        """What is asked of it."""
        return Mean(space)

    def optimum(self) -> Optimum | None:
        """The true optimum, if known. Only scoring sees it."""
        return None

    def front_ends(self) -> list[Array]:
        """With several objectives, the optimum of each, if known. Only scoring sees them."""
        return []

    def default_budget(self) -> int | None:
        """The budget that comes with the problem, if any."""
        return None

    def offers_common_streams(self) -> bool:
        """Whether solvers that can do without common random numbers may use them.

        Not so for noise that stands for independent errors: a common draw would cancel it.
        """
        return False


def uniform_draws(seeds: IntArray) -> Array:
    """One draw from (0, 1) a call. Seeds are uniform, so they need no generator each."""
    return seeds / SEED_LIMIT


def normal_draws(seeds: IntArray) -> Array:
    """One standard normal draw a call."""
    draws: Array = ndtri(uniform_draws(seeds))
    return draws


@dataclass(frozen=True)
class WhiteNoiseProblem(Problem):
    """A known function plus normal noise of one variance everywhere."""

    variance: Annotated[float, Interval(ge=0)] = 0.0

    @abstractmethod
    def mean(self, points: Array) -> Array:
        """The function without its noise."""

    def simulate(self, points: Array, seeds: IntArray) -> Array:
        """The mean plus noise."""
        values: Array = self.mean(points) + np.sqrt(self.variance) * normal_draws(seeds)
        return values
