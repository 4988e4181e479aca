"""Search for the best statistic: call wherever the optimum may lie, in the scenarios that bind.

At first the model covers the whole box. Later it covers only the calls nearest to the best point,
where one shape of noise and one smooth level are good descriptions.
"""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np

from noisyopt_cli.core.goals.tails.goal import BELIEFS, Tails
from noisyopt_cli.core.planner import History, Planner
from noisyopt_cli.core.requests import ScenarioRequest
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.tails.model import Distributions, TooFewCallsError
from noisyopt_cli.solvers.auto.tails.outlook import NEAR, Outlook
from noisyopt_cli.solvers.auto.tails.output import FEWEST_REPEATS

GROWTH = 0.18  # a batch, as a share of the calls before it
RELEARNING = 1.35  # the calls grow by this factor between fits of the kernels
GLOBAL_SHARE = 0.35  # of the budget, during which the whole box is modelled
LOCAL_SHARE = 0.8  # of the calls, that the model keeps afterwards
HOPE = 2.0  # standard deviations by which a point may be better than it seems
BREADTH = 4.0  # of the best point's standard deviations, by which a call's may be worse
INNER = 0.5
AT_BEST = 0.5  # of the last calls, that go to the best point if a limit binds there
EVEN_SHARE = 0.08  # of the calls, that go to all scenarios alike
CANDIDATES, MIXINGS = 100, 3
STEPS, LAST_STEPS = 8, 30  # of a descent on the model


class TailsPlanner(Planner):
    """It keeps the best point and the kernels, from which the next fit starts."""

    def __init__(self, task: Task, saved: dict[str, Any] | None) -> None:
        assert isinstance(task.goal, Tails)
        self._task, self._goal, self._count = task, task.goal, len(task.goal.scenarios) or 1
        self._state = copy.deepcopy(saved) or {
            "entropy": int(task.rng.integers(2**63)),
            "best": None,
            "learnt": 0,  # the calls when the kernels were fitted
            "cache": {},
        }

    def propose(self, history: History) -> ScenarioRequest | str:
        task, state = self._task, self._state
        done, running = len(history.values), len(history.running)
        rng = np.random.default_rng([state["entropy"], done, running])
        wanted = min(4 * task.dim + 6 + 3 * self._count, max(task.budget // 3, task.dim + 6))
        if done < wanted and (done + running < wanted or 2 * done < wanted):
            return self._design(max(wanted - done - running, 1), history, rng)
        try:
            outlook, box, best = self._survey(history, state, rng, STEPS)
        except TooFewCallsError:
            return self._design(task.dim + 1, history, rng)
        self._announce(outlook, best)
        size = max(math.ceil(GROWTH * done), min(task.workers - running, done))
        size = task.remaining if task.remaining < 1.5 * size else size
        shares = outlook.binding(best)[1].sum(axis=0) + 1e-100
        shares = (1 - EVEN_SHARE) * shares / shares.sum() + EVEN_SHARE / self._count
        is_noisy = outlook.is_noisy
        count = min(size, task.dim + 4 + 2 * int((shares > 0.1).sum() - 1)) if is_noisy else size
        points = self._plausible(outlook, box, best, history, count, rng)
        counts = np.diff(np.linspace(0, size, len(points) + 1).round().astype(int))
        scenarios = _dealt(shares, len(points), rng)
        if is_noisy:
            return ScenarioRequest(points, counts, None, scenarios)
        made = {(*x, at) for x, at in zip(history.points.tolist(), history.scenarios, strict=True)}
        is_new = [(*x, at) not in made for x, at in zip(points.tolist(), scenarios, strict=True)]
        if not any(is_new) and not running:
            self.recommend(history)
            return "the values show no noise, and every point that may be better has been tried"
        rows = np.flatnonzero(is_new) if any(is_new) else np.zeros(1, int)
        return ScenarioRequest(points[rows], 1, None, scenarios[rows])

    def recommend(self, history: History) -> None:
        state = copy.deepcopy(self._state) | {"learnt": 0}  # a look does not change the search
        rng = np.random.default_rng([state["entropy"], len(history.values)])
        try:
            outlook, _, best = self._survey(history, state, rng, LAST_STEPS)
        except TooFewCallsError:
            return
        self._announce(outlook, best)

    def save(self) -> dict[str, Any]:
        return copy.deepcopy(self._state)

    def _design(self, size: int, history: History, rng: np.random.Generator) -> ScenarioRequest:
        """The start in every scenario, then points all over the box; repeats show any noise."""
        box, size = Box.of(self._task), min(size, self._task.remaining)
        if len(history.values) + len(history.running) > size:
            points = box.sample(size, rng).repeat(2, axis=0)[:size]
            return ScenarioRequest(
                points, 1, None, _dealt(np.ones(self._count), size, rng)[np.arange(size) // 2]
            )
        at_start = min(self._count, max(size // 3, 1))
        others = box.design(max(size - at_start - FEWEST_REPEATS, 0) + 1, rng)
        points = np.vstack([others[:1].repeat(at_start - 1, axis=0), others])
        rows = np.resize(np.append(np.arange(len(points)), np.arange(len(points))[::-1]), size)
        return ScenarioRequest(points[rows], 1, None, rows % self._count)

    def _survey(
        self, history: History, state: dict[str, Any], rng: np.random.Generator, steps: int
    ) -> tuple[Outlook, Box, Array]:
        """Fit the model and find its optimum; `state` is brought up to date."""
        task, done = self._task, len(history.values)
        best = task.start if state["best"] is None else np.array(state["best"])
        is_local = task.spent >= GLOBAL_SHARE * task.budget
        if is_local and state["best"] is None:
            best = self._optimum(history, state, rng, best, False, STEPS)[2]
        found = self._optimum(
            history, state, rng, best, is_local and done > 6 * task.dim + 20, steps
        )
        state["best"] = found[2].tolist()
        return found

    def _optimum(
        self,
        history: History,
        state: dict[str, Any],
        rng: np.random.Generator,
        best: Array,
        is_local: bool,
        steps: int,
    ) -> tuple[Outlook, Box, Array]:
        task, done = self._task, len(history.values)
        box, used = Box.of(task, np.vstack([best, 2 * best - task.start])), None
        if is_local:
            box, used = _neighbourhood(box, best, history.points)
        learn = done >= RELEARNING * state["learnt"] or is_local != state.get("is_local")
        state |= {"learnt": done if learn else state["learnt"], "is_local": is_local}
        model = Distributions(task, box, history, rng, state["cache"], learn, used)
        points = np.vstack(
            [best, box.sample(CANDIDATES, rng), box.near(best[None], 0.1, CANDIDATES // 2, rng)]
        )
        outlook = Outlook(self._goal, model, box, points)
        rival = points[1 + outlook.merit(outlook.first)[1:].argmin()]
        is_settled = is_local and not box.domain.discrete.any()
        best = outlook.optimum(np.array([best] if is_settled else [best, rival]), steps, rng)
        if steps > STEPS:
            outlook.share_risk(best)
            best = outlook.optimum(best[None], steps, rng)
        return outlook, box, best

    def _plausible(
        self,
        outlook: Outlook,
        box: Box,
        best: Array,
        history: History,
        count: int,
        rng: np.random.Generator,
    ) -> Array:
        """From the best point outwards, to those that are nearly shown to be worse."""
        means, deviations = (each[0] / outlook.scales for each in outlook.forecast(best[None]))
        first, units = outlook.count, deviations + 1e-9
        price = units[first:][means[first:] > -NEAR * units[first:]].max(initial=0)
        units[:first] = units[:first].max() + price  # a limit's doubt costs the objective
        levels = np.maximum(means, 0)
        levels[:first] = means[:first].max() + price

        def shortfalls(points: Array) -> Array:
            own, doubts = (each / outlook.scales for each in outlook.forecast(points))
            hoped = own - HOPE * np.maximum(doubts - deviations, 0)
            worst: Array = ((hoped - levels) / units).max(axis=1)
            return worst

        reaches = np.exp(rng.uniform(np.log(3e-3), np.log(0.5), (CANDIDATES, 1)))
        near = box.near(best[None], reaches, CANDIDATES, rng)
        points = np.vstack([best, near, box.sample(CANDIDATES // 2, rng)])
        scores = np.append(0, shortfalls(points[1:]))
        for _ in range(MIXINGS):  # differences of plausible points run along the limits
            kept = points[scores <= BREADTH]
            base, plus, minus = kept[rng.integers(len(kept), size=(3, CANDIDATES))]
            tried = box.allowed(base + rng.uniform(0.3, 1.5, (CANDIDATES, 1)) * (plus - minus))
            points, scores = np.vstack([points, tried]), np.append(scores, shortfalls(tried))
        # The margin of safety rests on the level at the answer, and its place on the slopes.
        progress = self._task.spent / self._task.budget
        chosen = [0] * max(round(count * AT_BEST * progress * (price > 1e-3)), 1)
        gaps = box.squared_distances(points, np.vstack([best, history.running])).min(axis=1)
        for breadth in np.linspace(BREADTH, INNER * BREADTH, count - len(chosen)):
            if (odds := gaps * (scores <= breadth)).any():
                chosen.append(int(rng.choice(len(points), p=odds / odds.sum())))
                gaps = np.minimum(gaps, box.squared_distances(points, points[chosen[-1:]])[:, 0])
        return points[chosen]

    def _announce(self, outlook: Outlook, best: Array) -> None:
        task, space = self._task, self._goal.space
        task.recommend(
            best, value=float(outlook.forecast(best[None]).means[0, : outlook.count].max())
        )
        task.details[BELIEFS] = {
            "x": space.to_user(best).tolist(),
            "measures": outlook.beliefs(best),
        }


def _neighbourhood(box: Box, centre: Array, points: Array) -> tuple[Box, BoolArray]:
    """The part of the box round a point that holds most of the calls, and which those are."""
    gaps = np.abs(points - centre) / box.widths * ~box.unordered
    distances = gaps.max(axis=1)
    reach = max(float(np.quantile(distances, LOCAL_SHARE)), 1e-6)
    reaches = np.where(box.unordered, np.inf, reach * box.widths)
    steps = [
        box.domain.shift(centre[None], sign * box.domain.discrete[None])[0] for sign in (-1, 1)
    ]
    lower = np.maximum(box.lower, np.minimum(centre - reaches, steps[0]))
    upper = np.minimum(box.upper, np.maximum(centre + reaches, steps[1]))
    is_inside = ((points >= lower - 1e-12) & (points <= upper + 1e-12)).all(axis=1)
    return replace(box, lower=lower, upper=upper, start=centre), is_inside | (distances <= reach)


def _dealt(shares: Array, count: int, rng: np.random.Generator) -> IntArray:
    """Scenarios in these proportions, as nearly as can be, in a random order."""
    edges = shares.cumsum() / shares.sum()
    return rng.permutation(np.searchsorted(edges[:-1], (np.arange(count) + rng.random()) / count))
