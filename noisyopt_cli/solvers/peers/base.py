"""What the peers that run inside this process have in common."""

import functools
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.core.solver import Search, Solver, Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.peers.extra import require
from noisyopt_cli.solvers.peers.handover import Evaluate, hand_over

FIRST_TRIES = 3
BLIND_PENALTY = 1e10  # for a failed call when no value has been seen to compare it with
OPEN_RADII = 5.0  # from the start to an open side, for a peer that needs a box


def closed_box(task: Task) -> tuple[Array, Array]:
    """The bounds, with a finite one in place of each that is absent."""
    lower = np.where(np.isfinite(task.lower), task.lower, task.start - OPEN_RADII)
    upper = np.where(np.isfinite(task.upper), task.upper, task.start + OPEN_RADII)
    return lower, upper


class Objective:
    """The simulator for an optimiser that cannot take NaN: a failed call looks worse than any."""

    def __init__(self, evaluate: Evaluate) -> None:
        self._evaluate = evaluate
        self.lowest, self._highest = math.inf, -math.inf
        self.failed = False  # in the latest request

    def __call__(self, x: Array) -> float:
        """One call at one point."""
        return float(self.values(Request(np.array(x, dtype=float).reshape(1, -1)))[0])

    def values(self, request: Request) -> Array:
        """All the calls of a request."""
        # The blind penalty would spoil a model for good, so a chance failure gets another try.
        for _ in range(FIRST_TRIES):
            values = self._evaluate(request).values
            self.failed = bool(np.isnan(values).any())
            self.lowest = float(np.fmin.reduce(values, initial=self.lowest))
            self._highest = float(np.fmax.reduce(values, initial=self._highest))
            if math.isfinite(self.lowest):
                return np.where(np.isnan(values), 2 * self._highest - self.lowest, values)
        return np.full_like(values, BLIND_PENALTY)


@dataclass(frozen=True)
class Peer(Solver):
    """An optimiser from another package that insists on calling a function."""

    module: ClassVar[str]
    title: ClassVar[str]

    def __post_init__(self) -> None:
        require(self.module, self.title)

    @abstractmethod
    def optimise(self, task: Task, objective: Objective) -> str | None:
        """Run the peer and recommend its answers; return why it stopped, or None for the budget."""

    def search(self, task: Task) -> Search:
        return hand_over(functools.partial(self._run, task), task)

    def _run(self, task: Task, evaluate: Evaluate) -> str | None:
        reason = self.optimise(task, Objective(evaluate))
        return reason and f"{self.title} stopped: {reason}"
