"""What a solver is, and all that it may know."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from noisyopt_cli.core.domain import Domain
from noisyopt_cli.core.requests import Request, Samples
from noisyopt_cli.core.variables.coordinates import Coordinates
from noisyopt_cli.numerics.arrays import Array

if TYPE_CHECKING:
    from noisyopt_cli.core.goals.base import Goal


class Step(NamedTuple):
    """A recommendation, and the calls spent when it was made."""

    evaluations: int
    x: Array
    notes: dict[str, float]


@dataclass
class Task:
    """A minimisation in scaled coordinates, where the initial radius is 1 on every axis.

    Fixed variables are gone, the box is at least 2 wide on every axis, and an absent bound is
    infinite. Values keep the user's units, so a solver must hold no absolute tolerance on them.
    """

    start: Array
    lower: Array
    upper: Array
    scale: Array  # the length of a unit step on each axis, in the user's units
    budget: int
    rng: np.random.Generator
    common_streams: bool = False  # a solver that can do without common random numbers may use them
    spent: int = 0
    gave_up: bool = False
    steps: list[Step] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)  # JSON values, passed on to the result
    limits: int = 0  # on the means of metrics; every call gives the excess of each
    workers: int = 1  # the calls that run at once while a planner is asked for more
    # Where the user's 0 lies on each continuous, linear axis whose radius is a default, else NaN:
    # a start such as 2e-9 may be the only hint of the variable's units.
    zero: Array | None = None
    goal: "Goal | None" = None  # in the user's terms; None stands for the least mean
    coordinates: Coordinates | None = None  # maps to and from the user's units
    domain: Domain = field(init=False)

    def __post_init__(self) -> None:
        self.domain = Domain(self.lower, self.upper)

    @property
    def dim(self) -> int:
        """The number of free variables."""
        return len(self.start)

    @property
    def remaining(self) -> int:
        """The calls left to spend."""
        return self.budget - self.spent

    def clip(self, points: Array) -> Array:
        """The nearest points inside the box."""
        inside: Array = np.minimum(np.maximum(points, self.lower), self.upper)
        return inside

    def give_up(self, reason: str) -> str:
        """Mark the search as no success; use as `return task.give_up(reason)`."""
        self.gave_up = True
        return reason

    def recommend(self, x: Array, **notes: float) -> None:
        """Name the best answer so far; the last one named is the result.

        Reports know the notes `iteration`, `radius`, `replications` and `value`.
        """
        self.steps.append(Step(self.spent, np.array(x, dtype=float), notes))


Search = Generator[Request, Samples, str | None]


@dataclass(frozen=True)
class Solver(ABC):
    """A method; the fields of a subclass are its options."""

    # Whether it replicates or smooths; otherwise it takes every value as exact.
    handles_noise: ClassVar[bool] = True
    # What it takes beyond a box: "discrete", "unordered", "constraints" (known ones), "limits".
    handles: ClassVar[frozenset[str]] = frozenset()
    # Raised whenever the same options and seed give another result, so stored runs go stale.
    revision: ClassVar[int] = 1

    @abstractmethod
    def search(self, task: Task) -> Search:
        """Yield requests and recommend points; return why it stopped, or None for the budget.

        A solver need not watch the budget. The points of a request are paid for in order while
        the budget lasts, the others come back as failed, and the run ends at the next yield.
        """

    def minimum_budget(self, dim: int) -> int:
        """The calls needed before the method can take its first informed step."""
        return dim + 2
