"""What a solver asks for, and what it is sent back."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from noisyopt_cli.numerics.arrays import Array, IntArray


class Request(NamedTuple):
    """Replications at a batch of points; the calls of one request may run in parallel.

    `points` has one row a point. `counts` and `first` are one number for all points, or one
    each. With `first` left out every call has its own random stream. With it, a point gets the
    common replications `first`, `first + 1`, ..., and replication i is the same draw everywhere.
    """

    points: Array
    counts: int | IntArray = 1
    first: int | IntArray | None = None


class ScenarioRequest(NamedTuple):
    """A planner's request under scenarios. The calls at a point share seeds across scenarios."""

    points: Array
    counts: int | IntArray
    first: None
    scenarios: IntArray  # for each row of `points`, an index into the goal's scenarios


class Stop(NamedTuple):
    """The end of a solver's requests."""

    reason: str | None  # None if the budget is spent
    free_calls: int = 0  # those that it had beyond its budget


class Samples:
    """The answer to a request: `samples[i]` holds point i's values, NaN for a failed call."""

    __slots__ = ("_ends", "counts", "excess", "outputs", "values")

    def __init__(
        self,
        values: Array,
        counts: IntArray,
        excess: Array | None = None,
        outputs: dict[str, Array] | None = None,
    ) -> None:
        self.outputs = outputs or {}  # by name, where the goal is more than a mean
        self.values = values  # all calls, point after point
        self.counts = counts
        # One row a call and one column a limit on a metric, whose mean should be at most 0.
        self.excess = np.empty((len(values), 0)) if excess is None else excess
        self._ends = counts.cumsum()

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: int) -> Array:
        end = self._ends[index]
        return self.values[end - self.counts[index] : end]

    def __iter__(self) -> Iterator[Array]:
        return (self[index] for index in range(len(self)))

    def means(self) -> Array:
        """Each point's mean over its successful calls; infinity, which never wins, if none."""
        succeeded = ~np.isnan(self.values)
        owners = np.repeat(np.arange(len(self)), self.counts)[succeeded]
        successes = np.bincount(owners, minlength=len(self))
        totals = np.bincount(owners, self.values[succeeded], minlength=len(self))
        return np.where(successes > 0, totals / np.maximum(successes, 1), np.inf)
