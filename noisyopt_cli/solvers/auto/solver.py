"""The default solver: trust regions on Gaussian processes, in a race, planned from the log."""

import copy
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from noisyopt_cli.core.options import Positive, look_up
from noisyopt_cli.core.planner import Answer, History, Planner, PlanningSolver
from noisyopt_cli.core.requests import Request
from noisyopt_cli.core.solver import Task
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.data.outdated import as_failed, outdated_rows
from noisyopt_cli.solvers.auto.data.sites import Pool
from noisyopt_cli.solvers.auto.explanation.account import bound_at, explain
from noisyopt_cli.solvers.auto.race.race import final_answer, next_request
from noisyopt_cli.solvers.auto.race.round import Round
from noisyopt_cli.solvers.auto.race.standings import Standings, taken_up
from noisyopt_cli.solvers.auto.saving import from_plain, to_plain

CHECK_SPACING = 1.15  # the calls grow by this factor between looks at the gap bound
CHECK_SHARE = 0.5  # of the tolerance, since the first of many looks to pass is a lucky one

# The goals that are more than a mean have planners of their own, on the model of the whole box.
GOAL_PLANNERS = {
    "fit": "solvers.auto.fit.planner:FitPlanner",
    "tails": "solvers.auto.tails.planner:TailsPlanner",
    "front": "solvers.auto.front.planner:FrontPlanner",
}


@dataclass(frozen=True)
class Auto(PlanningSolver):
    """Learns the function and its noise, and samples where that pays most."""

    tolerance: Positive | None = None  # stop once `gap_bound` is under this

    handles: ClassVar[frozenset[str]] = frozenset(
        {"discrete", "unordered", "constraints", "limits", *GOAL_PLANNERS}
    )
    revision: ClassVar[int] = 15

    def planner(self, task: Task, saved: dict[str, Any] | None = None) -> Planner:
        if task.goal and task.goal.kind in GOAL_PLANNERS:
            planner: Planner = look_up(task.goal.kind, GOAL_PLANNERS, "goal")(task, saved)
            return planner
        return _Planner(task, self.tolerance, saved)

    def explain(self, task: Task, history: History, space: Space, answer: Answer) -> dict[str, Any]:
        return explain(task, history, space, answer, self.tolerance)


class _Planner(Planner):
    def __init__(self, task: Task, tolerance: float | None, saved: dict[str, Any] | None) -> None:
        self._task, self._tolerance, self._pool = task, tolerance, Pool()
        self._checked: int = saved["checked"] if saved else 0  # calls, when the bound was too wide
        self._entropy: int = saved["entropy"] if saved else int(task.rng.integers(2**63))
        self._outdated: list[int] = saved["outdated"] if saved else []  # rows of the data
        self._standings: Standings | None = from_plain(Standings, saved and saved["standings"])

    def propose(self, history: History) -> Request | str:
        task = self._task
        if self._is_within_tolerance(history):
            return f"the gap bound is under the tolerance of {self._tolerance:g}"
        if outdated := sorted({*outdated_rows(task, history)} - {*self._outdated}):
            self._set_aside(outdated)
        now = self._round(history)
        self._standings = state = self._standings or taken_up(now)
        state.rounds += 1
        request, x = next_request(now, state)
        if request is None:
            if not (state.leader and state.leader.priors):
                return "every call gave the same value"
            return "the values show no noise, and nothing is left to gain but rounding error"
        self._announce(now, state, x)
        counts = np.diff(np.minimum(np.cumsum(request.counts), task.remaining), prepend=0)
        first = 0 if task.common_streams else None
        return Request(request.points[counts > 0], counts[counts > 0], first)

    def recommend(self, history: History) -> None:
        self._announce(*self._answer(history))

    def save(self) -> dict[str, Any]:
        own = {"entropy": self._entropy, "checked": self._checked, "outdated": self._outdated}
        return own | {"standings": to_plain(self._standings)}

    def _set_aside(self, rows: list[int]) -> None:
        """The standings rest on these rows, and so are rebuilt."""
        self._outdated, self._standings = self._outdated + rows, None
        self._task.details["answer"] = (
            f"new calls failed beside {len(self._outdated)} of the data's rows, now set aside"
        )

    def _is_within_tolerance(self, history: History) -> bool:
        """If so, it recommends. Looks are spaced out: each costs a fit, and may pass by luck."""
        calls, state = len(history.values), self._standings
        if self._tolerance is None or calls <= CHECK_SPACING * self._checked:
            return False
        if state and (state.challenger or not (state.leader and state.leader.priors)):
            return False
        now, state, x = self._answer(history)
        if bound_at(self._task, history, x) < CHECK_SHARE * self._tolerance:
            self._announce(now, state, x)
            return True
        self._checked = calls
        return False

    def _round(self, history: History) -> Round:
        rng = np.random.default_rng([self._entropy, len(history.values), len(history.running)])
        sites = self._pool.sites(as_failed(history, self._outdated))
        return Round(self._task, sites, history.running, rng)

    def _answer(self, history: History) -> tuple[Round, Standings, Array]:
        """On a copy of the standings, so that a look at the answer does not change the search."""
        now = self._round(history)
        state = copy.deepcopy(self._standings) or taken_up(now)
        return now, state, final_answer(now, state)

    def _announce(self, now: Round, standings: Standings, x: Array) -> None:
        task, leader, unit = self._task, standings.leader, float(now.sites.units[0])
        notes = {"iteration": standings.rounds + 0.0, "radius": leader.radius if leader else 1.0}
        if leader and leader.priors:
            notes["value"] = unit * float(leader.values[0])
        task.recommend(x, **notes)
        others = sorted(standings.basins, key=lambda basin: basin.value)
        task.details.pop("basins", None)
        if others and "value" in notes:
            task.details["basins"] = [
                {"x": x.tolist(), "value": notes["value"]},
                *({"x": basin.point.tolist(), "value": unit * basin.value} for basin in others),
            ]
