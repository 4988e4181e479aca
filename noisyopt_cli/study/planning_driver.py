"""Drive a solver that plans from the log, whoever made the calls in it and whatever is running."""

from collections import Counter
from typing import Any

import numpy as np

from noisyopt_cli.core.budget import checked
from noisyopt_cli.core.history import HistoryView
from noisyopt_cli.core.log import CallLog, Kind
from noisyopt_cli.core.planner import History, Planner, PlanningSolver
from noisyopt_cli.core.requests import Calls, Request
from noisyopt_cli.core.search_state import (
    ALL_FIXED,
    CHECK_CALLS,
    FARTHEST,
    RAN_OFF,
    Ending,
    SearchState,
)
from noisyopt_cli.core.solver import Step
from noisyopt_cli.core.streams import UnusedSeeds
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.study.setup import Setup

# The answer does not wait for the search's last calls once they are under this share of it:
# they would change it little, and every worker would stand idle for the slowest of them.
LATE_SHARE = 0.04


class PlanningDriver(SearchState):
    """All that it holds beyond the log is in `save`, from which it goes on bit for bit."""

    solver: PlanningSolver

    def __init__(
        self,
        setup: Setup,
        budget: int,
        log: CallLog,
        used_seeds: set[int],
        saved: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(setup.solver, setup.space, budget, setup.streams, setup.common_streams)
        self.over = False
        self._arguments = setup, budget, log, used_seeds
        self._log, self._view = log, HistoryView(log, setup.common_streams)
        self._seeds = UnusedSeeds(setup.streams.seeds("simulator"), used_seeds)
        self._planner: Planner | None = None
        self._first_row = len(log)  # the rows before it are data or of earlier instalments
        self._checks = 0
        self._counted = self._spent = self._successes = self._failures = 0
        if saved:
            self._restore(saved)

    def __reduce__(self) -> tuple[Any, ...]:
        return PlanningDriver, (*self._arguments, self.save())

    def propose(self, running: Array) -> Calls | None:
        """The next calls, given the search's running ones; None to wait for them, or if over."""
        if self.task.dim == 0:
            self.stop(ALL_FIXED)
        if self.over:
            return None
        history = self._history(running)
        calls = self._search(history) if self.status == "running" else None
        if self.status != "running" and not self.over:
            calls = self._keep_off_failures(history)
        self.task.spent += 0 if calls is None else len(calls.seeds)
        return calls

    def stop(self, ending: Ending) -> None:
        """End the search at the latest recommendation."""
        (self.status, self.message), self.over = ending, True

    def to_user(self, points: Array) -> Array:
        x = super().to_user(points)
        for row, point in enumerate(points):
            if (called := self._view.called_at(point)) is not None:
                x[row] = called
        return x

    def save(self) -> dict[str, Any]:
        """The state as JSON values."""
        spent, x, notes = self.task.steps[-1]
        return {
            "planner": self._planner.save() if self._planner and not self.over else None,
            "rng": self.task.rng.bit_generator.state,
            "step": [spent, x.tolist(), notes],
            "task": {name: getattr(self.task, name) for name in ("spent", "details", "gave_up")},
            "own": {name: getattr(self, name) for name in ("status", "message", "over")},
            "first_row": self._first_row,
            "checks": self._checks,
        }

    def _restore(self, saved: dict[str, Any]) -> None:
        self._first_row, self._checks = saved["first_row"], saved["checks"]
        vars(self).update(saved["own"])
        if not self.over:
            self._history(self._log.points.rows[:0])
        if saved["planner"] is not None:
            self._planner = self.solver.planner(self.task, saved["planner"])
        self.task.rng.bit_generator.state = saved["rng"]
        vars(self.task).update(saved["task"])
        spent, x, notes = saved["step"]
        self.task.steps.append(Step(spent, np.array(x, dtype=float), notes))

    def _history(self, running: Array) -> History:
        """Catch up with the log, in the task's counts too."""
        history, log = self._view.history(running), self._log
        rows = np.arange(self._counted, len(log))
        rows = rows[log.kinds.rows[rows] == Kind.SEARCH]
        failed = np.isnan(log.values.rows[rows[rows >= self._first_row]])
        self._counted, self._spent = len(log), self._spent + len(rows)
        self._failures += int(failed.sum())
        self._successes += int((~failed).sum())
        self.task.spent = self._spent + len(running)
        held_back = CHECK_CALLS if self._view.has_failures else 0
        self.task.budget = max(self.budget - held_back, self.task.spent)
        return history

    def _search(self, history: History) -> Calls | None:
        if not self._successes and self._failures >= self.patience:
            self.stop(("failed", f"all {self._failures} calls failed"))
            return None
        self._planner = self._planner or self.solver.planner(self.task)
        if self.task.remaining > 0:
            request = self._planner.propose(history)
            if not isinstance(request, str):
                return self._calls(request)
            if not len(history.running):
                self.status, self.message = self.ending(request or "the method stopped")
        elif len(history.running) <= LATE_SHARE * self._spent:
            if len(history.values):
                self._planner.recommend(history)
            self.status, self.message = self.ending(None, max(len(history.values) - self._spent, 0))
        return None

    def _calls(self, request: Request) -> Calls | None:
        points, counts, first = checked(request, self.task.dim)
        if not np.abs(points).max() < FARTHEST:
            self.status, self.message = RAN_OFF
            return None
        x = self.to_user(points).repeat(counts, axis=0)[: self.task.remaining]
        if first is None:
            return Calls(x, self._seeds.take(len(x)))
        # Counted by x: rows that round to one point must not get one stream twice.
        replications, seen = [], Counter[bytes]()
        for row in x + 0.0:
            replications.append(seen[row.tobytes()])
            seen[row.tobytes()] += 1
        return Calls(x, self._seeds.take(max(replications) + 1)[replications])

    def _keep_off_failures(self, history: History) -> Calls | None:
        """A model's minimiser may lie where calls fail: try it, or take the nearest sound point."""
        if not self._view.has_failures:
            self.over = True
            return None
        x, proven = self.x, self._view.proven()
        distances = np.abs(proven - self.space.to_solver(x)).sum(axis=1)
        if not len(proven) and self._failures:
            self.stop(("failed", f"all {self._failures} calls failed"))
        elif not len(proven) or distances.min() == 0:
            self.over = True
        elif self._checks and len(history.running):
            return None
        elif self._checks < CHECK_CALLS and self.task.spent < self.budget:
            self._checks += 1
            return Calls(x[None], self._seeds.take(1))
        else:
            self.task.recommend(proven[distances.argmin()])
            self.over = True
        return None
