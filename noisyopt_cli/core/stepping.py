"""Step a solver that is a generator: it goes on once every call of its batch has finished."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from noisyopt_cli.core.budget import within_budget
from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.log import Batch, Call, CallLog
from noisyopt_cli.core.requests import Request, Samples, ScenarioRequest, Stop
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array


class Stepping:
    """A driver's source of requests. It cannot be saved, so a copy replays the log."""

    def __init__(self, setup: Setup, task: Task, log: CallLog, used_seeds: set[int]) -> None:
        self._log, self._space, self._wants_outputs = log, setup.space, bool(setup.goal.needs)
        self._requests = within_budget(setup.solver, task)
        self._independent_seeds = setup.streams.seeds("simulator")
        self._common_seeds = setup.streams.seeds("common")
        self._open: tuple[Request | ScenarioRequest, Batch] | None = None
        self._samples: Samples | None = None
        self._proven: list[Array] = []
        self._batches = 0
        self._is_replaying = False
        self.spent = self.successes = self.failures = 0
        self.has_failures = False

    def catch_up(self, running: Sequence[Call]) -> bool:
        """Read the last batch from the log; False while calls of it are running."""
        if running:
            return False
        if self._open:
            self._read(*self._open)
            self._open = None
        return True

    def request(self) -> Request | Stop:
        """What the solver asks for next."""
        try:
            return self._requests.send(self._samples)  # type: ignore[arg-type]
        except StopIteration as stop:
            return Stop(stop.value)

    def recommend(self) -> None:
        """A generator recommends as it goes."""

    def batch(self, request: Request | ScenarioRequest, x: Array) -> Batch:
        """The calls of a request, whose points are `x` to the user."""
        counts = np.asarray(request.counts)
        points = x.repeat(counts, axis=0)
        if request.first is None:
            seeds = self._independent_seeds.take(len(points))
        else:
            offsets = request.first - (np.cumsum(counts) - counts)
            seeds = self._common_seeds.at(np.arange(len(points)) + np.repeat(offsets, counts))
        batch = Batch(points, seeds)
        self._open, self._batches = (request, batch), self._batches + 1
        return batch

    def proven(self) -> Array:
        """The points at which a call succeeded."""
        return np.concatenate(self._proven or [np.empty((0, len(self._space.free)))])

    def as_called(self, points: Array, x: Array) -> Array:
        """A generator asks for a point again with the very same numbers."""
        return x

    def close(self) -> None:
        """Let the solver end its threads."""
        self._requests.close()

    def save(self, over: bool) -> dict[str, Any]:
        """How far a replay must go."""
        return {"batches": self._batches}

    def restore(
        self, saved: dict[str, Any], catch_up: Callable[..., bool], propose: Callable[..., Any]
    ) -> None:
        """Replay the log."""
        self._is_replaying = True
        for _ in range(saved["batches"]):
            propose(())
        self._is_replaying = False

    def _read(self, request: Request | ScenarioRequest, batch: Batch) -> None:
        log, counts, size = self._log, np.asarray(request.counts), len(batch.seeds)
        first = self.spent - (log.paid - len(log))  # a log may have dropped its early rows
        rows: Any = slice(first, first + size)
        if size > 1 and log.numbers.rows[first] >= 0:  # told one by one, in any order
            rows = first + np.argsort(log.numbers.rows[rows])
        if self._is_replaying:
            self._check_path(np.arange(len(log))[rows], batch)
        values = self._space.sign * log.values.rows[rows]
        succeeded, excess = np.isfinite(values), None
        if self._space.limits:
            excess = log.excess(rows)
            succeeded &= np.isfinite(excess).all(axis=1)
        successes = int(np.count_nonzero(succeeded))
        if successes == size:
            self._proven.append(request.points[counts > 0])
        else:
            self._proven.append(request.points.repeat(counts, axis=0)[succeeded])
            values[~succeeded], self.has_failures = np.nan, True
        self.spent += size
        self.successes += successes
        self.failures += size - successes
        outputs = log.outputs(np.arange(len(log))[rows]) if self._wants_outputs else None
        self._samples = Samples(values, counts, excess, outputs)

    def _check_path(self, rows: Any, batch: Batch) -> None:
        log = self._log
        x = np.array([log.asked.get(row, log.points.rows[row]) for row in rows.tolist()])
        if x.shape != batch.points.shape or not np.allclose(
            x, batch.points, rtol=1e-9, atol=1e-9 * self._space.radius
        ):
            raise RunError(
                "the method takes another path here than where it was saved, as it may on another "
                "processor or NumPy; load it there, and pass result().calls as `data` to auto"
            )
