"""Stand between a solver and the log: the budget, the scaling, failed calls and the trace."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from noisyopt_cli.core.endings import ALL_FIXED, RAN_OFF, Ending, Status, small_budget
from noisyopt_cli.core.log import Batch, Call, CallLog
from noisyopt_cli.core.planning import Planning
from noisyopt_cli.core.requests import Request, ScenarioRequest, Stop
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.solver import Step, Task
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.stepping import Stepping
from noisyopt_cli.numerics.arrays import Array

CHECK_CALLS = 2  # held back once a call has failed, to try the answer before giving it
FARTHEST = 1e50  # in initial radii; beyond this, squares and products of steps near overflow


class Driver:
    """One search, which lets no disallowed point out. With `saved`, it goes on bit for bit."""

    def __init__(
        self,
        setup: Setup,
        budget: int,
        log: CallLog,
        used_seeds: set[int],
        saved: dict[str, Any] | None = None,
    ) -> None:
        self._setup, self._log, self._used_seeds = setup, log, used_seeds
        self.space, self.budget = setup.space, budget
        self.status: Status = "running"
        self.message = ""
        self.over = False  # the solver has ended, and its answer has been tried if need be
        self._checks = 0
        self._start = self.space.to_solver(self.space.start)
        self._patience = 20 + 4 * len(self._start)  # calls that may fail before one succeeds
        self._is_constrained = "constraints" in self.space.needs
        self.task = _task(setup, budget, self._start)
        self._source = (Planning if setup.plans else Stepping)(setup, self.task, log, used_seeds)
        if saved:
            self._restore(saved)

    def __reduce__(self) -> tuple[Any, ...]:
        return Driver, (self._setup, self.budget, self._log, self._used_seeds, self.save())

    def propose(self, running: Sequence[Call]) -> Batch | None:
        """The next calls, given the search's running ones; None to wait for them, or if over."""
        if self.task.dim == 0:
            self.stop(ALL_FIXED)
        if self.over or not self._catch_up(running):
            return None
        batch = self._search() if self.status == "running" else None
        if self.status != "running" and not self.over:
            batch = self._keep_off_failures(running)
        return batch

    def look(self, running: Sequence[Call]) -> None:
        """Bring the recommendation up to date with the log, though calls are still running."""
        if self.status == "running" and self._catch_up(running) and self._source.successes:
            self._source.recommend()

    def stop(self, ending: Ending) -> None:
        """End the search at the latest recommendation."""
        self._end(ending)
        self.over = True

    @property
    def x(self) -> Array:
        """The latest recommendation, in the user's coordinates."""
        latest = next(step.x for step in reversed(self.task.steps) if np.isfinite(step.x).all())
        x: Array = self._to_user(latest[None])[0]
        return x

    @property
    def failures(self) -> int:
        """The failed calls of this search that it has seen."""
        return self._source.failures

    def trace(self) -> list[Step]:
        """Every recommendation, in the user's units; a radius is that of the longest axis."""
        units = {"radius": float(self.space.radius.max()), "value": self.space.sign}
        steps = [step for step in self.task.steps if np.isfinite(step.x).all()]
        points = self._to_user(np.array([step.x for step in steps]))
        return [
            Step(spent, x, {name: note * units.get(name, 1) for name, note in notes.items()})
            for (spent, _, notes), x in zip(steps, points, strict=True)
        ]

    def details(self) -> dict[str, Any]:
        """What else the solver reports, with the basins that it found in the user's terms."""
        details, space = dict(self.task.details), self.space
        if basins := details.get("basins"):
            points = self._to_user(np.array([basin["x"] for basin in basins], dtype=float))
            details["basins"] = [
                {"x": x.tolist(), "variables": space.named(x), "value": space.sign * basin["value"]}
                for x, basin in zip(points, basins, strict=True)
            ]
        return details

    def save(self) -> dict[str, Any]:
        """All that it holds beyond the log, as JSON values."""
        spent, x, notes = self.task.steps[-1]
        return {
            "source": self._source.save(self.over),
            "step": [spent, x.tolist(), notes],
            "task": {name: getattr(self.task, name) for name in ("spent", "details", "gave_up")},
            "own": {name: getattr(self, name) for name in ("status", "message", "over", "_checks")},
        }

    def _restore(self, saved: dict[str, Any]) -> None:
        if not saved["own"]["over"]:
            self._source.restore(saved["source"], self._catch_up, self.propose)
        vars(self).update(saved["own"])
        vars(self.task).update(saved["task"])
        spent, x, notes = saved["step"]
        self.task.steps.append(Step(spent, np.array(x, dtype=float), notes))

    def _catch_up(self, running: Sequence[Call]) -> bool:
        if not self._source.catch_up(running):
            return False
        held_back = CHECK_CALLS if self._source.has_failures else 0
        self.task.budget = max(self.budget - held_back, self._source.spent)
        return True

    def _search(self) -> Batch | None:
        source = self._source
        if not source.successes and source.failures >= self._patience:
            self.stop(("failed", f"all {source.failures} calls failed"))
        elif isinstance(request := source.request(), Stop):
            self._end(self._ending(request))
        elif request is not None and not np.abs(request.points).max() < FARTHEST:
            self._end(RAN_OFF)
        elif request is not None:
            return self._batch(request)
        return None

    def _batch(self, request: Request | ScenarioRequest) -> Batch:
        return self._source.batch(request, self._to_user(request.points))

    def _end(self, ending: Ending) -> None:
        self._source.close()
        self.status, self.message = ending

    def _ending(self, stop: Stop) -> Ending:
        note = f"; {answer}" if (answer := self.task.details.get("answer")) else ""
        if stop.reason:
            return "gave-up" if self.task.gave_up else "converged", stop.reason + note
        needed = self._setup.solver.minimum_budget(self.task.dim)
        if self.budget + stop.free_calls < needed:
            return "small-budget", small_budget(needed) + note
        return "budget", "the budget is spent" + note

    def _keep_off_failures(self, running: Sequence[Call]) -> Batch | None:
        """A model's minimiser may lie where calls fail: try it, or take the nearest sound point."""
        source = self._source
        proven = source.proven() if source.has_failures else None
        if proven is None or not len(proven):
            self.over = True
            if proven is not None and source.failures:
                self.stop(("failed", f"all {source.failures} calls failed"))
            return None
        x = self.x
        point = self.space.to_solver(x)
        nearest = proven[np.abs(proven - point).sum(axis=1).argmin()]
        if (nearest == point).all() or (self._to_user(nearest[None]) == x).all():
            self.over = True
        elif self._checks and running:
            return None
        elif self._checks < CHECK_CALLS and source.spent < self.budget:
            self._checks += 1
            return source.batch(Request(point[None], np.ones(1, dtype=np.int64)), x[None])
        else:
            self.task.spent = source.spent
            self.task.recommend(nearest)
            self.over = True
        return None

    def _to_user(self, points: Array) -> Array:
        """The allowed points that stand for these rows."""
        space = self.space
        x = space.to_user(points)
        if self._is_constrained and (broken := ~space.allows(x)).any():
            repaired = space.to_user(space.domain.repair(points[broken], self._start))
            x[broken] = np.where(space.allows(repaired)[:, None], repaired, space.start)
        return self._source.as_called(points, x)


def _task(setup: Setup, budget: int, start: Array) -> Task:
    space = setup.space
    task = Task(
        start=start.copy(),
        lower=space.domain.lower.copy(),
        upper=space.domain.upper.copy(),
        scale=space.scale,
        budget=budget,
        rng=setup.streams.generator("solver"),
        common_streams=setup.common_streams,
        limits=len(space.limits),
        zero=_zero(space),
        coordinates=space,
        goal=setup.goal,
    )
    task.domain = space.domain
    task.recommend(task.start)
    return task


def _zero(space: Space) -> Array:
    zero: Array = -space.start / np.where(space.unit > 0, space.unit, 1.0)
    zero[np.flatnonzero(space.has_radius)] = np.nan
    for index, _ in (*space.curved_axes, *space.discrete_axes):
        zero[index] = np.nan
    return np.take(zero, space.free)
