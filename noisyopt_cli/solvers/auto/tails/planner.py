"""Search for the best statistic, with a model of each output's distribution.

The model that chooses the answer covers a trust region, in which one shape of noise and one smooth
level are good descriptions. At first a model of the whole box looks for better places as well.
"""

import copy
import math
from typing import Any

import numpy as np

from noisyopt_cli.core.goals.scenarios import dealt
from noisyopt_cli.core.goals.tails.goal import BELIEFS, Tails
from noisyopt_cli.core.planner import History, Planner
from noisyopt_cli.core.requests import ScenarioRequest
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.tails.model import Distributions, TooFewCallsError
from noisyopt_cli.solvers.auto.tails.outlook import Outlook
from noisyopt_cli.solvers.auto.tails.output import FEWEST_REPEATS
from noisyopt_cli.solvers.auto.tails.placement import (
    luckiest_point,
    plausible_points,
    scenario_shares,
)
from noisyopt_cli.solvers.auto.tails.region import MISFIT, next_radius, trust_region

GROWTH = 0.18  # a batch, as a share of the calls before it; half that while the model misfits
RELEARNING = 1.35  # the calls grow by this factor between fits of the kernels
GLOBAL_SHARE = 0.3  # of the budget, during which the whole box is modelled too
EXPLORING = 0.35  # of a batch, that this model then places
LEAST_CARE = 0.4  # of the margins of safety, which grow as the budget is spent
MOST_BINDING = 5  # scenarios, for each of which the region keeps calls to tell the slopes
IN_REGION = 0.6  # of a small model's calls, that must lie in the region before it may shrink


class TailsPlanner(Planner):
    """It keeps the best point, the region's radius, and the kernels that start the next fit."""

    def __init__(self, task: Task, saved: dict[str, Any] | None) -> None:
        assert isinstance(task.goal, Tails)
        self._task, self._goal, self._count = task, task.goal, len(task.goal.scenarios) or 1
        self._fewest = 4 * task.dim + 6 + 3 * self._count  # calls, for a model
        self._state: dict[str, Any] = copy.deepcopy(saved or {}) or {
            "entropy": int(task.rng.integers(2**63)),
            "best": None,
            "radius": 1.0,
            "fits": {},  # by model: its kernels, and the calls and the width when they were learnt
        }

    def propose(self, history: History) -> ScenarioRequest | str:
        task, state = self._task, self._state
        done, running = len(history.values), len(history.running)
        rng = np.random.default_rng([state["entropy"], done, running])
        wanted = min(self._fewest, max(task.budget // 3, task.dim + 6))
        if done < wanted and (done + running < wanted or 2 * done < wanted):
            return self._design(max(wanted - done - running, 1), history, rng)
        try:
            outlook, whole = self._survey(history, state, rng)
        except TooFewCallsError:
            return self._design(task.dim + 1, history, rng)
        self._announce(outlook)
        growth = GROWTH / 2 if outlook.misfit > MISFIT or not outlook.is_noisy else GROWTH
        size = max(math.ceil(growth * done), min(task.dim + 4, done // 3, task.budget // 12), 2)
        size = max(size, min(task.workers - running, done))
        size = task.remaining if task.remaining < 1.5 * size else size
        shares, progress = scenario_shares(outlook), task.spent / task.budget
        spread = task.dim + 4 + 2 * int((shares > 0.1).sum() - 1)
        count = max(min(size - 1, spread), 1) if outlook.is_noisy else size
        far = int(EXPLORING * count) if whole else 0
        points = plausible_points(outlook, count - far, progress, history.running, rng)
        if whole and far:
            others = plausible_points(whole, far + 1, progress, history.running, rng)
            points = np.vstack([points, np.delete(others, 1, axis=0)])
        if progress < GLOBAL_SHARE and outlook.is_noisy and len(self._goal.measures) == 1:
            points = np.vstack([points[: max(count - 1, 2)], luckiest_point(history)])[:size]
        scenarios = dealt(shares, len(points), rng.random(self._count))
        if outlook.is_noisy:
            counts = np.bincount(np.roll(np.arange(len(points)), -1)[np.arange(size) % len(points)])
            return ScenarioRequest(points, counts, None, scenarios)
        made = {(*x, at) for x, at in zip(history.points.tolist(), history.scenarios, strict=True)}
        calls = {
            (*x, at): row
            for row, (x, at) in enumerate(zip(points.tolist(), scenarios, strict=True))
        }
        rows = [row for call, row in calls.items() if call not in made]
        if not rows and not running:
            self.recommend(history)
            return "the values show no noise, and every point that may be better has been tried"
        return ScenarioRequest(points[rows or [0]], 1, None, scenarios[rows or [0]])

    def recommend(self, history: History) -> None:
        state = copy.deepcopy(self._state)  # a look does not change the search
        for fit in state["fits"].values():
            fit["calls"] = 0
        rng = np.random.default_rng([state["entropy"], len(history.values)])
        try:
            outlook = self._survey(history, state, rng)[0]
        except TooFewCallsError:
            return
        outlook.polish(rng)
        self._announce(outlook)

    def save(self) -> dict[str, Any]:
        return copy.deepcopy(self._state)

    def _design(self, size: int, history: History, rng: np.random.Generator) -> ScenarioRequest:
        """The start in every scenario, then points all over the box; repeats show any noise."""
        box, size = Box.of(self._task), min(size, self._task.remaining)
        if len(history.values) + len(history.running) > size:
            points = box.sample(size, rng).repeat(2, axis=0)[:size]
            scenarios = np.resize(rng.permutation(self._count), size)
            return ScenarioRequest(points, 1, None, scenarios[np.arange(size) // 2])
        at_start = min(self._count, max(size // 3, 1))
        others = box.design(max(size - at_start - FEWEST_REPEATS, 0) + 1, rng)
        points = np.vstack([others[:1].repeat(at_start - 1, axis=0), others])
        rows = np.resize(np.append(np.arange(len(points)), np.arange(len(points))[::-1]), size)
        return ScenarioRequest(points[rows], 1, None, rows % self._count)

    def _survey(
        self, history: History, state: dict[str, Any], rng: np.random.Generator
    ) -> tuple[Outlook, Outlook | None]:
        """The region's model, and for a while the whole box's; `state` is brought up to date."""
        task, is_new = self._task, state["best"] is None
        best = task.start if is_new else np.array(state["best"])
        box, whole = Box.of(task, np.vstack([best, 2 * best - task.start])), None
        if is_new or task.spent < GLOBAL_SHARE * task.budget:
            whole = self._outlook(history, state, rng, box, best, None)
        if whole and state["radius"] >= 1 and task.spent < GLOBAL_SHARE * task.budget:
            outlook, whole = whole, None
            if outlook.misfit > MISFIT and not outlook.is_safe:
                outlook.best = best  # a poor model's guess is no reason to leave
        else:
            best = whole.best if whole and is_new else best
            fewest = self._fewest + task.dim * (min(self._count, MOST_BINDING) - 1)
            region = trust_region(box, best, state["radius"], history.points, fewest)
            outlook = self._outlook(history, state, rng, region[0], best, region[1])
        lower, upper = outlook.box.lower, outlook.box.upper
        inside = ((history.points >= lower) & (history.points <= upper)).all(axis=1).sum()
        if inside >= IN_REGION * self._fewest or outlook.misfit <= MISFIT:
            state["radius"] = next_radius(state["radius"], outlook.misfit)
        is_beyond = whole and ((whole.best < lower) | (whole.best > upper)).any()
        moves = whole and is_beyond and whole.is_safe and whole.beats(outlook)
        state["best"] = (whole.best if whole and moves else outlook.best).tolist()
        return outlook, whole

    def _outlook(
        self,
        history: History,
        state: dict[str, Any],
        rng: np.random.Generator,
        box: Box,
        best: Array,
        used: BoolArray | None,
    ) -> Outlook:
        done, width = len(history.values), float(box.widths.mean())
        fit = state["fits"].setdefault("whole" if used is None else "region", {"calls": 0})
        learn = done >= RELEARNING * fit["calls"] or not 0.7 < width / fit["width"] < 1.4
        fit |= {"calls": done, "width": width} if learn else {}
        kernels = fit.setdefault("kernels", {})
        model = Distributions(self._task, box, history, rng, kernels, learn, used)
        care = max(self._task.spent / self._task.budget, LEAST_CARE)
        return Outlook(self._goal, model, box, best, care, rng)

    def _announce(self, outlook: Outlook) -> None:
        task, best = self._task, outlook.best
        task.recommend(best, value=outlook.value)
        x = self._goal.space.to_user(best).tolist()
        task.details[BELIEFS] = {"x": x, "measures": outlook.beliefs()}
