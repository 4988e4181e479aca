"""Solvers whose next calls are a function of the log, whoever asked for what is in it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from noisyopt_cli.core.requests import Request, ScenarioRequest
from noisyopt_cli.core.solver import Search, Solver, Task
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.numerics.intervals import Estimate


@dataclass(frozen=True)
class History:
    """The calls so far, in the solver's coordinates and sign. Finished calls are only appended.

    A finished call may lie outside the domain. Calls at one point have equal rows of `points`.
    """

    points: Array
    values: Array  # NaN for a failed call
    excess: Array  # one column a limit on a metric, whose mean should be at most 0
    streams: IntArray  # equal and positive for calls that shared their random numbers, else 0
    running: Array  # one row for each call that was asked for and has not finished
    # Where the goal is more than a mean: every output in the user's units and sign, by name. A
    # series has a row a call.
    outputs: dict[str, Array] = field(default_factory=dict)
    # Under scenarios: the index of each finished and of each running call's.
    scenarios: IntArray = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    running_scenarios: IntArray = field(default_factory=lambda: np.empty(0, dtype=np.int64))


class Answer(NamedTuple):
    """The last point and what fresh calls say of it, in the solver's coordinates and sign."""

    x: Array
    value: Estimate
    gain: float  # over the start; NaN if unknown
    is_feasible: bool


class Planner(ABC):
    """One search. All that it keeps between calls is a cache that it can rebuild from a history."""

    @abstractmethod
    def propose(self, history: History) -> Request | ScenarioRequest | str:
        """The next calls, at least one and at most `task.remaining`, or a reason to stop.

        It never waits for the running calls, and stops only when none is running. `first` is
        None, or else asks that the points share streams that no earlier call had. It also
        recommends the answer so far.
        """

    @abstractmethod
    def recommend(self, history: History) -> None:
        """Name the best answer given these calls, through `task.recommend`."""

    @abstractmethod
    def save(self) -> dict[str, Any]:
        """The cache as JSON values. With it and the same history, a search goes on bit for bit."""


@dataclass(frozen=True)
class PlanningSolver(Solver):
    """A solver that can take calls it never asked for, and plan while others are running."""

    @abstractmethod
    def planner(self, task: Task, saved: dict[str, Any] | None = None) -> Planner:
        """A search of `task`, with the cache of an earlier one on the very same task if given."""

    def explain(
        self, task: Task, history: History, space: Space, answer: Answer
    ) -> dict[str, Any] | None:
        """Once the search is over: JSON values in the user's terms, `gap_bound` among them."""
        return None

    def search(self, task: Task) -> Search:
        """Plan one batch at a time, from no earlier calls."""
        planner, none = self.planner(task), np.empty((0, task.dim))
        history = History(none, np.empty(0), np.empty((0, task.limits)), np.empty(0, int), none)
        while task.remaining > 0:
            request = planner.propose(history)
            if isinstance(request, str):
                return request
            counts = np.broadcast_to(request.counts, len(request.points))
            first = None if request.first is None else task.spent
            samples = yield Request(request.points, request.counts, first)
            replications = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
            streams = 0 * replications if first is None else 1 + first + replications
            history = History(
                np.vstack([history.points, request.points.repeat(counts, axis=0)]),
                np.append(history.values, samples.values),
                np.vstack([history.excess, samples.excess]),
                np.append(history.streams, streams),
                none,
            )
        planner.recommend(history)
        return None
