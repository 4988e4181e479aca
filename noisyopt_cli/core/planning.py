"""Ask a solver that plans from the log, whoever made the calls in it and whatever is running."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from noisyopt_cli.core.budget import checked
from noisyopt_cli.core.history import HistoryView
from noisyopt_cli.core.log import Batch, Call, CallLog, Kind
from noisyopt_cli.core.planner import Planner, PlanningSolver
from noisyopt_cli.core.requests import Request, ScenarioRequest, Stop
from noisyopt_cli.core.scenario_seeds import shared_seeds
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.solver import Task
from noisyopt_cli.core.streams import UnusedSeeds
from noisyopt_cli.numerics.arrays import Array

# The answer does not wait for the search's last calls once they are under this share of it:
# they would change it little, and every worker would stand idle for the slowest of them.
LATE_SHARE = 0.04


class Planning:
    """A driver's source of requests."""

    def __init__(self, setup: Setup, task: Task, log: CallLog, used_seeds: set[int]) -> None:
        assert isinstance(setup.solver, PlanningSolver)
        self._solver, self._task, self._log = setup.solver, task, log
        self._scenarios = list(setup.goal.scenarios)
        self._view = HistoryView(log, setup.common_streams, setup.goal)
        self._seeds = UnusedSeeds(setup.streams.seeds("simulator"), used_seeds)
        self._planner: Planner | None = None
        self._running: Sequence[Call] = ()
        self._first_row = len(log)  # the rows before it are data or of earlier instalments
        self._counted = self._finished = 0
        self.spent = self.successes = self.failures = 0

    @property
    def has_failures(self) -> bool:
        """Whether any call has failed, in this instalment or before."""
        return self._view.has_failures

    def catch_up(self, running: Sequence[Call]) -> bool:
        """Take in the log's new rows. A planner never waits."""
        log = self._log
        self._history, self._running = self._view.history(running), running
        rows = np.arange(self._counted, len(log))
        rows = rows[log.kinds.rows[rows] == Kind.SEARCH]
        failed = np.isnan(log.values.rows[rows[rows >= self._first_row]])
        self._counted, self._finished = len(log), self._finished + len(rows)
        self.failures += int(failed.sum())
        self.successes += int((~failed).sum())
        self.spent = self._task.spent = self._finished + len(running)
        return True

    def request(self) -> Request | ScenarioRequest | Stop | None:
        """What the solver asks for next; None if its answer waits for the running calls."""
        history = self._history
        self._planner = self._planner or self._solver.planner(self._task)
        if self._task.remaining > 0:
            request = self._planner.propose(history)
            if isinstance(request, str):
                return None if self._running else Stop(request or "the method stopped")
            plain = Request(*checked(Request(*request[:3]), self._task.dim))
            is_plain = isinstance(request, Request)
            return plain if is_plain else request._replace(points=plain.points, counts=plain.counts)
        if len(self._running) > LATE_SHARE * self._finished:
            return None
        self.recommend()
        return Stop(None, max(len(history.values) - self._finished, 0))

    def recommend(self) -> None:
        """Have the solver name its answer from the calls so far."""
        self._planner = self._planner or self._solver.planner(self._task)
        if len(self._history.values):
            self._planner.recommend(self._history)

    def batch(self, request: Request | ScenarioRequest, x: Array) -> Batch:
        """The calls of a request, whose points are `x` to the user."""
        most = max(self._task.remaining, 1)  # the answer is tried with calls held back from it
        x = x.repeat(request.counts, axis=0)[:most]
        self._task.spent += len(x)
        if self._scenarios:
            indices = getattr(request, "scenarios", np.zeros(len(request.points), dtype=np.int64))
            names = [self._scenarios[index] for index in indices.repeat(request.counts)[:most]]
            seeds = shared_seeds(x, names, Kind.SEARCH, self._log, self._running, self._seeds)
            return Batch(x, seeds, Kind.SEARCH, names)
        if request.first is None:
            return Batch(x, self._seeds.take(len(x)))
        # Counted by x: rows that round to one point must not get one stream twice.
        replications, seen = [], Counter[bytes]()
        for row in x + 0.0:
            replications.append(seen[row.tobytes()])
            seen[row.tobytes()] += 1
        return Batch(x, self._seeds.take(max(replications) + 1)[replications])

    def proven(self) -> Array:
        """The allowed points at which a call succeeded."""
        return self._view.proven()

    def as_called(self, points: Array, x: Array) -> Array:
        """`x`, but for earlier calls' very points, which converting back may miss by a bit."""
        for row, point in enumerate(points):
            if (called := self._view.called_at(point)) is not None:
                x[row] = called
        return x

    def close(self) -> None:
        """A planner holds nothing to release."""

    def save(self, over: bool) -> dict[str, Any]:
        """The state as JSON values."""
        return {
            "planner": self._planner.save() if self._planner and not over else None,
            "rng": self._task.rng.bit_generator.state,
            "first_row": self._first_row,
        }

    def restore(
        self, saved: dict[str, Any], catch_up: Callable[..., bool], propose: Callable[..., Any]
    ) -> None:
        """Go on from `save`."""
        self._first_row = saved["first_row"]
        catch_up(())
        if saved["planner"] is not None:
            self._planner = self._solver.planner(self._task, saved["planner"])
        self._task.rng.bit_generator.state = saved["rng"]
